"""A comparator that changes with the rewards, for dynamic regret."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from subgossip_core.regions.base import Region
from subgossip_core.scoring.best_fixed import BestFixed, find_best
from subgossip_core.scoring.objective import Objective


def with_windows(
    best: BestFixed, windows: Iterable[Objective], region: Region, seed: int
) -> BestFixed:
    """`best`, with the best decision found for each window of rounds, given their summed rewards.

    The search is a heuristic, so the best fixed decision is a candidate in every window. The moving
    comparator therefore never earns less than the fixed one.
    """
    decisions = []
    for objective in windows:
        own = find_best(objective, region, seed)
        is_better = len(objective.terms) and own.reward > objective.value(best.decision)
        decisions.append(own.decision if is_better else best.decision)
    return replace(best, by_window=np.array(decisions))
