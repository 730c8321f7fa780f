"""A slip in a plug-in gets a message, and what a plug-in owns is left alone."""

from collections import defaultdict, deque

import numpy as np
import pytest

import subgossip
from subgossip import testing
from subgossip_core import bundle
from subgossip_core.state import Checkpointer, Stateful
from tests.support.runs import assert_same_numbers

SMALL = {"rounds": 120, "region": {"total": 3}, "reward": {"items": 12}}


def simulate(**settings):
    return subgossip.simulate(
        SMALL, settings={k.replace("__", "."): v for k, v in settings.items()}
    )


class Fresh(subgossip.Reward):
    """Each term is worth the sum of the first three coordinates."""

    monotone = True

    def values(self, points, terms):
        return np.tile(points[:, :3].sum(axis=1), (len(terms), 1))

    def gradient_of(self, owners, terms):
        return lambda points, weights: self.gradient_like(points)

    def gradient_like(self, points):
        return (np.arange(points.shape[1]) < 3) + 0 * points


class Keeping(Fresh):
    def __init__(self, terms):
        super().__init__(terms)
        self.kept = {}

    def gradient_like(self, points):
        return self.kept.setdefault(points.shape, super().gradient_like(points))


def test_a_reward_may_return_an_array_that_it_keeps():
    faults = [{"kind": "crash", "agents": [1], "rounds": [5, 9]}]
    kept, fresh = (
        simulate(reward__kind=kind, reward__noise=0.1, faults=faults) for kind in (Keeping, Fresh)
    )
    assert_same_numbers(kept.summary, fresh.summary)
    assert kept.mean_reward_ratio > 0.9


class Plain(subgossip.Learner):
    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.sums = context.running_sum()

    def speaking(self, round):
        return [self.sums]

    def target(self, round, loss):
        self.sums.mix()
        self.sums.add(loss)
        return self.context.region.project(-self.sums.value / self.constants.get("slowness", 20))

    def update(self, round, loss):
        self.decision = self.target(round, loss)


class Viewing(Plain):
    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.memory = np.stack([self.decision, self.decision])
        self.decision = self.memory[1]

    def update(self, round, loss):
        self.memory[1] = self.target(round, loss)


class Listing(Plain):
    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.recent, self.by_parity = [], {}

    def update(self, round, loss):
        self.recent = [*self.recent[-3:], self.target(round, loss)]
        self.by_parity[round % 2] = np.mean(self.recent, axis=0)
        self.decision = np.mean([self.by_parity[key] for key in sorted(self.by_parity)], axis=0)


class Gambling(Plain):
    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.dice = np.random.default_rng(0)

    def update(self, round, loss):
        self.decision = self.target(round, loss + 0 * self.dice.random())


def test_a_decision_that_is_a_view_changed_in_place_is_seen():
    viewing, plain = (simulate(algorithm__learner=kind) for kind in (Viewing, Plain))
    assert_same_numbers(viewing.summary, plain.summary)


@pytest.mark.parametrize("kind", [Viewing, Listing])
def test_views_lists_and_dicts_survive_a_checkpoint(kind):
    testing.check_learner(kind)


def test_state_that_cannot_be_saved_is_refused_by_its_name():
    with pytest.raises(AssertionError, match=r"cannot hold algorithm\.learner\.dice, a Generator"):
        testing.check_learner(Gambling)


def test_containers_are_restored_unchanged_from_a_checkpoint():
    def built():
        owner = Stateful()
        owner.counts, owner.window, owner.rule = defaultdict(int), deque(maxlen=2), len
        return owner, Checkpointer(owner)

    (old, saving), (new, restoring) = built(), built()
    old.counts[1, "a"] += 2
    old.window.extend([{3}, None, ("text", np.inf)])
    restoring.restore(bundle.unpack(bundle.pack(saving.capture())))
    assert vars(new) == vars(old)
    assert (new.counts["new"], new.window.maxlen) == (0, 2)


def test_a_misspelt_param_is_refused_and_a_real_one_is_used():
    with pytest.raises(subgossip.InputError, match=r"no slownes to set\. Did you mean slowness"):
        simulate(algorithm={"reduction": "direct", "learner": Plain, "params": {"slownes": 5}})
    slow = simulate(algorithm={"learner": Plain, "params": {"slowness": 1e9}})
    assert slow.mean_reward_ratio < 0.01


class Shadowing(Fresh):
    def slopes(self, at):
        return at


class Overwriting(Fresh):
    def __init__(self, terms):
        super().__init__(terms)
        self.curvatures = np.ones(3)


class Flat(subgossip.RowReward):
    def value(self, at, entries):
        return (at * entries).sum()

    def gradient(self, at, entries):
        return entries + 0 * at


class Short(Fresh):
    def gradient_like(self, points):
        return np.ones(points.shape[1])


class OneRow(subgossip.Region):
    def argmax(self, gains):
        return 1.0 * (gains[0] > 0)


class Bare(Plain):
    def speaking(self, round):
        return self.sums


class Narrow(Plain):
    def update(self, round, loss):
        self.decision = self.target(round, loss)[0]


class Scalar(subgossip.Boost):
    def loss(self, points, uniform, oracle):
        return -oracle(points).sum(axis=1)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"reward__kind": Shadowing}, r"Shadowing\.slopes hides the method slopes\(\)"),
        ({"reward__kind": Overwriting}, r"Overwriting\.curvatures hides"),
        ({"reward__kind": Flat}, r"Flat\.value\(\) has the shape \(\)"),
        ({"reward__kind": Short}, r"Short\.gradient_of\(\)\(\) has the shape \(12,\)"),
        ({"region": {"kind": OneRow}}, r"OneRow\.argmax\(\) has the shape \(12,\)"),
        ({"algorithm": {"reduction": "direct", "learner": Bare}}, "Return a list of gossip"),
        ({"algorithm__learner": Bare}, "Return a list of gossip"),
        ({"algorithm__learner": Narrow}, r"Narrow\.decision has the shape \(12,\)"),
        ({"algorithm__reduction": Scalar}, r"Scalar\.loss\(\) has the shape \(8,\)"),
    ],
)
def test_a_mistake_in_a_plugin_is_explained_without_a_traceback(settings, complaint):
    with pytest.raises((subgossip.InputError, subgossip.RunError), match=complaint) as caught:
        simulate(**settings)
    assert "Traceback" not in str(caught.value)
