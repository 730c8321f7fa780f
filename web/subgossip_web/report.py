"""One or more runs as a single HTML file, drawn by the dashboard's own scripts."""

import json
import re
from collections.abc import Mapping
from typing import Any

from subgossip_experiment.results.record import RunRecord
from subgossip_web.assets import STATIC, plotly_script
from subgossip_web.private_paths import without_folders
from subgossip_web.views.metrics import metrics_of
from subgossip_web.views.progress import progress_of
from subgossip_web.views.settings import settings_of
from subgossip_web.views.topology import DRAWN_AGENTS, DRAWN_LINKS, topology_of

# A file on disk cannot import modules, so these are joined, each after those that it imports.
_MODULES = (
    "dom",
    "differences",
    "axes",
    "time-axis",
    "charts",
    "network",
    "panels",
    "run-view",
    "comparison",
    "report",
)
_NUMBERS = 32_000


def report_of(records: Mapping[str, RunRecord]) -> bytes:
    """Return the HTML report of one run, or the comparison of several. The keys are run ids."""
    runs = [_plain(id, record, alone=len(records) == 1) for id, record in records.items()]
    script = "\n".join((STATIC / f"{name}.js").read_text("utf-8") for name in _MODULES)
    parts = {
        "style": (STATIC / "style.css").read_text("utf-8"),
        "plotly": plotly_script().read_text("utf-8"),
        "runs": json.dumps(without_folders(runs), separators=(",", ":")).replace("<", "\\u003c"),
        "script": re.sub(r"(?m)^import .*\n|^export ", "", script),
    }
    page = (STATIC / "report.html").read_text("utf-8")
    return re.sub(r"/\* (\w+) \*/", lambda slot: parts[slot[1]], page).encode()


def _plain(id: str, record: RunRecord, alone: bool) -> dict[str, Any]:
    """Return one run's data for the report's scripts. `alone` is false in a comparison."""
    points = min(1000, max(50, _NUMBERS // len(record.problem.scored)))
    metrics = metrics_of(record, record.series.thinned(points))
    drawn = alone and record.problem.network.agents <= DRAWN_AGENTS
    return {
        "id": id,
        "settings": {} if alone else settings_of(record),
        "progress": progress_of(record).model_dump(mode="json"),
        "metrics": json.loads(metrics.model_dump_json(exclude={"reward", "best_reward"})),
        "topology": topology_of(record, limit=DRAWN_LINKS if drawn else 1).model_dump(mode="json"),
        "log": [vars(event) for event in record.events] if alone else [],
    }
