"""The run directory's format. Stored names are listed here, so renaming code changes none.

summary.json is public, and `summary.py` is its definition. experiment.yaml has the file's keys.
A checkpoint is read only by the version that wrote it.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from subgossip_core import bundle
from subgossip_core.algorithms.learners.base import Facts
from subgossip_core.engine.dataset import Dataset, Origin
from subgossip_core.engine.spec import CompressionSpec, HostSpec, Timing
from subgossip_core.engine.totals import Totals
from subgossip_core.errors import InputError
from subgossip_core.faults.fault import Fault
from subgossip_core.network.graph import Network
from subgossip_core.rewards.terms import Terms
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_core.scoring.scorer import Score
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.schema.sections import Experiment
from subgossip_readers.notes import Notes

FORMAT = 3  # each format only adds to the one before: keys, and in format 3 a column of seconds
EXPERIMENT, PROBLEM, STORE = "experiment.yaml", "problem.npz", "run.sqlite"
SUMMARY, REPORT = "summary.json", "report.html"
TABLES = (
    "notes (name TEXT PRIMARY KEY, bundle BLOB NOT NULL)",
    "points (round INTEGER PRIMARY KEY, row BLOB NOT NULL)",
    "misses (round INTEGER, edge INTEGER, PRIMARY KEY (round, edge)) WITHOUT ROWID",
    "events (id INTEGER PRIMARY KEY, time REAL, round INTEGER, kind TEXT, text TEXT)",
    "faults (id INTEGER PRIMARY KEY, json TEXT NOT NULL, fired INTEGER NOT NULL)",
    "epochs (epoch INTEGER PRIMARY KEY, round INTEGER NOT NULL)",
    "states (process INTEGER, piece INTEGER, bytes BLOB, PRIMARY KEY (process, piece))",
)

# Each class's stored keys. Where the attribute has another name, it follows a colon.
_KEYS: dict[type, str] = {
    BuiltExperiment: "network dataset recipe:spec homes remarks:notes",
    Network: "names tails heads weights least_eigenvalue second_eigenvalue directed active "
    "matchings",
    Dataset: "ids labels terms owners dealt sampling gains rounds length origin per_round",
    Origin: "items dropped shift is_graph",
    Terms: "items starts columns entries weights",
    HostSpec: "seed facts reward reward_arguments noise region region_arguments reduction learner "
    "constants start lowest start_is_given noise_kind feedback timing compression",
    Timing: "compute_ms round_ms deadline_ms barrier_every",
    CompressionSpec: "bits top plain_step",
    Facts: "agents items rounds gradient_bound smoothness radius floor least_eigenvalue "
    "second_eigenvalue monotone down_closed loss_scale consensus_factor",
    Notes: "notes:lines warnings",
    BestFixed: "reward upper_bound decision by_window",
    Score: "round totals plays seconds",
    Totals: "agents decisions counts edges lost late wait_ms sent",
    Fault: "id kind first last agents links groups ms jitter_ms kbit_per_s rate burst "
    "by scale noise",
}
# The keys that hold another of those classes.
_NESTED: dict[str, type] = {"network": Network, "dataset": Dataset, "terms": Terms}
_NESTED |= {"recipe": HostSpec, "facts": Facts, "remarks": Notes, "origin": Origin}
_NESTED |= {"timing": Timing, "compression": CompressionSpec}

Stored = TypeVar("Stored")


@dataclass(frozen=True)
class Event:
    """A line of a run's log, and a row of the table `events`."""

    id: int
    time: float  # in seconds since 1970
    round: int
    kind: str
    text: str


def check_number(number: object, path: Path) -> None:
    """Raise InputError unless `number` is a format number that this version can read."""
    if not isinstance(number, int) or number < 1:
        raise InputError(f"{path} is damaged: it has no format number. Restore it from a copy.")
    if number > FORMAT:
        raise InputError(
            f"{path} has format {number}, and this version reads up to {FORMAT}. Upgrade subgossip."
        )


def _attributes(kind: type) -> dict[str, str]:
    return {key.partition(":")[0]: key.rpartition(":")[2] for key in _KEYS[kind].split()}


def stored(value: Any) -> dict[str, Any]:
    """Convert an object to the plain data, under the stored names, that the format holds."""
    parts = {key: getattr(value, name) for key, name in _attributes(type(value)).items()}
    return {key: stored(part) if key in _NESTED else part for key, part in parts.items()}


def _arguments(kind: type, plain: dict[str, Any]) -> dict[str, Any]:
    """The constructor's arguments in stored data. Keys that an older format lacks are omitted."""
    return {
        name: restored(_NESTED[key], plain[key]) if key in _NESTED else plain[key]
        for key, name in _attributes(kind).items()
        if key in plain
    }


def restored(kind: type[Stored], plain: dict[str, Any]) -> Stored:
    """Rebuild an object of class `kind` from the plain data that `stored` returned."""
    return kind(**_arguments(kind, plain))


def pack_problem(problem: BuiltExperiment) -> bytes:
    return bundle.pack(stored(problem) | {"experiment": problem.experiment.plain()})


def unpack_problem(data: bytes) -> BuiltExperiment:
    plain = bundle.unpack(data)
    return BuiltExperiment.of(
        Experiment.model_validate(plain["experiment"]), **_arguments(BuiltExperiment, plain)
    )
