"""Where the shared scripts and styles are."""

import importlib.util
from pathlib import Path

STATIC = Path(__file__).parent / "static"


def plotly_script() -> Path:
    """The copy in plotly's own package, found without the cost of importing it."""
    spec = importlib.util.find_spec("plotly")
    return Path((spec and spec.origin) or "").parent / "package_data" / "plotly.min.js"
