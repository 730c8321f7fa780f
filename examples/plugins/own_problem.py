import numpy as np

import subgossip


class Saturating(subgossip.RowReward):
    """A user is worth 1 - exp(-rate * the sum of rating times x)."""

    monotone = True

    def __init__(self, terms, rate=1.0):
        super().__init__(terms)
        self.rate = rate

    def value(self, at, entries):
        return 1 - np.exp(-self.rate * (entries * at).sum(axis=-1))

    def gradient(self, at, entries):
        return self.rate * entries * (1 - self.value(at, entries))[..., None]


class Ball(subgossip.Region):
    """The points of the unit cube with a norm of at most `size`."""

    down_closed = True

    def __init__(self, items, size=1.0):
        super().__init__(items)
        self.size = size

    def argmax(self, gains):
        return self._shrunk(gains, most=1e12)

    def project(self, points):
        return self._shrunk(points, most=1)

    def _shrunk(self, rows, most):
        """clip(s * row), for the largest s up to `most` that stays in the ball."""
        low, high = np.full((2, len(rows), 1), [[[1e-12]], [[most]]])
        for _ in range(50):
            middle = np.sqrt(low * high)
            fits = (np.clip(middle * rows, 0, 1) ** 2).sum(axis=1, keepdims=True) <= self.size**2
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return np.clip(low * rows, 0, 1)
