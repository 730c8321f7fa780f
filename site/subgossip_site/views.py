"""What a site says of itself, to its page, its routes and Python alike."""

import math
import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from subgossip_core import VERSION
from subgossip_site.config.setup import Setup
from subgossip_site.events.recorder import Recorder
from subgossip_site.learning.ledger import EVENTS
from subgossip_site.learning.memory import Kind

if TYPE_CHECKING:
    from subgossip_site.peers.node import Node
    from subgossip_site.peers.streams import Streams


@dataclass(frozen=True)
class Best:
    """The best `items` known, best first, and for each its label and the network's `evidence`."""

    items: list[str]
    evidence: dict[str, dict[str, float | str]]


@dataclass(frozen=True)
class Peer:
    """A site that this one dials, or that has dialled it.

    `last_heard` is in seconds since 1970. `distance` is between the two sites' estimates at their
    last exchange, from 0 to 1. `trouble` says why the state is not `up`.
    """

    name: str
    address: str | None
    state: Literal["up", "down", "refused"]
    last_heard: float | None
    distance: float | None
    trouble: str | None


@dataclass(frozen=True)
class Member:
    """A site of the network, as its last heartbeat told: its own events, and its recent reward.

    `links` names the peers that it is linked to, and `down` those to which it has lost its link.
    """

    name: str
    alive: bool
    events: int
    reward: float | None
    links: list[str]
    down: list[str]


@dataclass(frozen=True)
class Status:
    """How a site stands. `events` are its own, and `network_events` those of all `sites`."""

    name: str
    events: int
    network_events: float
    sites: int
    peers: list[Peer]
    network: list[Member]
    feedback: Kind
    items: int
    open_selections: int
    visits_left: int
    reward: float | None
    trouble: str | None
    version: str = VERSION
    limited_events: int = 0  # own events that were too large, and were scaled down


def best_of(recorder: Recorder) -> Best:
    memory = recorder.memory
    with memory.lock:
        belief, catalogue = memory.belief(recorder.now()), memory.catalogue
    if belief is None:
        return Best([], {})
    chosen = {catalogue.ids[position]: position for position in belief.best().tolist()}
    evidence: dict[str, dict[str, float | str]] = {
        id: {"label": catalogue.labels[id], **belief.evidence(position)}
        for id, position in chosen.items()
    }
    return Best(list(chosen), evidence)


def status_of(setup: Setup, recorder: Recorder, streams: "Streams | None") -> Status:
    """With `streams`, this belongs to their event loop."""
    memory, name = recorder.memory, recorder.identity.name
    with memory.lock:
        events = memory.sites * float(memory.ledger.estimate(recorder.now()).flat[EVENTS])
        counters, reward = memory.counters, memory.history.recent()
    peers = _peers(streams) if streams else []
    up, down = ([peer.name for peer in peers if peer.state == state] for state in ("up", "down"))
    own = Member(name, True, counters.events, reward, up, down)
    return Status(
        name=name,
        events=counters.events,
        limited_events=memory.weights.limited,
        network_events=max(0.0, events),
        sites=memory.sites,
        peers=peers,
        network=[own, *(_others(streams.node, time.monotonic()) if streams else ())],
        feedback=memory.kind,
        items=len(memory.catalogue),
        open_selections=counters.open,
        visits_left=max(0, setup.visitors.visits - counters.visits) if setup.visitors else 0,
        reward=reward,
        trouble=recorder.trouble,
    )


def health_of(status: Status, has_failures: bool) -> Literal["ok", "degraded", "refused"]:
    """A peer that is merely down leaves a site healthy, since a site needs none to answer.

    `refused` needs a peer that this site dials, so that a stranger cannot cause it by dialling in.
    """
    refused = [peer for peer in status.peers if peer.state == "refused"]
    is_cut_off = bool(refused) and len(refused) == len(status.peers)
    if any(peer.address for peer in refused):
        dialled = [peer for peer in status.peers if peer.address or peer.state == "up"]
        return "refused" if all(peer in refused for peer in dialled) else "degraded"
    return "degraded" if is_cut_off or status.trouble or has_failures else "ok"


def _peers(streams: "Streams") -> list[Peer]:
    peers: dict[str, Peer] = {}
    for contact in (*streams.accepted.values(), *streams.dialled):
        last = contact.conversation
        name = last.name if last else contact.address or "a site"
        is_up = last is not None and last.is_open
        earlier = peers.get(name)
        if earlier and earlier.state == "up":  # the peer's own stream is the one in use
            peers[name] = replace(earlier, address=contact.address)
            continue
        peers[name] = Peer(
            name,
            contact.address,
            "up" if is_up else "refused" if contact.is_refused else "down",
            last.heard if last else None,
            last.distance if last else None,
            None if is_up else contact.trouble,
        )
    return sorted(peers.values(), key=lambda peer: peer.name)


def _others(node: "Node", now: float) -> list[Member]:
    roster = node.roster
    names = {key: entry.about.name for key, entry in roster.entries.items()}
    members: dict[str, Member] = {}
    for key, entry in sorted(roster.entries.items(), key=lambda pair: pair[1].heard):
        about = entry.about
        links = [names[other] for other in about.links if other in names]
        down = sorted({names[other] for other in about.down if other in names} - {*links})
        reward = about.reward if about.HasField("reward") and math.isfinite(about.reward) else None
        members[about.name] = Member(
            about.name, roster.is_alive(key, now), about.events, reward, links, down
        )
    return [members[name] for name in sorted(members.keys() - {"", node.identity.name})]
