"""Assertions that `python -O` leaves in."""

from typing import Any

import numpy as np


def expect(holds: Any, complaint: str) -> None:
    if not np.all(holds):
        raise AssertionError(complaint)


def is_close(one: Any, other: Any, tolerance: float = 1e-9) -> bool:
    return np.shape(one) == np.shape(other) and np.allclose(one, other, tolerance, tolerance)
