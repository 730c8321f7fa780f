"""Assertions that `python -O` leaves in."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from subgossip_core.engine.lockstep import OutOfStep
from subgossip_core.errors import RunError


def expect(holds: Any, complaint: str) -> None:
    if not np.all(holds):
        raise AssertionError(complaint)


@contextmanager
def failing_checks() -> Iterator[None]:
    """Turn an error that would end a run into AssertionError."""
    try:
        yield
    except (RunError, OutOfStep) as error:
        raise AssertionError(error) from None


def is_close(one: Any, other: Any, tolerance: float = 1e-9) -> bool:
    return np.shape(one) == np.shape(other) and np.allclose(one, other, tolerance, tolerance)
