"""Compares runs: a table of their differing settings and their results, and an HTML report."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from subgossip._result import Result, measures_of
from subgossip_core.errors import InputError, RunError
from subgossip_experiment.results.directory import write_whole
from subgossip_experiment.results.record import RunRecord, read_record
from subgossip_web.report import report_of
from subgossip_web.views.settings import settings_of

if TYPE_CHECKING:
    import polars as pl

Run = Result | str | os.PathLike[str]


def compare(
    runs: Iterable[Run] | Mapping[str, Run], *, out: str | os.PathLike[str] | None = None
) -> "pl.DataFrame":
    """A row for each run: its name, the settings in which the runs differ, and its measures.

    `runs` holds results or run directories, in a list or in a dict by name. With `out`, their
    comparison is written there, as one HTML file that opens offline. `alpha_regret` is measured
    with the `alpha` of its row, so it compares only among rows with the same `alpha`. `clock` says
    whether a row's `seconds` are virtual or measured.

    >>> import subgossip
    >>> runs = {f"ring of {n}": {"rounds": 50, "network": {"agents": n}} for n in (2, 3)}
    >>> table = compare({name: subgossip.simulate(run) for name, run in runs.items()})
    >>> table.select("run", "network.agents", "status").rows()
    [('ring of 2', 2, 'finished'), ('ring of 3', 3, 'finished')]
    """
    import polars as pl

    records = records_of(runs)
    if out is not None:
        write_report(records, Path(out))
    summaries = {id: record.summary for id, record in records.items()}
    names = [summary.name or id for id, summary in summaries.items()]
    settings = [settings_of(record) for record in records.values()]
    keys = dict.fromkeys(key for own in settings for key in own)
    texts = [pl.Series(key, [own.get(key) for own in settings], pl.String) for key in keys]
    measures = [measures_of(record) for record in records.values()]
    return pl.DataFrame(
        [
            pl.Series("run", names if len(set(names)) == len(names) else list(records)),
            *(_as_numbers(column) for column in texts if column.n_unique() > 1),
            pl.Series("status", [summary.status for summary in summaries.values()]),
            pl.Series("rounds_played", [summary.rounds for summary in summaries.values()]),
            *(pl.Series(name, [own[name] for own in measures], pl.Float64) for name in measures[0]),
            pl.Series("clock", [summary.clock for summary in summaries.values()], pl.String),
        ]
    ).cast({"agents": pl.Int64})


def records_of(runs: Iterable[Run] | Mapping[str, Run]) -> dict[str, RunRecord]:
    """Each run's record, under a unique name that reveals no absolute path."""
    if isinstance(runs, Mapping):
        records = {str(name): _named(_record(run), str(name)) for name, run in runs.items()}
    else:
        alone = isinstance(runs, str) or not isinstance(runs, Iterable)
        given: list[Any] = [runs] if alone else list(runs)
        found = [_record(run) for run in given]
        records = dict(zip(_ids(given), found, strict=True))
    if not records:
        raise InputError("there is no run to compare. Give results or run directories.")
    return records


def write_report(records: Mapping[str, RunRecord], out: Path) -> None:
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out} cannot hold a report, which is HTML. End its name in .html.")
    try:
        write_whole(out, report_of(records))
    except RunError as error:
        raise InputError(f"{error} Choose another path.") from None


def _record(run: object) -> RunRecord:
    if isinstance(run, Result):
        return run._record
    if isinstance(run, str | os.PathLike):
        return read_record(Path(run))
    raise InputError(f"a {type(run).__name__} is not a run. Give a Result or a run directory.")


def _named(record: RunRecord, name: str) -> RunRecord:
    summary = record.summary.model_copy(update={"name": name})
    return replace(record, summarise=lambda: summary)


def _ids(runs: list[Run]) -> list[str]:
    """A unique name for each run: its directory's, with its parent's or a number if needed."""
    paths = [
        Path(f"run {place}") if isinstance(run, Result) else Path(run).resolve()
        for place, run in enumerate(runs, 1)
    ]
    for ids in ([p.name for p in paths], [Path(p.parent.name, p.name).as_posix() for p in paths]):
        if len(set(ids)) == len(ids):
            return ids
    return [f"{path.name} ({place})" for place, path in enumerate(paths, 1)]


def _as_numbers(texts: "pl.Series") -> "pl.Series":
    """Convert a column of settings to numbers if all are numbers, or else return it unchanged."""
    import polars as pl

    for kind in (pl.Int64, pl.Float64):
        with suppress(pl.exceptions.InvalidOperationError):
            return texts.cast(kind)
    return texts
