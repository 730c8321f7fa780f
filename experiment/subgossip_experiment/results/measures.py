"""Measures of a set that suit each kind of data, such as mean best rating or share covered."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from subgossip_core.arrays import Floats, Points
from subgossip_core.errors import plural
from subgossip_core.rewards.base import Reward
from subgossip_core.rewards.coverage import Coverage
from subgossip_core.rewards.cut import Cut
from subgossip_core.rewards.facility_location import FacilityLocation
from subgossip_core.rewards.guarded import GuardedReward
from subgossip_core.scoring.objective import weighted_values
from subgossip_experiment.building.built import BuiltExperiment

_IN_PART = "All the data counts, though the schedule plays only a part of it at a time."
_SCHEDULES = {"drift": _IN_PART, "switch": _IN_PART}
_SCHEDULES["recorded"] = "The whole record counts, whichever of its rounds were played."


@dataclass(frozen=True)
class Measure:
    """A function that scores sets on all the data, with its name and a description."""

    name: str
    of: Callable[[Points], Floats]
    basis: str
    frequent: str | None = None  # the name of the most-frequent-items baseline, if any
    total: float | None = None
    is_share: bool = False


def measure_of(problem: BuiltExperiment, reward: Reward) -> Measure | None:
    """The measure that suits the reward, or None if rewards are random signs without data."""
    dataset = problem.dataset
    if dataset.sampling == "signs":
        return None
    if dataset.gains is not None:
        gains = dataset.gains.mean(axis=(0, 1))
        basis = "The mean is over every round and agent of the array."
        return Measure("mean gain", lambda sets: sets @ gains, basis)
    measure = _of_terms(problem, reward)
    return replace(measure, basis=f"{measure.basis} {_SCHEDULES.get(problem.schedule, '')}".strip())


def _of_terms(problem: BuiltExperiment, reward: Reward) -> Measure:
    terms, origin = problem.dataset.terms, problem.dataset.origin
    kind = reward.plugin if isinstance(reward, GuardedReward) else reward
    count, weight = len(terms), float(terms.weights.sum())
    total = partial(weighted_values, reward, np.arange(count), terms.weights)
    mean = partial(weighted_values, reward, np.arange(count), terms.weights / weight)
    if kind.reads == "graph":
        edges = _terms_in_words(problem, "edge", "with no weight or an end not kept")
        basis = f"It is summed over {edges}."
        if isinstance(reward, Cut):
            return Measure("edge weight cut", total, basis, "nodes with the most edges", weight)
        return Measure("total reward", total, basis, "nodes with the most edges")
    if isinstance(reward, Coverage):
        whom = _terms_in_words(problem, "element", "that no item kept covers")
        expected = "" if (terms.entries == 1).all() else "expected "
        by_weight = "" if np.ptp(terms.weights) == 0 else ", by weight,"
        basis = f"The share{by_weight} is of {whom}."
        return Measure(f"{expected}share covered", mean, basis, "largest sets", is_share=True)
    if isinstance(reward, FacilityLocation):
        return _best_link(problem, mean) if origin.is_graph else _best_rating(problem, mean)
    frequent = "most frequent items" if kind.reads in ("table", "chances") else None
    whom = _terms_in_words(
        problem, "kernel" if kind.reads == "kernels" else "term", "with no item kept"
    )
    shifted = f" Every value is shifted up by {origin.shift:g}." if origin.shift else ""
    if kind.sampling == "one":
        return Measure("mean reward", mean, f"The mean is over {whom}.{shifted}", frequent)
    return Measure("total reward", total, f"It is summed over {whom}.{shifted}", frequent)


def _best_link(problem: BuiltExperiment, mean: Callable[[Points], Floats]) -> Measure:
    basis = (
        f"The mean is over {_terms_in_words(problem, 'node', 'with no link to an item kept')}. "
        "A chosen node counts as the heaviest edge."
    )
    return Measure("mean heaviest link to the set", mean, basis, "nodes with the most edges")


def _best_rating(problem: BuiltExperiment, mean: Callable[[Points], Floats]) -> Measure:
    """The mean of each user's best rating in the set, on the file's scale before any shift."""
    settings, known_shift = problem.experiment.reward, problem.dataset.origin.shift
    shift = known_shift or 0.0
    lowest = f"{-shift:g}" if shift else "0"
    noun = "visit" if settings.is_recorded else "user"
    why = f"with no rating over {lowest} for the {plural(problem.dataset.terms.items, 'item')} kept"
    basis = (
        f"The mean is over {_terms_in_words(problem, noun, why)}. "
        f"A user who rated nothing in the set counts as {lowest}."
    )
    if settings.negative == "zero":
        basis += " So does a negative rating."
    elif settings.negative == "shift" and known_shift is None:
        basis += " Ratings are shifted so that none is negative."
    return Measure("mean best rating", lambda sets: mean(sets) - shift, basis, "most rated items")


def _terms_in_words(problem: BuiltExperiment, noun: str, why_dropped: str) -> str:
    """Say how many terms a measure covers, and how many were dropped and why."""
    kept, dropped = len(problem.dataset.terms), problem.dataset.origin.dropped
    if not dropped:
        return plural(kept, noun)
    return f"{kept:,} of {plural(kept + dropped, noun)}, leaving out {dropped:,} {why_dropped}"
