"""Learning from a site's own data, as if its users had visited."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from subgossip_core.errors import Conflict
from subgossip_proto.logs import log
from subgossip_site.config.visitors import Visitors
from subgossip_site.events.recorder import Recorder
from subgossip_site.events.transaction import Transaction

_SPREAD_OVER_S = 6
_FEWEST_COMMITS, _MOST_AT_ONCE = 400, 50


def visit_some(recorder: Recorder, visitors: Visitors) -> bool:
    """Draw a few of the visits, which all see the same sums. False once none is left."""
    count = min(_MOST_AT_ONCE, 1 + visitors.visits // _FEWEST_COMMITS)

    def visit(transaction: Transaction) -> None:
        for _ in range(min(count, visitors.visits - transaction.change.counters.visits)):
            transaction.visit(visitors)

    recorder.call(visit)
    return recorder.memory.counters.visits < visitors.visits


async def keep_visiting(
    recorder: Recorder, visitors: Visitors, is_early: Callable[[], bool] | None
) -> None:
    """With peers, wait while it `is_early`, and then spread the visits over a few seconds.

    A site that ran ahead would learn what suits its own users, and not what suits everybody's.
    """
    done = recorder.memory.counters.visits
    if done >= visitors.visits:
        return
    if is_early and is_early():
        log.info("Waiting for the peers, for up to peer_timeout, before learning from data.")
    while is_early and is_early():  # noqa: ASYNC110 (several things can end it)
        await asyncio.sleep(0.05)
    began, has_more = time.monotonic(), True
    while has_more:
        before = recorder.memory.counters.visits
        # A Conflict is the limit on open selections, which refuses requests alike.
        with recorder.failures.surviving("learning from data"), suppress(Conflict):
            has_more = await recorder.worker.run(lambda: visit_some(recorder, visitors))
        if recorder.memory.counters.visits == before:
            await asyncio.sleep(1)
        share = (recorder.memory.counters.visits - done) / visitors.visits
        await asyncio.sleep(
            max(0.001, began + bool(is_early) * share * _SPREAD_OVER_S - time.monotonic())
        )
    log.info(f"Learnt from all {visitors.visits:,} visits drawn from data.")
