"""Every message between agents passes the host's filters, however the agents are packed."""

import numpy as np
import pytest

from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.exchange import MessageFilter
from subgossip_core.engine.lockstep import play_in_step
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_experiment.building.built import plan_of
from tests.support.runs import problem_of

LOSS = [{"kind": "loss", "rate": 0.3, "rounds": [40, 70]}]


class Counting(MessageFilter):
    def __init__(self):
        self.bytes = 0

    def outgoing(self, round, gossip, rows):
        self.bytes += rows.nbytes
        return rows


class SinglePrecision(MessageFilter):
    def outgoing(self, round, gossip, rows):
        return rows.astype(np.float32)

    def incoming(self, round, gossip, delivery):
        return delivery._replace(rows=delivery.rows.astype(float))


def play(algorithm, processes, make_filter=None, faults=LOSS):
    """The last plays, the bytes that were counted, and each host's filters."""
    experiment = {"rounds": 90, "algorithm": algorithm, "faults": faults}
    problem = problem_of(experiment, reward__kind="revenue", runtime__processes=processes)
    environment = Environment(problem, plan_of(problem), BestFixed(0, 0, problem.spec.lowest))
    hosts = [host_for(environment.assignment(process)) for process in range(processes)]
    for host in hosts if make_filter else ():
        host.filters.append(make_filter())
    batches = environment.open(90)
    play_in_step(hosts, batches) if processes > 1 else hosts[0].play_alone(*batches)
    plays = np.zeros((8, problem.spec.facts.items))
    for host in hosts:
        plays[host.links.held] = host.state.last_play
    counted = sum(host.totals().counts[:, 4].sum() for host in hosts)
    return plays, counted, [each for host in hosts for each in host.filters]


@pytest.mark.parametrize("algorithm", ["default", "corollary-1", "d-boga", "mono-dmfw"])
@pytest.mark.parametrize("processes", [1, 3])
def test_a_filter_sees_every_byte_that_is_counted_and_changes_no_number(algorithm, processes):
    expected, counted, _ = play(algorithm, 1)
    plays, counted_with_filter, filters = play(algorithm, processes, Counting)
    assert sum(each.bytes for each in filters) == counted_with_filter == counted > 0
    np.testing.assert_allclose(plays, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("processes", [1, 3])
def test_encoded_messages_are_counted_and_delivered_as_they_were_encoded(processes):
    exact, counted, _ = play("d-boga", 1, faults=[])
    plays, counted_encoded, _ = play("d-boga", processes, SinglePrecision, faults=[])
    assert 2 * counted_encoded == counted
    assert 1e-11 < np.abs(plays - exact).max() < 1e-5
