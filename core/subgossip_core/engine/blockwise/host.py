"""A host that plays the default algorithm a block at a time, and when to use it."""

from typing import Any

import numpy as np

from subgossip_core.algorithms.learners.base import Context
from subgossip_core.arrays import Floats, Indices
from subgossip_core.compiled import kernels_for
from subgossip_core.engine.blockwise.deferred_oracle import DeferredOracle
from subgossip_core.engine.blockwise.hedged import BlockwiseHedged
from subgossip_core.draws import Draws
from subgossip_core.engine.host import Host
from subgossip_core.engine.messages import NO_MISSES, Assignment, Batch, Outcome
from subgossip_core.engine.spec import Spec
from subgossip_core.errors import RunError

_OF_FEW_ITEMS = "cut", "revenue", "coverage", "facility-location", "linear"
_SHORTEST_BLOCK = 3


def host_for(assignment: Assignment, saved: bytes = b"") -> Host:
    """The quickest host that gives this run's numbers. All of a run's processes choose alike."""
    return (BlockwiseHost if _is_blockwise(assignment.spec) else Host)(assignment, saved)


def _is_blockwise(spec: Spec) -> bool:
    return (
        (spec.reduction, spec.learner) == ("hedged", "agreed-ftrl")
        and spec.reward in _OF_FEW_ITEMS
        and not (spec.noise or spec.plugins)  # noise touches every item
        and spec.constants["boost"] != "boost-general"
        and spec.constants["block"] >= _SHORTEST_BLOCK
        and spec.facts.agents > 1
    )


class BlockwiseHost(Host):
    """Plays `BlockwiseHedged` in the usual round loop. Alone and without loss, it leaps."""

    def _make_players(self, assignment: Assignment, context: Context, draws: Draws) -> Any:
        spec = assignment.spec
        kernels = kernels_for(len(assignment.links.held) * spec.facts.items * spec.facts.rounds)
        self._hedge = BlockwiseHedged(context, spec.constants, kernels)
        self._oracle = DeferredOracle(spec.make_reward, assignment.terms, assignment.owners)
        return self._hedge, self._oracle

    def play_alone(self, batch: Batch) -> Outcome:
        """From each round to the next one after which the gradients are taken, in one step."""
        if batch.lossy_from is not None and batch.lossy_from <= batch.last:
            self._hedge.sums.catch_up()
            self._was_held_back = True
            return super().play_alone(batch)
        hedge, counter = self._hedge, self.state.counter
        frames: list[Floats] = []
        shown: list[Indices] = []
        first = batch.first
        while first <= batch.last:
            last = min(batch.last, hedge.pause_after(first, self._oracle))
            shown.append(self._show(first, last, frames))
            if last == batch.last:
                self.state.last_play = hedge.plays(last)
            self._oracle.keep(batch.draw.rows(first - batch.first, last + 1 - batch.first))
            steps = hedge.sums.put_off(first, last)
            counter.exchanges += steps
            counter.numbers_sent += steps * hedge.sums.numbers_in_a_message
            hedge.learn(last, self._oracle)
            first = last + 1
        if not np.isfinite(frames[-1].sum()):
            raise RunError(f"a play in round {batch.last} is not finite")
        return Outcome(np.array(frames), np.concatenate(shown).tolist(), NO_MISSES)

    def _show(self, first: int, last: int, frames: list[Floats]) -> Indices:
        """Add the scored agents' plays to `frames`. Returns the frame of each round."""
        hedge, scored = self._hedge, self._scored
        is_bold = hedge.is_bold(first, last + 1 - first, scored)
        is_new = np.append(True, (is_bold[1:] != is_bold[:-1]).any(axis=1))
        shown: Indices = len(frames) - 1 + np.cumsum(is_new)
        bold, safe = hedge.bold.take(scored, axis=0), hedge.safe.take(scored, axis=0)
        frames += [
            bold if row.all() else np.where(row[:, None], bold, safe) for row in is_bold[is_new]
        ]
        return shown
