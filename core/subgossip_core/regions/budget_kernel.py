"""The projection on a budget with unit costs, compiled."""

import math

import numpy as np

from subgossip_core.arrays import Floats, Points
from subgossip_core.jit import compiled


@compiled
def project_on_budget(points: Points, at_least: float, total: float) -> Points:
    """`Budget.project` with unit costs, by Newton's method on the price, kept in a bracket."""
    nearest, price = np.empty(points.shape), 0.0
    for i in range(len(points)):
        row, guess = points[i], price  # neighbours' prices are alike
        spent, slope, size = _spending(row, 0.0)
        wanted, price = min(max(spent, at_least), total), 0.0
        low, high = (0.0, size + 1) if spent > wanted else (-size - 1, 0.0)
        while abs(spent - wanted) > 1e-14 * total and not (price and guess == price):
            guess = guess if low < guess < high else (low + high) / 2
            if not low < guess < high:
                break
            price = guess
            spent, slope, _ = _spending(row, price)
            low, high = (price, high) if spent > wanted else (low, price)
            guess = price + (spent - wanted) / slope if slope else math.inf
        for j in range(len(row)):
            nearest[i, j] = min(max(row[j] - price, 0.0), 1.0)
    return nearest


@compiled
def _spending(row: Floats, price: float) -> tuple[float, float, float]:
    """The sum of clip(row - price), how fast it falls with the price, and a bound on the row."""
    spent = slope = squares = 0.0
    for j in range(len(row)):
        share = row[j] - price
        spent += min(max(share, 0.0), 1.0)
        slope += (share > 0) & (share < 1)
        squares += share * share
    return spent, slope, math.sqrt(squares)


# Compile on import, so that no round waits for the compiler.
project_on_budget(np.ones((2, 2)), 0.0, 1.0)
