"""Handles Ctrl-C and SIGTERM: the first asks for a graceful stop, and the second exits at once."""

import asyncio
import os
import signal
import sys

INTERRUPTED = 130
_SHOW_CURSOR = "\x1b[?25h"


class Interruption:
    """Turns Ctrl-C or SIGTERM into an event that a command can wait for.

    A second signal ends the process at once.
    """

    def __init__(self, within_s: float, exit_code: int = 0) -> None:
        """Install the handlers. The process exits at most `within_s` seconds after a signal."""
        self.asked = asyncio.Event()
        self.exit_code = exit_code  # after SIGTERM, which to a service is a normal end
        self._within_s, self._loop = within_s, asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            self._loop.add_signal_handler(number, self._on_signal, number)

    def _on_signal(self, number: int) -> None:
        if self.asked.is_set():
            if sys.stderr.isatty():
                print(_SHOW_CURSOR, file=sys.stderr, flush=True)  # the progress bar hides it
            os._exit(INTERRUPTED)
        self.exit_code = INTERRUPTED if number == signal.SIGINT else self.exit_code
        self.asked.set()
        self._loop.call_later(self._within_s, os._exit, self.exit_code)

    async def or_end_of(self, task: asyncio.Task[None]) -> None:
        """Wait for a signal. If the task ends first, raise what it raised."""
        asked = asyncio.create_task(self.asked.wait())
        try:
            await asyncio.wait([asked, task], return_when=asyncio.FIRST_COMPLETED)
            if task.done():
                task.result()
        finally:
            for each in (asked, task):
                each.cancel()
            await asyncio.wait([asked, task])
