"""`replay`, `report` and the start of `resume --rounds`, which need no coordinator."""

import time
from contextlib import closing
from pathlib import Path

from subgossip import _compare
from subgossip._cli.terminal import say
from subgossip_core.errors import plural
from subgossip_experiment.results.extension import Extension
from subgossip_experiment.results.formats import REPORT
from subgossip_experiment.results.replay import TOLERANCE, replay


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


def extend(directory: Path, rounds: int) -> None:
    with closing(Extension(directory, rounds)) as extension:
        if extension.is_needed:
            played = plural(extension.summary.rounds, "round")
            say(f"Extending to {rounds:,} rounds. To rebuild its state, simulating {played} again.")
            extension.carry_out(time.time())


def write_report(directories: list[Path], out: Path | None) -> None:
    records = _compare.records_of(dict.fromkeys(directories).keys())
    out = out or (directories[0] / REPORT if len(records) == 1 else Path("comparison.html"))
    _compare.write_report(records, out)
    say(f"Wrote {out}")
