"""Means and 95% confidence intervals over seeds."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy.special import stdtrit

from subgossip_core.arrays import Floats

Rows = list[dict[str, Any]]

ALPHA_REGRETS = "alpha_regret", "alpha_regret_per_round"
MIXED_ALPHAS = (
    "α-regrets with different α cannot be compared: compare the regrets, or set scoring.alpha."
)
_RESAMPLES = 2000


def has_mixed_alphas(rows: Rows) -> bool:
    return len({round(row["alpha"], 9) for row in rows if row.get("alpha")}) > 1


def grouped(rows: Rows, key: str | None) -> dict[Any, Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.get(key) if key else ""].append(row)
    return groups


def mean_and_interval(by_seed: Any) -> tuple[Any, Any]:
    """The mean over seeds (axis 0), and its Student's t interval's half-width (NaN for one)."""
    values = np.array(by_seed, dtype=float)
    count, mean = len(values), values.mean(axis=0)
    if count < 2:
        return mean, mean * np.nan
    return mean, stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)


def fit_exponent(xs: Floats, by_seed: Floats) -> tuple[float, float, float] | None:
    """The slope of log mean y on log x, and its interval by resampling the seeds (the rows).

    None if there is nothing to fit, or a mean is not positive.
    """
    if len(set(xs)) < 2 or not (xs > 0).all() or not (by_seed.mean(axis=0) > 0).all():
        return None
    picks = np.random.default_rng(0).integers(len(by_seed), size=(_RESAMPLES, len(by_seed)))
    means = np.vstack([by_seed.mean(axis=0), by_seed[picks].mean(axis=1)])
    slopes = np.polyfit(np.log(xs), np.log(means[(means > 0).all(axis=1)]).T, 1)[0]
    low, high = np.quantile(slopes, [0.025, 0.975])
    return float(slopes[0]), float(low), float(high)
