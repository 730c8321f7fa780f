"""Keeping a site's recurring work going after an exception that nobody expected."""

from collections.abc import Iterator
from contextlib import contextmanager

from subgossip_core.errors import Unavailable
from subgossip_proto.logs import log


class Failures:
    """`current` names the kinds of work whose last attempt raised."""

    def __init__(self) -> None:
        self.current: set[str] = set()

    @contextmanager
    def surviving(self, work: str) -> Iterator[None]:
        """Suppress an exception, and log it unless the last attempt at `work` failed too."""
        try:
            yield
        except Unavailable:  # the recorder's `trouble` says so, as will the next request
            pass
        except Exception:
            if work not in self.current:
                log.exception(f"The site failed at {work}, and will keep trying:")
            self.current.add(work)
        else:
            self.current.discard(work)
