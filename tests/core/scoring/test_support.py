"""Scoring plays on their support gives the scores that scoring on all items gives."""

import numpy as np
import pytest

from subgossip_core.engine.environment import adversary_of
from subgossip_core.rewards.facility_location import FacilityLocation
from subgossip_core.rewards.guarded import guarded_reward
from subgossip_core.scoring import support
from subgossip_core.scoring.scorer import Scorer
from tests.support.runs import problem_of

ITEMS, AGENTS, ROUNDS = 40, 5, 24


@pytest.fixture(autouse=True)
def limits_for_small_tables(monkeypatch):
    monkeypatch.setattr(support, "_FEWEST_ITEMS", 0)
    monkeypatch.setattr(support, "_ENTRIES_AT_ONCE", 50)


def problem_and_reward(kind):
    reward = {"kind": kind, "items": ITEMS}
    problem = problem_of({"rounds": ROUNDS, "network": {"agents": AGENTS}, "reward": reward})
    return problem, problem.spec.make_reward(problem.dataset.terms)


def sparse_frames(rng, count, items):
    """Plays on so many items. Some coordinates are 0 or 1, and the first agent plays nothing."""
    frames = np.zeros((count, AGENTS, ITEMS))
    shares = rng.uniform(-0.3, 1.3, (count, AGENTS - 1, items)).clip(0, 1)
    frames[:, 1:, rng.choice(ITEMS, items, replace=False)] = shares
    return frames


def scored(problem, reward, window):
    rng = np.random.default_rng(0)
    moving = window and (window, rng.random((ROUNDS, ITEMS)))
    baselines = rng.random((2, ITEMS))
    scorer = Scorer(reward, adversary_of(problem), baselines, AGENTS, ROUNDS, moving=moving)
    for count, items in ((1, 1), (6, 12), (2, ITEMS), (3, 5)):
        scorer.add(sparse_frames(rng, count, items), np.arange(6) * count // 6)
    return scorer


@pytest.mark.parametrize("window", [None, 5])
@pytest.mark.parametrize("kind", ["facility-location", "coverage"])
def test_scores_on_the_support_equal_scores_on_all_items(kind, window, monkeypatch):
    problem, reward = problem_and_reward(kind)
    assert len(support.small_support(reward, sparse_frames(np.random.default_rng(0), 6, 12))) == 12
    found = scored(problem, reward, window)
    monkeypatch.setattr(reward, "_ignores_zeros", False)
    expected = scored(problem, reward, window)
    np.testing.assert_allclose(found.series(ROUNDS).rows, expected.series(ROUNDS).rows, rtol=1e-12)
    np.testing.assert_array_equal(found.score.plays, expected.score.plays)


def test_terms_with_no_item_in_the_support_are_worth_nothing():
    for kind in ("facility-location", "coverage"):
        _, reward = problem_and_reward(kind)
        item = np.bincount(reward.terms.columns, minlength=ITEMS).argmin(keepdims=True)
        terms = np.flatnonzero(reward.terms.on_items(item).lengths == 0)
        assert len(terms)
        for count in (1, 20):
            points = np.ones((count, 1))
            values = support.values_on_support(reward, terms, np.ones(len(terms)), points, item)
            assert values.tolist() == [0] * count


def test_a_plug_in_is_scored_on_all_items_even_if_it_extends_a_built_in_reward():
    class Mine(FacilityLocation):
        pass

    terms = problem_and_reward("facility-location")[1].terms
    frames = sparse_frames(np.random.default_rng(0), 2, 3)
    assert support.small_support(guarded_reward(Mine(terms), terms), frames) is None
