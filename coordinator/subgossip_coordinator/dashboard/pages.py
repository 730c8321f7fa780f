"""The dashboard's routes. Each serves the same HTML file, whose script picks a view by URL."""

from pathlib import Path

from subgossip_web.pages import page_routes

_FOLDER = Path(__file__).parent

router = page_routes(_FOLDER / "static", "/", "/runs", "/runs/{id}", "/compare", "/new")


def examples() -> dict[str, str]:
    """The experiments that the form offers, as YAML by name."""
    return {path.stem: path.read_text("utf-8") for path in sorted(_FOLDER.glob("examples/*.yaml"))}
