"""Sites for the tests of one site: on a clock of our own, or behind HTTP."""

from contextlib import contextmanager
from functools import partial
from unittest.mock import patch

from subgossip import Site
from subgossip_site.events.recorder import Recorder
from subgossip_site.learning.ledger import FIRST_ITEM
from tests.support.processes import TOKEN, Api

ITEMS = list("abcdef")


class Clock:
    def __init__(self, time=1.7e9):
        self.time = time

    def site(self, **keys):
        """It expires and prunes at every request, and not only a few times a second."""
        with patch("subgossip._site.Recorder", partial(_Eager, clock=lambda: self.time)):
            return Site(**{"items": ITEMS, "choose": 3, "seed": 0} | keys)


class _Eager(Recorder):
    def tidy(self):
        self._tidy_at = 0
        return super().tidy()


@contextmanager
def served(**keys):
    with patch.dict("os.environ", SUBGOSSIP_TOKEN=TOKEN):
        site = Site(**{"items": ITEMS, "choose": 3, "port": 0} | keys)
    with site, Api(site.url) as api:
        api.site = site
        yield api


def sums(site):
    """Each item's two sums, as they stand now."""
    site.status()
    ledger = site._recorder.memory.ledger
    rows = ledger.estimate(site._recorder.now())[FIRST_ITEM:].round(9).tolist()
    return {id: tuple(row) for id, row in zip(ledger.ids, rows, strict=True) if any(row)}


def crash(site):
    """End it with no last snapshot."""
    site._recorder._database.close()
    site._recorder._is_closed = True
