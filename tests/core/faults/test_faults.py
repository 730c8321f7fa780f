"""The fault plan, and what its faults do to the links of each process."""

import numpy as np
import pytest

from subgossip_core.draws import Draws
from subgossip_core.faults.link_state import LinkState
from subgossip_core.gossip.links import Links
from subgossip_experiment.building.built import plan_of
from tests.support.runs import problem_of

ROUNDS = 200


def ring_with(*faults, processes=1):
    network = {"topology": "ring", "agents": 8}
    experiment = {"rounds": ROUNDS, "network": network, "faults": list(faults)}
    return problem_of(experiment, runtime__processes=processes)


def lost_messages(problem):
    """The (round, sender, receiver) of each loss, as the senders and as the receivers see it."""
    by_senders, by_receivers = set(), set()
    for process in range(problem.processes):
        links = Links.of(problem.network, problem.homes, process)
        state = LinkState(links, Draws(problem.spec.seed, problem.network.agents, links.held))
        state.set(plan_of(problem).touching(1, ROUNDS))
        edges = np.column_stack([links.tails, links.heads])
        for round in range(1, ROUNDS + 1):
            incoming, outgoing = state.lost(round)
            by_senders |= {(round, own, other) for own, other in edges[outgoing].tolist()}
            by_receivers |= {(round, other, own) for own, other in edges[incoming].tolist()}
    return by_senders, by_receivers


def island_events(problem):
    events = plan_of(problem).events_in(1, ROUNDS, problem.network)
    return [(round, text) for round, kind, text in events if kind == "islands"]


@pytest.mark.parametrize("processes", [3, 8])
def test_both_ends_of_a_link_agree_on_each_loss_however_agents_are_packed(processes):
    loss = {"kind": "loss", "rate": 0.3, "rounds": [51, 150]}
    by_senders, by_receivers = lost_messages(ring_with(loss, processes=processes))
    assert by_senders == by_receivers == lost_messages(ring_with(loss))[0]
    assert {round for round, _, _ in by_senders} <= set(range(51, 151))
    assert len(by_senders) / (100 * 16) == pytest.approx(0.3, abs=0.04)


def test_a_crash_loses_exactly_the_messages_to_and_from_the_agent():
    lost, _ = lost_messages(ring_with({"kind": "crash", "agents": [2], "rounds": [5, 5]}))
    assert lost == {(5, 1, 2), (5, 2, 1), (5, 2, 3), (5, 3, 2)}


def test_lifting_a_fault_keeps_it_in_the_rounds_that_were_already_opened():
    plan = plan_of(ring_with({"kind": "loss", "rate": 0.3, "rounds": [10, 100]}))
    (id,) = plan.faults
    plan.put(plan.lifted(id, 40))
    assert [(fault.first, fault.last) for fault in plan.touching(1, ROUNDS)] == [(10, 40)]
    assert plan.lossy_from == 10


def test_a_fault_that_is_lifted_before_it_starts_has_no_effect():
    problem = ring_with({"kind": "loss", "rate": 0.3, "rounds": [10, 100]})
    plan = plan_of(problem)
    (id,) = plan.faults
    plan.put(plan.lifted(id, 5))
    assert plan.touching(1, ROUNDS) == []
    assert plan.lossy_from is None
    assert list(plan.events_in(1, ROUNDS, problem.network)) == []


def test_a_partition_is_reported_as_islands_until_it_ends():
    partition = {"kind": "partition", "groups": [[0, 1, 2], [3, 4, 5, 6, 7]], "rounds": [20, 29]}
    (start, split), (end, healed) = island_events(ring_with(partition))
    assert (start, end) == (20, 30)
    assert "2 islands, of 5, 3 agents" in split
    assert "whole again" in healed


@pytest.mark.parametrize(
    ("links", "rate", "splits"),
    [([[0, 1]], 1, False), ([[0, 1], [4, 5]], 0.9, False), ([[0, 1], [4, 5]], 1, True)],
)
def test_loss_splits_a_ring_only_if_two_links_lose_every_message(links, rate, splits):
    problem = ring_with({"kind": "loss", "rate": rate, "links": links})
    assert bool(island_events(problem)) == splits
