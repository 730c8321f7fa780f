"""Delays, a fixed pace, compression and lies: what they do, and that packing changes nothing."""

import numpy as np
import pytest

import subgossip
from subgossip.testing._hosts import play_by_hand
from subgossip_core.algorithms import catalog
from subgossip_core.gossip.codecs import Quantizer, TopK
from tests.support.runs import plays_of, problem_of, stepping

SMALL = {
    "rounds": 90,
    "network": {"agents": 5},
    "reward": {"kind": "facility-location", "items": 12},
    "region": {"total": 3},
}
LOSS = {"kind": "loss", "rate": 0.3, "rounds": [25, 70]}
DELAY = {"kind": "delay", "by": 3, "rounds": [20, 60]}
PACED = {
    "runtime": {"round_ms": 10},
    "faults": [
        {"kind": "latency", "ms": 20, "jitter_ms": 15},
        {"kind": "straggler", "ms": 25, "agents": [1], "rounds": [10, 70]},
    ],
}
LIES = [
    {"kind": "lie", "agents": [0], "scale": -2, "rounds": [15, 50]},
    {"kind": "lie", "agents": [2], "noise": 0.5, "rounds": [30, 60]},
]
CASES = {
    "delay": {"faults": [DELAY, LOSS]},
    "pace": PACED,
    "bits": {"gossip": {"bits": 4}, "faults": [DELAY, LOSS]},
    "top": {"gossip": {"top": 0.25}, "faults": [LOSS]},
    "paced bits": PACED | {"gossip": {"bits": 3}},
    "lies": {"faults": LIES},
}


def assert_packing_and_checkpoints_change_nothing(experiment):
    together = plays_of(experiment)
    apart = play_by_hand(problem_of(experiment, runtime__processes=3), restore_every=23)[0]
    np.testing.assert_allclose(apart, together, rtol=0, atol=1e-9)
    assert problem_of(experiment).spec.make_region().contains(together.reshape(-1, 12))
    return together


@pytest.mark.parametrize("case", CASES)
def test_the_default_plays_the_same_packed_restored_and_in_long_batches(case):
    plays = assert_packing_and_checkpoints_change_nothing(SMALL | CASES[case])
    np.testing.assert_allclose(
        subgossip.simulate(SMALL | CASES[case]).decisions, plays[-1], atol=1e-9
    )
    assert np.abs(plays - plays_of(SMALL)).max() > 1e-3


@pytest.mark.parametrize("learner", sorted({*catalog.BUILT_IN["learners"]} - {"local-ftpl"}))
def test_every_learner_runs_compressed_under_delay_loss_and_lies(learner):
    params = {} if learner == "d-ogd" else {"block": 10}
    algorithm = {"reduction": "direct", "learner": learner, "params": params}
    faults = [DELAY, LOSS, *LIES]
    experiment = SMALL | {"algorithm": algorithm, "gossip": {"bits": 4}, "faults": faults}
    assert_packing_and_checkpoints_change_nothing(experiment)


class Stamps(subgossip.Learner):
    """Sends the round's number, so that a receiver can see when a message was sent."""

    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.channel = context.channel(1)

    def speaking(self, round):
        self.channel.outbox[:] = round
        return [self.channel]

    def update(self, round, loss):
        pass


def stamps_received(agent, **keys):
    """For each round, the stamp that came from the agent's first neighbour, or 0."""
    algorithm = {"reduction": "direct", "learner": Stamps}
    problem = problem_of(
        SMALL | {"rounds": 10, "algorithm": algorithm} | keys, runtime__simulate=True
    )
    inboxes = (host.state.algorithm.learner.channel.inbox for host, _ in stepping(problem))
    return [int(inbox.rows[2 * agent, 0] * inbox.arrived[2 * agent]) for inbox in inboxes]


def test_a_delayed_message_arrives_that_many_rounds_late_unless_a_newer_one_overtakes_it():
    faults = [{"kind": "delay", "by": 3, "rounds": [2, 7]}]
    assert stamps_received(0, faults=faults) == [1, 0, 0, 0, 2, 3, 4, 8, 9, 10]


def test_under_a_pace_latency_is_whole_rounds_and_a_straggler_takes_part_in_some_rounds():
    runtime, slow = {"round_ms": 10}, [{"kind": "straggler", "ms": 25, "agents": [1]}]
    latency = [{"kind": "latency", "ms": 25}]
    assert stamps_received(0, runtime=runtime, faults=latency) == [0, 0, *range(1, 9)]
    assert stamps_received(0, runtime=runtime, faults=slow) == [0, 0, 3, 0, 0, 6, 0, 0, 9, 0]
    assert stamps_received(1, runtime=runtime, faults=slow) == [0, 0, 3, 0, 0, 6, 0, 0, 9, 0]


@pytest.mark.parametrize("width", [1, 7, 300])
@pytest.mark.parametrize("bits", [2, 4, 11, 16])
def test_a_quantized_row_has_the_stated_size_and_is_within_half_a_step(bits, width):
    rows = np.random.default_rng(0).normal(size=(3, width)) * [[0], [1e-6], [1e6]]
    encoded, largest = Quantizer(bits).encode(rows), np.abs(rows).max(axis=1, keepdims=True)
    assert encoded.shape == (3, 4 + -(-bits * width // 8))
    errors = np.abs(Quantizer(bits).decode(encoded, width) - rows)
    assert (errors <= largest * (0.5 / (2 ** (bits - 1) - 1) + 1e-6)).all()


def test_top_keeps_the_largest_entries():
    rows = np.zeros((1, 300))
    rows[0, [2, 7, 280, 299]] = 1, -4, 3, -2
    encoded = TopK(0.01).encode(rows)
    rows[0, 2] = 0
    assert encoded.shape == (1, 3 * 6)
    assert (TopK(0.01).decode(encoded, 300) == rows).all()


class SumOfFirstRounds(subgossip.Learner):
    """Gossips the sum of its first 20 losses, so the agents' mean must stay what it was then."""

    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.sums, self.own = context.running_sum(), context.zeros()

    def speaking(self, round):
        return [self.sums]

    def update(self, round, loss):
        self.sums.mix(0.3, 1.3)
        if round <= 20:
            self.sums.add(loss)
            self.own = self.own + loss


@pytest.mark.parametrize("gossip", [{"bits": 4}, {"bits": 2}, {"top": 0.25}])
@pytest.mark.parametrize(
    "faults",
    [
        [],
        [{"kind": "loss", "rate": 0.3, "rounds": [5, 120]}],
        [{"kind": "delay", "by": 4, "rounds": [5, 120]}],
        [{"kind": "partition", "groups": [[0, 1]], "rounds": [10, 120]}],
    ],
)
def test_compressed_sums_stay_bounded_and_agree_on_the_true_mean_afterwards(gossip, faults):
    algorithm = {"reduction": "direct", "learner": SumOfFirstRounds}
    experiment = SMALL | {"rounds": 330, "algorithm": algorithm, "gossip": gossip, "faults": faults}
    largest = 0
    for host, _ in stepping(problem_of(experiment, runtime__simulate=True)):
        learner = host.state.algorithm.learner
        largest = max(largest, np.abs(learner.sums.value).max())
    size = np.abs(learner.own).max()
    assert largest < 2 * size
    assert np.abs(learner.sums.value - learner.own.mean(axis=0)).max() < 1e-4 * size


@pytest.mark.parametrize(
    ("network", "gossip"),
    [
        ({"agents": 64}, {"bits": 4}),
        ({"topology": "star", "agents": 16}, {"bits": 3}),
        ({"weights": "metropolis"}, {"bits": 2}),
        ({"topology": "torus", "agents": 16, "weights": "metropolis"}, {"top": 0.1}),
        ({"topology": "complete"}, {"top": 0.01}),
    ],
)
def test_compression_does_not_make_the_agents_sums_diverge(network, gossip):
    keys = {"rounds": 300, "algorithm": {"reduction": "direct"}, "scoring": {"agents": 1}}
    problem = problem_of(keys | {"network": network, "gossip": gossip}, runtime__simulate=True)
    *_, (host, _) = stepping(problem)
    sums = host.state.algorithm.learner.sums.mixed
    mean = sums.mean(axis=0)
    assert np.linalg.norm(sums - mean, axis=1).max() < np.linalg.norm(mean)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"network": {"agents": 1}, "gossip": {"bits": 4}}, "gossip does nothing"),
        ({"scoring": {"window": 90}}, "the comparator never moves"),
        ({"faults": [{"kind": "lie", "agents": [0], "scale": 1}]}, "changes no gradient"),
        ({"runtime": {"deadline_ms": 5}}, "no simulated message can miss"),
    ],
)
def test_a_key_that_cannot_do_its_work_is_warned_of(keys, warning):
    (given,) = problem_of(SMALL | keys, runtime__simulate=True).notes.warnings
    assert warning in given


def test_a_liar_harms_the_others_and_is_left_out_of_the_scores(shell):
    lie = {"kind": "lie", "agents": [0], "scale": -10, "rounds": [11, 400]}
    clean = subgossip.simulate({"rounds": 400})
    result = subgossip.simulate({"rounds": 400, "faults": [lie]}, out=shell.folder / "run")
    ratios = result.agents["reward_ratio"]
    assert ratios.is_null().to_list() == [True] + [False] * 7
    assert result.mean_reward_ratio == pytest.approx(ratios.mean())
    assert result.mean_reward_ratio < clean.mean_reward_ratio - 0.1
    assert "has a liar" in result.summary["unproved_because"]
    assert result.series["reward"].null_count() == 390
    shell.run("replay", "run")


@pytest.mark.parametrize(
    "keys", [{"faults": [DELAY]}, PACED, {"gossip": {"bits": 8}}, {"faults": LIES}]
)
def test_none_of_these_runs_claims_a_guarantee(keys):
    summary = subgossip.simulate(SMALL | {"algorithm": "corollary-1"} | keys).summary
    assert (
        summary["algorithm"] | {"label": "empirical", "regret_bound": None} == summary["algorithm"]
    )


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"algorithm": "dmfw", "faults": [DELAY]}, "dmfw makes several exchanges"),
        ({"algorithm": "mono-dmfw"} | PACED, "mono-dmfw makes several exchanges"),
        ({"algorithm": "dmfw", "gossip": {"bits": 4}}, "dmfw plays an average"),
        ({"runtime": {"round_ms": 5, "deadline_ms": 5}}, "two rules for a late message"),
        ({"runtime": {"round_ms": 0.5}}, "compute_ms, which is 1"),
        (PACED | {"faults": [{"kind": "bandwidth", "kbit_per_s": 1}]}, "queue could grow"),
        (PACED | {"faults": [{"kind": "latency", "ms": 20_000}]}, "more than 1,000 rounds"),
        ({"gossip": {"bits": 4, "top": 0.5}}, "two kinds of compression"),
        ({"gossip": {"step": 0.5}}, "only to compressed gossip"),
        ({"faults": [{"kind": "lie", "agents": [0]}]}, "Give exactly one"),
        ({"faults": [{"kind": "lie", "agents": [*range(5)], "scale": 0}]}, "every scored agent"),
    ],
)
def test_keys_that_do_not_go_together_are_refused_before_round_one(keys, complaint):
    with pytest.raises(subgossip.InputError, match=complaint):
        problem_of(SMALL | keys)
