"""Checks an experiment's faults against the network, and turns agents' names into ids."""

from typing import Any

from subgossip_core.errors import InputError, blaming, suggest
from subgossip_core.faults.fault import Fault
from subgossip_core.network.graph import Network
from subgossip_experiment.schema.faults import AnyFault


def resolve_faults(written: list[AnyFault], network: Network, rounds: int) -> list[Fault]:
    """The checked faults. Those without an id get the unused ids in order, from 1."""
    given = [fault.id for fault in written]
    free = (id for id in range(1, len(written) + 1) if id not in given)
    faults = []
    for place, fault in enumerate(written):
        with blaming("faults", place):
            if fault.id is not None and fault.id in given[:place]:
                raise InputError(f"two faults have the id {fault.id}. Change one id.", "id")
            faults.append(resolve_fault(fault, fault.id or next(free), network, rounds))
    return faults


def resolve_fault(written: AnyFault, id: int, network: Network, rounds: int) -> Fault:
    fields: dict[str, Any] = written.model_dump(exclude_none=True) | {"id": id}
    key = "round" if "round" in fields else "rounds"
    when = fields.pop(key, (1, rounds))
    first, last = (when, when) if key == "round" else when
    if first > last:
        raise InputError(f"the fault ends in round {last}, before it starts. Swap its rounds.", key)
    if written.kind == "disconnect" and not {"links", "agents"} & fields.keys():
        raise InputError("a disconnect fault needs its targets. Add links or agents to it.")
    if written.kind == "lie" and ("scale" in fields) == ("noise" in fields):
        raise InputError(
            "a lie needs either scale, which multiplies the agents' gradients, or noise, which "
            "alters their messages. Give exactly one."
        )
    for name, read in (("agents", _agents), ("links", _links), ("groups", _groups)):
        if name in fields:
            with blaming(name):
                fields[name] = read(fields[name], network)
    return Fault(first=first, last=last, **fields)


def _agents(names: list[str | int], network: Network) -> list[int]:
    """The ids of the given agents. A number is taken as an id, and text as a name."""
    for name in names:
        if isinstance(name, str) and name not in network.names:
            raise InputError(f"there is no agent called {name}. {suggest(name, network.names)}")
        if isinstance(name, int) and not 0 <= name < network.agents:
            raise InputError(f"there is no agent {name}. Use an id from 0 to {network.agents - 1}.")
    return [network.names.index(name) if isinstance(name, str) else name for name in names]


def _links(links: list[list[str | int]], network: Network) -> list[list[int]]:
    resolved = [_agents(link, network) for link in links]
    for place, (one, other) in enumerate(resolved):
        if not network.linked(one, other):
            neighbours = map(str, network.heads[network.tails == one])
            raise InputError(
                f"there is no link between agents {one} and {other}. "
                f"Agent {one} is linked to: {', '.join(list(neighbours)[:10]) or 'nobody'}.",
                place,
            )
    return resolved


def _groups(groups: list[list[str | int]], network: Network) -> list[list[int]]:
    resolved = [_agents(group, network) for group in groups]
    seen: set[int] = set()
    for place, group in enumerate(resolved):
        if twice := seen.intersection(group):
            raise InputError(
                f"the groups overlap: agent {min(twice)} is in two. Keep it in one.", place
            )
        seen.update(group)
    return resolved
