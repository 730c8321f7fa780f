"""A plug-in's own messages, as a learner sees them through `context.channel`."""

import numpy as np
import pytest

import subgossip
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.host import Host
from subgossip_core.engine.lockstep import play_in_step
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_experiment.building.built import plan_of
from tests.support.runs import problem_of


class Addressed(subgossip.Learner):
    """Sends each neighbour the row (sender, receiver, round)."""

    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.channel = context.channel(3, constants.get("bits"))

    def speaking(self, round):
        channel = self.channel
        senders = self.context.agents[channel.owners]
        channel.outbox = np.column_stack([senders, channel.neighbours, 0 * senders + round])
        return [channel]

    def update(self, round, loss):
        pass


class Misshapen(Addressed):
    def speaking(self, round):
        self.channel.outbox = self.context.zeros(3)
        return [self.channel]


def experiment(*faults, rounds=12, learner=Addressed, params=None, **network):
    return {
        "rounds": rounds,
        "network": {"agents": 4} | network,
        "reward": {"kind": "linear", "items": 3},
        "region": {"total": 1},
        "algorithm": {"reduction": "direct", "learner": learner, "params": params or {}},
        "faults": list(faults),
    }


def observed(experiment, processes=1, restore=False):
    """What the channels show after each round, as arrays by round and edge."""
    problem = problem_of(experiment, runtime__processes=processes)
    environment = Environment(problem, plan_of(problem), BestFixed(0, 0, problem.spec.lowest))
    assignments = [environment.assignment(process) for process in range(processes)]
    hosts, history = [*map(Host, assignments)], []
    for round in range(1, environment.rounds + 1):
        play_in_step(hosts, environment.open(1))
        if restore:
            hosts = [*map(Host, assignments, [host.snapshot().state for host in hosts])]
        parts = [shown(host.state.algorithm.learner, round) for host in hosts]
        joined = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        order = np.lexsort((joined["senders"], joined["agents"]))
        history.append({key: value[order] for key, value in joined.items()})
    return {key: np.array([each[key] for each in history]) for key in history[0]}


def shown(learner, round):
    channel = learner.channel
    return {key: getattr(channel.inbox, key) for key in ("rows", "senders", "ages", "arrived")} | {
        "agents": learner.context.agents[channel.owners],
        "sends": channel.sends_in(round),
        "receives": channel.receives_in(round),
        "weights": channel.weights_in(round),
    }


def pairs(seen, key, round):
    """The agent and the neighbour of each edge on which `key` is true in this round."""
    edges = np.column_stack([seen["agents"][0], seen["senders"][0]])
    return {tuple(edge) for edge in edges[seen[key][round - 1]].tolist()}


def test_each_neighbour_gets_its_own_row_from_a_named_sender():
    seen = observed(experiment(topology="star"))
    assert seen["senders"][0].tolist() == [1, 2, 3, 0, 0, 0]
    assert seen["rows"][4].tolist() == [
        *([leaf, 0, 5] for leaf in (1, 2, 3)),
        *([0, leaf, 5] for leaf in (1, 2, 3)),
    ]
    assert seen["arrived"].all()
    assert not seen["ages"].any()


def test_a_delayed_row_has_its_age_and_the_newest_overtakes_those_under_way():
    seen = observed(experiment({"kind": "delay", "by": 3, "rounds": [1, 6]}, rounds=9))
    assert seen["ages"][:, 0].tolist() == [np.inf] * 3 + [3, 3, 3, 0, 0, 0]
    assert seen["rows"][:, 0, 2].tolist() == [0, 0, 0, 1, 2, 3, 7, 8, 9]
    assert seen["arrived"][:, 0].tolist() == [False] * 3 + [True] * 6


def test_after_a_lost_message_the_last_row_stays_and_grows_older():
    seen = observed(experiment({"kind": "loss", "rate": 0.5, "rounds": [2, 100]}, rounds=100))
    rounds = np.arange(1, 101)[:, None]
    last = np.maximum.accumulate(rounds * seen["arrived"])
    assert 0.4 < seen["arrived"].mean() < 0.6
    assert (seen["rows"][..., 2] == last).all()
    assert (seen["ages"] == rounds - last).all()


def test_a_liar_alters_only_its_own_rows_and_differently_for_each_neighbour():
    lie = {"kind": "lie", "agents": [0], "noise": 5}
    seen = observed(experiment(lie, rounds=60))
    errors = seen["rows"] - observed(experiment(rounds=60))["rows"]
    is_lie = seen["senders"][0] == 0
    assert not errors[:, ~is_lie].any()
    assert errors[:, is_lie].std() == pytest.approx(5, rel=0.15)
    assert abs(np.corrcoef(errors[:, is_lie].swapaxes(0, 1).reshape(2, -1))[0, 1]) < 0.25


def test_a_directed_link_carries_rows_one_way():
    seen = observed(experiment(directed=True))
    assert pairs(seen, "sends", 3) == {(0, 1), (1, 2), (2, 3), (3, 0)}
    assert pairs(seen, "arrived", 3) == {(1, 0), (2, 1), (3, 2), (0, 3)}
    assert (seen["arrived"] == seen["receives"]).all()
    assert not seen["rows"][~seen["receives"]].any()


def test_a_schedule_uses_its_graphs_in_turn_with_their_own_weights():
    seen = observed(experiment(schedule=[[[0, 1], [2, 3]], [[1, 2]], []]))
    for round in 1, 4:
        assert pairs(seen, "arrived", round) == {(0, 1), (1, 0), (2, 3), (3, 2)}
        assert pairs(seen, "arrived", round + 1) == {(1, 2), (2, 1)}
        assert not pairs(seen, "arrived", round + 2)
    assert (seen["weights"] == 0.25 * seen["arrived"]).all()
    assert seen["ages"][:4, 0].tolist() == [0, 1, 2, 0]


def test_random_matchings_pair_every_agent_of_a_complete_graph_and_use_every_link():
    seen = observed(experiment(topology="complete", schedule="matchings", rounds=30))
    for round in range(1, 31):
        matched = pairs(seen, "arrived", round)
        assert sorted(agent for agent, _ in matched) == [0, 1, 2, 3]
        assert matched == {(other, one) for one, other in matched} == pairs(seen, "sends", round)
    assert seen["arrived"].any(axis=0).all()


@pytest.mark.parametrize(
    "network",
    [{}, {"schedule": "matchings"}, {"directed": True, "schedule": ["ring", [[0, 2], [3, 1]]]}],
)
def test_packing_and_checkpoints_change_nothing_that_a_channel_shows(network):
    faults = (
        {"kind": "loss", "rate": 0.3, "rounds": [3, 20]},
        {"kind": "delay", "by": 3, "rounds": [5, 15]},
        {"kind": "lie", "agents": [1], "noise": 1, "rounds": [8, 20]},
    )
    run = experiment(*faults, rounds=20, **network)
    np.testing.assert_equal(observed(run, processes=3, restore=True), observed(run))


@pytest.mark.parametrize(
    ("bits", "network", "messages", "size"),
    [(None, {}, 24, 24), (20, {}, 24, 3), (20, {"directed": True}, 12, 3)],
)
def test_the_counts_have_the_messages_sent_at_their_declared_size(bits, network, messages, size):
    params = {"bits": bits} if bits else {}
    for agent in subgossip.simulate(experiment(params=params, **network)).summary["agents"]:
        assert (agent["counts"]["messages"], agent["counts"]["bytes"]) == (
            messages,
            messages * size,
        )


def test_an_outbox_with_a_row_for_each_agent_is_reported():
    with pytest.raises(subgossip.RunError, match=r"shape \(4, 3\). Give it a row for each edge"):
        subgossip.simulate(experiment(learner=Misshapen))
