"""`run` and `resume`: one run on local agents, watched from the terminal."""

import asyncio
import logging
import sys
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from pathlib import Path

from subgossip._cli.inspecting import is_site, is_sweep
from subgossip._cli.progress_lines import ProgressLines
from subgossip._cli.results import show_result
from subgossip._cli.signals import INTERRUPTED, Interruption
from subgossip._cli.terminal import progress_bar, say, warn
from subgossip._launch import Launch
from subgossip._local import local_coordinator
from subgossip_coordinator.runs.live import LiveRun
from subgossip_coordinator.runs.queue import RunQueue
from subgossip_coordinator.service import Coordinator, Dashboard
from subgossip_core.errors import InputError, printable
from subgossip_experiment.building.build import build
from subgossip_experiment.results.record import read_record
from subgossip_experiment.results.summary import Summary
from subgossip_experiment.schema.source import Source
from subgossip_proto.logs import start_logging

_EXIT_WITHIN_S = 30  # of a signal, even in the middle of a long computation


def start(
    source: Source, out: Path | None, port: int | None, stay: bool, spare: Launch | None
) -> int:
    if is_sweep(source):
        raise InputError(f"{source.name} is a sweep. Run it with: subgossip sweep {source.name}")
    if is_site(source):
        raise InputError(f"{source.name} is a site. Serve it with: subgossip site {source.name}")
    problem = build(source)
    warn(problem.notes.warnings)
    root = Path("runs") if out is None else out.absolute().parent
    dashboard = Dashboard(port=port, data=source.files.base, is_on_demand=True)
    if spare and problem.experiment.runtime.simulate:
        spare.close()
    coordinating = local_coordinator(root, dashboard, spare)
    return asyncio.run(_watch(coordinating, stay, lambda runs: runs.submit(problem, out)))


def resume(directory: Path, port: int | None, stay: bool) -> int:
    summary = read_record(directory).checked_summary
    if summary.status == "finished":
        show_result(summary)
        say("", f"{directory} had already finished. To extend it, give --rounds.")
        return 0
    dashboard = Dashboard(port=port, data=Path.cwd(), is_on_demand=True)
    coordinating = local_coordinator(directory.resolve().parent, dashboard)
    return asyncio.run(_watch(coordinating, stay, lambda runs: runs.resume(directory)))


async def _watch(
    coordinating: AbstractAsyncContextManager[Coordinator],
    stay: bool,
    begin: Callable[[RunQueue], Awaitable[LiveRun]],
) -> int:
    start_logging(as_json=False, level=logging.ERROR)
    interruption = Interruption(_EXIT_WITHIN_S, exit_code=INTERRUPTED)
    async with coordinating as coordinator:
        queue = coordinator.queue
        live = await begin(queue)
        path = queue.paths[live.id]
        path = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
        say(f"Dashboard: {coordinator.link(live.id)}", f"Run directory: {path}")
        await _follow(live, interruption)
        summary = live.record().summary
        _conclude(summary, path)
        if summary.status != "finished" and interruption.asked.is_set():
            return INTERRUPTED
        if (stay or sys.stdout.isatty()) and not interruption.asked.is_set():
            say("", "The dashboard stays up. Press Ctrl-C to leave.")
            await interruption.asked.wait()
            for other in queue.live.values():
                other.controls.stop()
        was_asked = summary.status == "stopped" and live.controls.stopping.is_set()
        return 0 if summary.status == "finished" or was_asked else 1


async def _follow(live: LiveRun, interruption: Interruption) -> None:
    ended, seen = asyncio.create_task(live.ended.wait()), len(live.events)
    lines = ProgressLines(live)
    with progress_bar() as bar:
        task = bar.add_task("", total=live.problem.experiment.rounds)
        while not ended.done():
            await asyncio.wait([ended], timeout=0.2)
            if interruption.asked.is_set():
                live.controls.stop()
            new_events = live.events[seen:]
            seen += len(new_events)
            warn(event.text for event in new_events if event.kind == "death")
            for event in new_events:
                if event.kind == "rollback":
                    say(event.text)
            note = printable(live.message or live.status)[:60].partition("\n")[0]
            bar.update(task, completed=live.round, description=note, refresh=True)
            lines.print_if_due()


def _conclude(summary: Summary, path: Path) -> None:
    show_result(summary)
    if summary.status != "finished":
        when = "After fixing that, run:" if summary.status == "failed" else "Go on with:"
        print(
            f"\nThe run {summary.status} after {summary.rounds:,} of {summary.planned_rounds:,} "
            f"rounds: {printable(summary.message)}\n{when} subgossip resume {path}",
            file=sys.stderr,
        )
