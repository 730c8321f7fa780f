"""The dashboard's routes. Each serves the same HTML file, whose script picks a view by URL."""

from pathlib import Path

from subgossip_web.pages import page_routes

_FOLDER = Path(__file__).parent
EXAMPLES = _FOLDER / "examples"  # the experiments that the new-run form offers

router = page_routes(_FOLDER / "static", "/", "/runs", "/runs/{id}", "/compare", "/new")
