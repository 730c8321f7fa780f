"""A host that plays the default algorithm a block at a time, and the rule for when to use it."""

from typing import Any, NamedTuple

import numpy as np

from subgossip_core.algorithms.learners.base import Context
from subgossip_core.arrays import Floats, Indices, Mask, Points
from subgossip_core.compiled import should_compile
from subgossip_core.draws import Draws
from subgossip_core.engine.blockwise.deferred_oracle import DeferredOracle
from subgossip_core.engine.blockwise.hedged import BlockwiseHedged
from subgossip_core.engine.host import Host, play_is_not_finite
from subgossip_core.engine.messages import NO_MISSES, Assignment, Batch, Outcome
from subgossip_core.engine.spec import HostSpec

_SPARSE_REWARDS = "cut", "revenue", "coverage", "facility-location", "linear"
_SHORTEST_BLOCK = 3


class _Choice(NamedTuple):
    """Which scored agents play the direct learner's decision, and the two plays of all agents."""

    is_direct: Mask
    direct: Points
    boosted: Points


def host_for(assignment: Assignment, saved: bytes = b"") -> Host:
    """The quickest host that gives this run's numbers. All processes of a run choose the same."""
    return (BlockwiseHost if _is_blockwise(assignment.spec) else Host)(assignment, saved)


def _is_blockwise(spec: HostSpec) -> bool:
    return (
        (spec.reduction, spec.learner) == ("hedged", "agreed-ftrl")
        and spec.feedback == "gradient"
        and not spec.compression.is_on  # rounding to steps would magnify a difference of 1e-13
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

    def _play_alone(self, batch: Batch, is_timed: bool) -> Outcome:
        if self._batch_filters or self.link_state.is_lossy(batch.last):
            self._hedge.sums.take_deferred_steps()
            self._must_compare_plays = True
            return super()._play_alone(batch, is_timed)
        hedge = self._hedge
        choices: list[_Choice] = []
        shown: list[Indices] = []
        first = batch.first
        while first <= batch.last:
            last = min(batch.last, hedge.next_learning_round(first, self._oracle))
            shown.append(self._add_choices(first, last, choices))
            if last == batch.last:
                self.state.last_play = hedge.plays(last)
            self._oracle.keep(batch.draw.rows(first - batch.first, last + 1 - batch.first))
            self.state.counter.count(hedge.sums.defer(first, last), hedge.sums.message_bytes)
            for round in range(first, last + 1) if is_timed else ():
                size = hedge.sums.message_bytes if hedge.speaking(round) else None
                self.state.clock.time_round(round, size)
            hedge.learn(last, self._oracle)
            first = last + 1
        frames = self._frames(choices)
        if not np.isfinite(frames[-1].sum()):
            raise play_is_not_finite(batch.last)
        return Outcome(frames, np.concatenate(shown).tolist(), NO_MISSES)

    def _add_choices(self, first: int, last: int, choices: list[_Choice]) -> Indices:
        """Append to `choices` whenever a scored play changes. Returns each round's index there."""
        hedge, scored = self._hedge, self._scored
        is_direct = hedge.plays_direct(first, last + 1 - first, scored)
        is_new = np.append(True, (is_direct[1:] != is_direct[:-1]).any(axis=1))
        shown: Indices = len(choices) - 1 + np.cumsum(is_new)
        choices += [_Choice(row, hedge.direct, hedge.boosted_play) for row in is_direct[is_new]]
        return shown

    def _frames(self, choices: list[_Choice]) -> Floats:
        """The scored agents' plays for each choice. Most rows are written only once."""
        scored = self._scored
        frames = np.empty((len(choices), len(scored), self._hedge.direct.shape[1]))
        for frame, (is_direct, direct, boosted) in zip(frames, choices, strict=True):
            is_mostly_direct = 2 * np.count_nonzero(is_direct) >= len(scored)
            usual, other = (direct, boosted) if is_mostly_direct else (boosted, direct)
            usual.take(scored, axis=0, out=frame, mode="clip")  # the default mode copies twice
            rest = np.flatnonzero(is_direct != is_mostly_direct)
            frame[rest] = other[scored[rest]]
        return frames
