"""The thread on which an event loop has a site's writes done, so that it never waits for a disk."""

import asyncio
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")
_Job = tuple[Callable[[], Any], asyncio.Future[Any]]


class Worker:
    """Serves one event loop, in order. Its thread starts with the first job.

    A ThreadPoolExecutor would refuse work once the main thread has ended, although the
    application's other threads, and with them the site, may run on.
    """

    def __init__(self) -> None:
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        self._is_started = self._is_stopped = False

    async def run(self, work: Callable[[], Result]) -> Result:
        if self._is_stopped:  # the site is closed, so `work` cannot reach the disk
            return work()
        loop = asyncio.get_running_loop()
        if not self._is_started:
            name = "subgossip site writes"
            threading.Thread(target=self._serve, args=(loop,), name=name, daemon=True).start()
            self._is_started = True
        future: asyncio.Future[Result] = loop.create_future()
        self._jobs.put((work, future))
        return await future

    def stop(self) -> None:
        self._is_stopped = True
        self._jobs.put(None)

    def _serve(self, loop: asyncio.AbstractEventLoop) -> None:
        while True:
            jobs = [self._jobs.get() for _ in range(max(1, self._jobs.qsize()))]
            # Waking the loop once for all of them costs less than once for each.
            loop.call_soon_threadsafe(_deliver, [_attempt(*job) for job in jobs if job])
            if None in jobs:
                return


_Outcome = tuple[asyncio.Future[Any], Any, Exception | None]


def _attempt(work: Callable[[], Any], future: asyncio.Future[Any]) -> _Outcome:
    try:
        return future, work(), None
    except Exception as error:
        return future, None, error


def _deliver(outcomes: list[_Outcome]) -> None:
    for future, result, error in outcomes:
        if future.cancelled():
            continue
        if error is None:
            future.set_result(result)
        else:
            future.set_exception(error)
