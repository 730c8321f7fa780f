"""A host that plays the default algorithm a block at a time, and the rule for when to use it."""

from typing import Any

import numpy as np

from subgossip_core.algorithms.learners.base import Context
from subgossip_core.arrays import Floats, Indices
from subgossip_core.compiled import should_compile
from subgossip_core.draws import Draws
from subgossip_core.engine.blockwise.deferred_oracle import DeferredOracle
from subgossip_core.engine.blockwise.hedged import BlockwiseHedged
from subgossip_core.engine.host import Host, play_is_not_finite
from subgossip_core.engine.messages import NO_MISSES, Assignment, Batch, Outcome
from subgossip_core.engine.spec import HostSpec

_SPARSE_REWARDS = "cut", "revenue", "coverage", "facility-location", "linear"
_SHORTEST_BLOCK = 3


def host_for(assignment: Assignment, saved: bytes = b"") -> Host:
    """The quickest host that gives this run's numbers. All processes of a run choose the same."""
    return (BlockwiseHost if _is_blockwise(assignment.spec) else Host)(assignment, saved)


def _is_blockwise(spec: HostSpec) -> bool:
    return (
        (spec.reduction, spec.learner) == ("hedged", "agreed-ftrl")
        and spec.feedback == "gradient"
        and spec.reward in _SPARSE_REWARDS
        and not (spec.noise or spec.plugins)  # noise makes every gradient dense
        and spec.constants["boost"] != "boost-general"
        and spec.constants["block"] >= _SHORTEST_BLOCK
        and spec.facts.agents > 1
    )


class BlockwiseHost(Host):
    """Plays `BlockwiseHedged` in the usual round loop.

    If one process holds every agent, and no message is lost or filtered, it plays a whole block in
    one step.
    """

    def _make_algorithm(self, assignment: Assignment, context: Context, draws: Draws) -> Any:
        spec, links = assignment.spec, assignment.links
        compiles = should_compile(len(links.held) * spec.facts.items * spec.facts.rounds)
        oracle = DeferredOracle(spec.make_reward, assignment.terms, assignment.owners)
        self._oracle = oracle
        self._hedge = BlockwiseHedged(context, links, oracle.reward, spec.constants, compiles)
        return self._hedge, oracle

    def play_alone(self, batch: Batch) -> Outcome:
        if self.filters or (batch.lossy_from is not None and batch.lossy_from <= batch.last):
            self._hedge.sums.take_deferred_steps()
            self._must_compare_plays = True
            return super().play_alone(batch)
        hedge = self._hedge
        frames: list[Floats] = []
        shown: list[Indices] = []
        first = batch.first
        while first <= batch.last:
            last = min(batch.last, hedge.next_learning_round(first, self._oracle))
            shown.append(self._add_frames(first, last, frames))
            if last == batch.last:
                self.state.last_play = hedge.plays(last)
            self._oracle.keep(batch.draw.rows(first - batch.first, last + 1 - batch.first))
            self.state.counter.count(hedge.sums.defer(first, last), hedge.sums.message_bytes)
            hedge.learn(last, self._oracle)
            first = last + 1
        if not np.isfinite(frames[-1].sum()):
            raise play_is_not_finite(batch.last)
        return Outcome(np.array(frames), np.concatenate(shown).tolist(), NO_MISSES)

    def _add_frames(self, first: int, last: int, frames: list[Floats]) -> Indices:
        """Append the scored agents' plays to `frames`. Returns the index of each round's frame."""
        hedge, scored = self._hedge, self._scored
        is_direct = hedge.plays_direct(first, last + 1 - first, scored)
        is_new = np.append(True, (is_direct[1:] != is_direct[:-1]).any(axis=1))
        shown: Indices = len(frames) - 1 + np.cumsum(is_new)
        direct, boosted = hedge.direct.take(scored, 0), hedge.boosted_play.take(scored, 0)
        for row in is_direct[is_new]:
            frames.append(direct if row.all() else np.where(row[:, None], direct, boosted))
        return shown
