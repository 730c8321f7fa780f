"""Prints to the terminal. Users' text is never interpreted as markup or escape codes."""

import logging
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from subgossip_core.errors import printable
from subgossip_proto.logs import Formatter

_WIDTH_IN_FILES = 200


def say(*lines: str) -> None:
    print("\n".join(map(printable, lines)), flush=True)


def show_reading() -> None:
    """Turn on the progress lines that the file readers log for large files."""
    reading = logging.getLogger("subgossip.reading")
    reading.setLevel(logging.INFO)
    reading.handlers, reading.propagate = [logging.StreamHandler()], False
    reading.handlers[0].setFormatter(Formatter(as_json=False, form="%(message)s"))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr, flush=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]], numbers: int = 0) -> None:
    """Print a table, with the last `numbers` columns aligned right."""
    table = Table(box=box.SIMPLE_HEAD, show_header=any(headings), show_edge=False, pad_edge=False)
    for place, heading in enumerate(headings):
        is_number = place >= len(headings) - numbers
        table.add_column(Text(heading), justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(highlight=False, width=None if sys.stdout.isatty() else _WIDTH_IN_FILES)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()), flush=True)


def progress_bar() -> Progress:
    """A progress bar on standard error, which is shown only if that is a terminal."""
    return Progress(
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        disable=not sys.stderr.isatty(),
    )
