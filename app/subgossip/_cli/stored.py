"""`replay` and `report`, which only read run directories."""

from pathlib import Path

from subgossip._cli.terminal import say
from subgossip_core.errors import InputError, RunError, plural
from subgossip_core.results.directory import write_whole
from subgossip_core.results.formats import REPORT
from subgossip_core.results.record import read_record
from subgossip_core.results.replay import TOLERANCE, replay
from subgossip_web.report import report_of


def compare(directory: Path) -> int:
    found = replay(directory)
    misses = f" and {plural(found.misses, 'missed deadline')}" if found.misses else ""
    say(
        f"Replayed {plural(found.rounds, 'round')}{misses}. Plays differ by at most "
        f"{found.plays_differ_by:.1e}, and totals by {found.totals_differ_by:.1e} of their size."
    )
    if found.same:
        say(f"The numbers are the same, to {TOLERANCE:g}.")
        return 0
    where = f", from round {found.first_differing_round:,}" if found.first_differing_round else ""
    say(f"The numbers differ{where}. Was a plug-in or the directory changed?")
    return 1


def write_report(directories: list[Path], out: Path | None) -> None:
    names = [directory.resolve().name for directory in directories]
    if len(set(names)) < len(names):
        names = [str(directory) for directory in directories]
    records = {name: read_record(path) for name, path in zip(names, directories, strict=True)}
    out = out or (directories[0] / REPORT if len(records) == 1 else Path("comparison.html"))
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out is {out}, but a report is HTML. End its name in .html.")
    try:
        write_whole(out, report_of(records))
    except RunError as error:
        raise InputError(f"{error} Choose another with --out.") from None
    say(f"Wrote {out}")
