"""What the plotly and matplotlib charts share: colours, and the threshold for showing 0."""

from typing import Any

import numpy as np

from subgossip_core.arrays import Floats

# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#b3a500", "#222222"
_ROUNDING = 1e-12


def without_rounding(consensus_errors: Any) -> Floats:
    """Set consensus errors that are only floating-point noise to 0, for log axes."""
    errors = np.array(consensus_errors, dtype=float)
    return np.where(errors < _ROUNDING, 0.0, errors)
