"""`subgossip sweep`, and `subgossip check` for a sweep file."""

import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from subgossip._cli.terminal import progress_bar, say, show_table, warn
from subgossip._sweep.plan import Sweep, local_workers, require_dask
from subgossip._sweep.result_cache import ResultCache
from subgossip._sweep.summary_table import SummaryTable, seconds_if_varied
from subgossip._sweep.trials import Trials
from subgossip._sweep.workers import Workers
from subgossip_core.errors import plural
from subgossip_experiment.building.memory import in_words
from subgossip_experiment.schema.source import Source

_LINES_OF_PROGRESS, _SETTINGS_SHOWN = 10, 12


def check_sweep(source: Source) -> None:
    plan = Sweep.read(source)
    workers = local_workers(None, len(plan.cells) + plan.trials)
    each, errors = plan.footprint(workers)
    if errors:
        raise errors[0]
    cells, seeds = len(plan.cells), len(plan.seeds)
    product = f"{plural(cells // seeds, 'setting')} × {plural(seeds, 'seed')}"
    rows = [("sweep", f"{product} = {plural(cells, 'cell')}, simulated")]
    rows += [(key, ", ".join(map(str, values))) for key, values in plan.axes.items()]
    rows += _tuning_rows(plan)
    rows.append(("memory", f"about {in_words(each)} for each of {plural(workers, 'worker')}"))
    show_table(("", ""), rows)
    warn(plan.warnings)


def _tuning_rows(plan: Sweep) -> list[tuple[str, str]]:
    """A row for all the trials, and one for each setting's, unless they are too many."""
    if not plan.tuned:
        return []
    seeds = ", ".join(map(str, plan.tuned[0].tuning.seeds))
    trials = f"{plural(plan.trials, 'trial')} for {plural(len(plan.tuned), 'setting')}"
    rows = [("tuning", f"{trials}, before the cells, on the seeds {seeds}")]
    for setting in plan.tuned[:_SETTINGS_SHOWN]:
        names, count = ", ".join(setting.tuning.names), plural(setting.tuning.trials, "trial")
        rows.append(("", f"{setting.name}: {count} over {names}"))
    if (more := len(plan.tuned) - _SETTINGS_SHOWN) > 0:
        rows.append(("", f"and {more:,} more"))
    return rows


def sweep(source: Source, out: Path, workers: int | None, scheduler: str | None) -> int:
    require_dask()
    from subgossip._sweep.cluster import Cluster

    plan = Sweep.read(source)
    with Workers(plan, workers, scheduler, Cluster) as pool:
        plan = _tuned(plan, out, pool)
        cache = ResultCache(out, plan)
        left = cache.unfinished()
        outcomes = pool.run(left)
        say(f"Cells: {len(plan.cells) - len(left):,} done, {len(left):,} to run.")
        with _counting("cells", len(left)) as count:
            for cell, outcome in outcomes:
                cache.put(cell, outcome)
                if outcome["status"] != "finished":
                    warn([f"the cell {cell} failed: {outcome['error']}"])
                count()
    return _conclude(plan, cache, out)


def _tuned(plan: Sweep, out: Path, pool: Workers) -> Sweep:
    if not plan.tuned:
        warn(plan.warnings)
        return plan
    say(f"Tuning: {plural(plan.trials, 'trial')} for {plural(len(plan.tuned), 'setting')}.")
    with _counting("trials", plan.trials) as count:
        trials = Trials(plan, out, pool.run, count)
        tuned = trials.tuned_plan()
    warn(trials.warnings)
    return tuned


@contextmanager
def _counting(name: str, total: int) -> Iterator[Callable[[], None]]:
    """Show progress, as a bar or else as a few lines. Yields the function that counts one more."""
    numbers = itertools.count(1)
    with progress_bar() as bar:
        task = bar.add_task(name, total=total)

        def count() -> None:
            done = next(numbers)
            bar.update(task, completed=done, refresh=True)
            if bar.disable and done % max(1, total // _LINES_OF_PROGRESS) == 0:
                print(f"{done:,} of {total:,}", file=sys.stderr, flush=True)

        yield count


def _conclude(plan: Sweep, cache: ResultCache, out: Path) -> int:
    from subgossip._sweep.figures import draw_figures

    cache.write_tables(out)
    finished = cache.finished()
    summary = SummaryTable.of(
        [*plan.axes], finished, ["reward_ratio", *seconds_if_varied(finished)]
    )
    show_table(summary.headings, summary.rows, numbers=len(summary.headings) - summary.keys)
    fits, remarks = draw_figures(plan.figures, finished, out)
    warn([*cache.warnings(), *remarks])
    failed = len(plan.cells) - len(finished)
    say(*fits, f"Wrote {out / 'results.csv'}, and beside it .parquet, .md, .tex and the figures.")
    if failed:
        warn([f"{plural(failed, 'cell')} failed. The table says why. Run again to retry."])
    return 1 if failed else 0
