"""The network, with each agent's state and each link's delay and loss."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from subgossip_core.faults.fault import FIRE_ONCE, LOSE_MESSAGES, Fault
from subgossip_core.network.layout import layout_of
from subgossip_experiment.results.record import RunRecord
from subgossip_experiment.results.tables import links_table

DRAWN_AGENTS, DRAWN_LINKS = 2048, 8192
_ON_AGENTS = ("crash", "straggler")


class AgentState(BaseModel):
    """One agent, and the faults that act on it."""

    id: int
    name: str
    process: int
    position: list[float] | None = Field(description="In the unit square. Null in a huge network.")
    state: Literal["up", "slow", "crashed"]
    faults: list[int] = Field(description="The ids of the active faults on this agent.")


class LinkState(BaseModel):
    """One link, with its faults and its traffic."""

    source: int
    target: int
    weight: float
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
    gap: float = Field(description="The spectral gap of the gossip matrix, ρ.")
    agents: list[AgentState]
    links: list[LinkState]


def topology_of(record: RunRecord, offset: int = 0, limit: int = DRAWN_LINKS) -> Topology:
    """Return the network's current state. `offset` and `limit` page both agents and links."""
    network, now = record.problem.network, min(record.next_round, record.summary.planned_rounds)
    in_force = [f for f in record.faults if f.meets(now, now) and f.kind not in FIRE_ONCE]
    page = slice(offset, offset + limit)
    return Topology(
        agent_count=network.agents,
        link_count=len(network.tails) // 2,
        gap=network.gap,
        agents=_agents(record, in_force, page),
        links=_links(record, in_force, page),
    )


def _agents(record: RunRecord, in_force: list[Fault], page: slice) -> list[AgentState]:
    problem, network = record.problem, record.problem.network
    is_drawn = network.agents <= DRAWN_AGENTS and len(network.tails) <= 2 * DRAWN_LINKS
    topology = problem.experiment.network.topology
    positions = layout_of(network, topology).tolist() if is_drawn else [None] * network.agents
    agents = []
    for id in range(network.agents)[page]:
        own = [f for f in in_force if f.kind in _ON_AGENTS and (f.agents is None or id in f.agents)]
        alone = [f for f in in_force if f.groups and [id] in f.groups]
        crashed = any(fault.kind == "crash" for fault in own)
        agent = AgentState(
            id=id,
            name=network.names[id],
            process=problem.homes[id],
            position=positions[id],
            state="crashed" if crashed else "slow" if own else "up",
            faults=[fault.id for fault in own + alone],
        )
        agents.append(agent)
    return agents


def _links(record: RunRecord, in_force: list[Fault], page: slice) -> list[LinkState]:
    network = record.problem.network
    edges = np.flatnonzero(network.tails < network.heads)[page]
    tails, heads = network.tails[edges], network.heads[edges]
    touched = [(f, f.on_edges(tails, heads)) for f in in_force if f.kind != "straggler"]
    latency, arriving = np.zeros(len(edges)), np.ones(len(edges))
    for fault, mask in touched:
        latency[mask] += fault.ms or 0
        if fault.kind in LOSE_MESSAGES:
            arriving[mask] *= 0 if fault.rate is None else 1 - fault.rate
    table = links_table(record, edges)
    return [
        LinkState(
            **{name: column[place] for name, column in table.items()},
            latency_ms=latency[place],
            loss_rate=round(1 - arriving[place], 9),
            faults=[fault.id for fault, mask in touched if mask[place]],
        )
        for place in range(len(edges))
    ]
