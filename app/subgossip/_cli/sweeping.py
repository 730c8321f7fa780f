"""`subgossip sweep`, and `subgossip check` for a sweep file."""

import sys
from pathlib import Path

from subgossip._cli.terminal import progress_bar, say, show_table, warn
from subgossip._sweep.plan import Sweep, local_workers, require_dask
from subgossip._sweep.result_cache import ResultCache
from subgossip._sweep.summary_table import SummaryTable
from subgossip_core.errors import plural
from subgossip_experiment.building.memory import in_words
from subgossip_experiment.schema.source import Source

_LINES_OF_PROGRESS = 10


def check_sweep(source: Source) -> None:
    plan = Sweep.read(source)
    workers = local_workers(None, len(plan.cells))
    each, errors = plan.footprint(workers)
    if errors:
        raise errors[0]
    cells, seeds = len(plan.cells), len(plan.seeds)
    product = f"{plural(cells // seeds, 'setting')} × {plural(seeds, 'seed')}"
    rows = [("sweep", f"{product} = {plural(cells, 'cell')}, simulated")]
    rows += [(key, ", ".join(map(str, values))) for key, values in plan.axes.items()]
    rows.append(("memory", f"about {in_words(each)} for each of {plural(workers, 'worker')}"))
    show_table(("", ""), rows)


def sweep(source: Source, out: Path, workers: int | None, scheduler: str | None) -> int:
    require_dask()
    from subgossip._sweep.cluster import run_cells

    plan = Sweep.read(source)
    cache = ResultCache(out, plan)
    left = cache.unfinished()
    workers = local_workers(workers, len(left))
    if left and scheduler is None:
        plan.footprint(workers)
    say(f"Cells: {len(plan.cells) - len(left):,} done, {len(left):,} to run.")
    with progress_bar() as bar:
        task = bar.add_task("cells", total=len(left))
        for done, (cell, outcome) in enumerate(run_cells(left, plan.files, workers, scheduler), 1):
            cache.put(cell, outcome)
            if outcome["status"] != "finished":
                warn([f"the cell {cell} failed: {outcome['error']}"])
            bar.update(task, completed=done, refresh=True)
            if bar.disable and done % max(1, len(left) // _LINES_OF_PROGRESS) == 0:
                print(f"{done:,} of {len(left):,}", file=sys.stderr, flush=True)
    return _conclude(plan, cache, out)


def _conclude(plan: Sweep, cache: ResultCache, out: Path) -> int:
    from subgossip._sweep.figures import draw_figures

    cache.write_tables(out)
    finished = cache.finished()
    summary = SummaryTable.of([*plan.axes], finished, ["reward_ratio"])
    show_table(summary.headings, summary.rows, numbers=len(summary.headings) - summary.keys)
    fits, remarks = draw_figures(plan.figures, finished, out)
    warn([*cache.warnings(), *remarks])
    failed = len(plan.cells) - len(finished)
    say(*fits, f"Wrote {out / 'results.csv'}, and beside it .parquet, .md, .tex and the figures.")
    if failed:
        warn([f"{plural(failed, 'cell')} failed. The table says why. Run again to retry."])
    return 1 if failed else 0
