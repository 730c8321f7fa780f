"""The reward ratio over a sliding window, which shows a fault that the cumulative ratio hides."""

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.scoring.series import Series, stride_of
from subgossip_experiment.results.record import RunRecord

_LONGEST_WINDOW = 100  # rounds
_WINDOWS_IN_A_RUN = 20


def _window(record: RunRecord) -> tuple[int, int]:
    """The window's length in stored rows, and the number of rounds between two rows."""
    planned = record.problem.experiment.rounds
    stride = stride_of(planned)
    return max(1, min(_LONGEST_WINDOW, planned // _WINDOWS_IN_A_RUN) // stride), stride


def window_rounds(record: RunRecord) -> int:
    rows, stride = _window(record)
    return rows * stride


def recent_reward_ratios(record: RunRecord, part: Series) -> Floats:
    """Each scored agent's windowed reward ratio at each row of `part`, a subset of the series."""
    if not len(part):
        return part.rewards
    rows, places = _window(record)[0], np.searchsorted(record.series.rounds, part.rounds)
    first = max(0, places[0] - rows)
    needed = Series(record.series.rows[first : places[-1] + 1])
    ratios: Floats = needed.recent_ratios(needed.rewards, rows)[places - first]
    return ratios
