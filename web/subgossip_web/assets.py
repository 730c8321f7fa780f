"""The paths of the scripts and styles that all pages share."""

import importlib.util
from pathlib import Path

STATIC = Path(__file__).parent / "static"


def plotly_script() -> Path:
    """Return the path of plotly.min.js in the plotly package, without importing the package."""
    spec = importlib.util.find_spec("plotly")
    return Path((spec and spec.origin) or "").parent / "package_data" / "plotly.min.js"
