"""Scores a selection on all the data, and compares it with sets chosen without learning."""

from dataclasses import replace

import numpy as np

from subgossip_core.arrays import Mask
from subgossip_core.regions.base import Quotas
from subgossip_core.rewards.base import Reward
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.results import baselines
from subgossip_experiment.results.measures import Measure, measure_of
from subgossip_experiment.results.summary import Worth

_FEWEST_SETS, _MOST_SETS = 4, 100
_WORK = 10_000_000  # entries that are read for all the random sets together
_WORK_OF_AN_ITEM = 20


def worth_of(
    chosen: Mask, problem: BuiltExperiment, reward: Reward, quotas: Quotas
) -> Worth | None:
    """Score the chosen set and its baselines on all the data. None if there is no data."""
    if (measure := measure_of(problem, reward)) is None:
        return None
    if not reward.monotone:
        # More items can lower this reward, so the baselines spend no more than the selection.
        quotas = replace(quotas, most=baselines.spending(chosen, quotas))
    terms = problem.dataset.terms
    affordable = _WORK // (len(terms.entries) + _WORK_OF_AN_ITEM * terms.items)
    count = min(max(affordable, _FEWEST_SETS), _MOST_SETS)
    drawn = baselines.random_sets(count, quotas, problem.spec.seed)
    popular = baselines.most_frequent(terms, quotas) if measure.frequent else None
    sets = [chosen, chosen if popular is None else popular, *drawn]
    values = measure.of(np.array(sets, dtype=float))
    value = float(values[0])
    frequent = None if popular is None else float(values[1])
    random = float(values[2:].mean()) if drawn else None
    return Worth(
        measure=measure.name,
        value=value,
        total=measure.total,
        most_frequent=frequent,
        random=random,
        basis=measure.basis,
        text=_in_words(measure, value, frequent, random),
    )


def _in_words(measure: Measure, value: float, frequent: float | None, random: float | None) -> str:
    total = "" if measure.total is None else f" of {_figure(measure.total, measure)}"
    rivals = {f"the {measure.frequent} that fit": frequent, "a random set that fits": random}
    others = [f"{_figure(v, measure)} for {name}" for name, v in rivals.items() if v is not None]
    against = f", against {' and '.join(others)}" if others else ""
    return f"{measure.name.capitalize()}: {_figure(value, measure)}{total}{against}."


def _figure(value: float, measure: Measure) -> str:
    if measure.is_share:
        # All but a few elements must not read as all.
        return f"{min(value, 0.999) if value < 1 - 1e-9 else value:.1%}"
    if abs(value) >= 100 or (measure.total is not None and value.is_integer()):
        return f"{value:,.0f}"
    return f"{value:.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"
