"""Where the page's files are."""

import importlib.util
from pathlib import Path

STATIC = Path(__file__).parent / "static"
_EXAMPLES = Path(__file__).parent / "examples"


def plotly_script() -> Path:
    """The copy in plotly's own package, found without the cost of importing it."""
    spec = importlib.util.find_spec("plotly")
    return Path((spec and spec.origin) or "").parent / "package_data" / "plotly.min.js"


def examples() -> dict[str, str]:
    return {path.stem: path.read_text("utf-8") for path in sorted(_EXAMPLES.glob("*.yaml"))}
