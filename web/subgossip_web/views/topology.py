"""The network, with each agent's state and each link's direction, delay and loss."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from subgossip_core.arrays import Indices, Mask
from subgossip_core.faults.fault import FIRE_ONCE, LOSE_MESSAGES, Fault
from subgossip_core.network.graph import Network
from subgossip_core.network.layout import layout_of
from subgossip_experiment.results.record import RunRecord
from subgossip_experiment.results.tables import links_table

DRAWN_AGENTS, DRAWN_LINKS = 2048, 8192
_ON_AGENTS = ("crash", "straggler", "lie")
_NOT_ON_LINKS = ("straggler", "lie")


class AgentState(BaseModel):
    """One agent, and the faults that act on it."""

    id: int
    name: str
    process: int
    position: list[float] | None = Field(description="In the unit square. Null in a huge network.")
    state: Literal["up", "slow", "crashed"]
    lying: bool = Field(description="Whether a lie is active on it now.")
    has_lied: bool = Field(description="Whether it has lied, and so is left out of the scores.")
    faults: list[int] = Field(description="The ids of the active faults on this agent.")


class LinkState(BaseModel):
    """One link, with its faults and its traffic."""

    source: int
    target: int
    weight: float
    one_way: bool = Field(description="Whether messages go only from `source` to `target`.")
    scheduled: bool = Field(description="Whether a schedule leaves it unused in some rounds.")
    delay_rounds: int = Field(description="How many rounds late `delay` faults make a message now.")
    latency_ms: float = Field(description="The latency that faults add now.")
    loss_rate: float = Field(description="The loss that faults cause now: 1 if the link is cut.")
    faults: list[int] = Field(description="The ids of the active faults on this link.")
    messages: int = Field(description="In both directions. Counts are as of the last checkpoint.")
    lost: int
    late: int
    round_ms: float = Field(description="The mean wait in a round for this link's message.")


class Topology(BaseModel):
    """The network, with one page of its agents and links."""

    agent_count: int
    link_count: int
    gap: float = Field(description="The spectral gap ρ, with every link always used both ways.")
    directed: bool
    schedule: Literal["graphs", "matchings"] | None = Field(
        description="Graphs that are used in turn, or random pairs. `links` is then their union."
    )
    phases: int | None = Field(description="The number of graphs that are used in turn.")
    agents: list[AgentState]
    links: list[LinkState]


def topology_of(record: RunRecord, offset: int = 0, limit: int = DRAWN_LINKS) -> Topology:
    """Return the network's current state. `offset` and `limit` page both agents and links."""
    network, now = record.problem.network, min(record.next_round, record.summary.planned_rounds)
    in_force = [f for f in record.faults if f.meets(now, now) and f.kind not in FIRE_ONCE]
    page = slice(offset, offset + limit)
    phases = len(network.active) if network.active is not None and len(network.active) > 1 else None
    return Topology(
        agent_count=network.agents,
        link_count=len(network.tails) // 2,
        gap=network.gap,
        directed=network.directed,
        schedule="matchings" if network.matchings else "graphs" if phases else None,
        phases=phases,
        agents=_agents(record, in_force, page),
        links=_links(record, in_force, page),
    )


def _agents(record: RunRecord, in_force: list[Fault], page: slice) -> list[AgentState]:
    problem, network = record.problem, record.problem.network
    is_drawn = network.agents <= DRAWN_AGENTS and len(network.tails) <= 2 * DRAWN_LINKS
    topology = problem.experiment.network.topology
    positions = layout_of(network, topology).tolist() if is_drawn else [None] * network.agents
    agents, liars = [], record.liars(record.summary.rounds)
    for id in range(network.agents)[page]:
        own = [f for f in in_force if f.kind in _ON_AGENTS and (f.agents is None or id in f.agents)]
        alone = [f for f in in_force if f.groups and [id] in f.groups]
        kinds = {fault.kind for fault in own}
        agent = AgentState(
            id=id,
            name=network.names[id],
            process=problem.homes[id],
            position=positions[id],
            state="crashed" if "crash" in kinds else "slow" if "straggler" in kinds else "up",
            lying="lie" in kinds,
            has_lied=id in liars,
            faults=[fault.id for fault in own + alone],
        )
        agents.append(agent)
    return agents


def _scheduled(network: Network, edges: Indices) -> Mask:
    """Which of these links carry no message in some rounds."""
    if network.active is None:
        return np.full(len(edges), network.matchings)
    used = network.active[:, edges] | network.active[:, network.reverse[edges]]
    return np.asarray(~used.all(axis=0))


def _links(record: RunRecord, in_force: list[Fault], page: slice) -> list[LinkState]:
    network = record.problem.network
    edges = np.flatnonzero(network.tails < network.heads)[page]
    tails, heads = network.tails[edges], network.heads[edges]
    touched = [(f, f.on_edges(tails, heads)) for f in in_force if f.kind not in _NOT_ON_LINKS]
    latency, arriving = np.zeros(len(edges)), np.ones(len(edges))
    delay, scheduled = np.zeros(len(edges), dtype=int), _scheduled(network, edges)
    for fault, mask in touched:
        delay[mask] += fault.by or 0
        latency[mask] += fault.ms or 0
        if fault.kind in LOSE_MESSAGES:
            arriving[mask] *= 0 if fault.rate is None else 1 - fault.rate
    table = links_table(record, edges)
    return [
        LinkState(
            **{name: column[place].item() for name, column in table.items()},
            scheduled=bool(scheduled[place]),
            delay_rounds=delay[place],
            latency_ms=latency[place],
            loss_rate=round(1 - arriving[place], 9),
            faults=[fault.id for fault, mask in touched if mask[place]],
        )
        for place in range(len(edges))
    ]
