"""The learners that one process holds, stepped round by round without any I/O."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from subgossip_core import bundle
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Context, speakers_of
from subgossip_core.algorithms.reductions.base import Reduction
from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.draws import Draws
from subgossip_core.engine.exchange import Exchanges, MessageFilter, Wire
from subgossip_core.engine.filters.compression import Compression
from subgossip_core.engine.filters.delay import Delay
from subgossip_core.engine.filters.lies import NoisyLies
from subgossip_core.engine.messages import Assignment, Batch, Outcome, Snapshot
from subgossip_core.engine.oracle import RoundOracle
from subgossip_core.engine.totals import MessageCounter, Totals
from subgossip_core.engine.virtual_clock import VirtualClock
from subgossip_core.errors import RunError, listing
from subgossip_core.faults.link_state import LinkState, Pace
from subgossip_core.gossip.link_schedule import LinkSchedule
from subgossip_core.plugins import copied, is_built_in, refuse_shadowing
from subgossip_core.regions.counted import CountedRegion
from subgossip_core.state import Checkpointer, Stateful


def play_is_not_finite(round: int) -> RunError:
    return RunError(
        f"a play in round {round} is not finite: it holds NaN or infinity. Check the data and "
        "algorithm.params for extreme values, and any plug-in for a division by zero."
    )


class _State(Stateful):
    """Everything in a host that changes from round to round. A checkpoint stores exactly this."""

    algorithm: Reduction
    region: CountedRegion
    oracle: RoundOracle
    counter: MessageCounter
    last_play: Points
    clock: VirtualClock
    has_delayed: bool  # whether messages may be under way


class Host:
    """Steps the learners of one process. A service holds one agent, and the simulator all."""

    def __init__(self, assignment: Assignment, saved: bytes = b"") -> None:
        spec, links = assignment.spec, assignment.links
        draws = Draws(spec.seed, spec.facts.agents, links.held)
        schedule, timing = LinkSchedule(links, assignment.network, draws), spec.timing
        pace = Pace(timing.round_ms, timing.compute_ms) if timing.round_ms else None
        self.links, self.link_state = links, LinkState(links, draws, schedule, pace)
        self._draws, self._owners = draws, assignment.owners
        self._region, self._plugins = spec.make_region(), spec.plugins
        self._scored = assignment.scored
        self.filters: list[MessageFilter] = []  # those that apply whatever the faults are
        if spec.compression.is_on:
            least = spec.facts.least_eigenvalue
            self.filters.append(Compression(spec.compression, self.link_state, least))
        self.state = state = _State()
        state.region, state.counter = CountedRegion(self._region), MessageCounter(links)
        given = spec.start, spec.lowest, links, spec.start_is_given, schedule
        context = Context(state.region, draws.named("algorithm"), *given)
        state.algorithm, state.oracle = self._make_algorithm(assignment, context, draws)
        state.last_play, state.has_delayed = context.zeros(), False
        state.clock = VirtualClock(self.link_state, timing)
        self._checkpointer = Checkpointer(state)
        if saved:
            self._checkpointer.restore(bundle.unpack(saved))
        self._frame = state.last_play.take(self._scored, axis=0)[None]
        self._must_compare_plays = True  # so that the first play is reported
        self._next_region_check = 1

    def _make_algorithm(self, assignment: Assignment, context: Context, draws: Draws) -> Any:
        """Build and return the reduction and the gradient oracle that it queries."""
        spec, rows = assignment.spec, len(assignment.links.held)
        reward = spec.make_reward(assignment.terms)
        oracle = RoundOracle(spec, reward, assignment.owners, draws, rows)
        learner = catalog.find("learners", spec.learner)
        algorithm = catalog.find("reductions", spec.reduction)(context, learner, spec.constants)
        refuse_shadowing(algorithm)
        return algorithm, oracle

    async def play(self, batch: Batch, wire: Wire) -> Outcome:
        """Play a batch of rounds. This waits only where `wire` does, so it needs no event loop."""
        return await self._play_rounds(self._begin(batch), wire)

    def _begin(self, batch: Batch) -> Batch:
        """Apply the batch's faults. Returns it with the rewards as liars pretend them to be."""
        state, link_state = self.state, self.link_state
        link_state.set(batch.faults, batch.lossy_from)
        self._batch_filters = self.filters
        state.has_delayed = state.has_delayed or link_state.has_delays
        if state.has_delayed:
            self._batch_filters = [*self.filters, Delay(link_state)]
        if any(fault.noise for fault in batch.faults):
            self._batch_filters = [NoisyLies(link_state, self._draws), *self._batch_filters]
        if all(fault.scale is None for fault in batch.faults):
            return batch
        factors = np.array([*map(link_state.gradient_factors, range(batch.first, batch.last + 1))])
        weights = batch.draw.weights * factors[:, self._owners]
        return batch._replace(draw=batch.draw._replace(weights=weights))

    async def _play_rounds(self, batch: Batch, wire: Wire) -> Outcome:
        algorithm = self.state.algorithm
        frames: list[Floats] = []
        shown: list[int] = []
        exchanges = Exchanges(self.link_state, self.state.counter, self._batch_filters, batch, wire)
        terms = list(batch.draw.terms)
        speaking = partial(speakers_of, algorithm) if self._plugins else algorithm.speaking
        for place, round in enumerate(range(batch.first, batch.last + 1)):
            await wire.begin(round)
            for senders in algorithm.exchanges_before_play(round):
                exchanges.send(round, senders)
                await exchanges.receive()
            exchanges.send(round, speaking(round))
            # The agents play while their messages travel.
            losses, is_new = self._play(round, terms[place % len(terms)], batch.draw.weights[place])
            if is_new or not frames:
                frames.append(self._frame)
            shown.append(len(frames) - 1)
            await exchanges.receive()
            algorithm.update(round, losses)
            for senders in algorithm.exchanges_after_update(round):
                exchanges.send(round, senders)
                await exchanges.receive()
            wire.end()
        return Outcome(np.concatenate(frames), shown, np.concatenate(exchanges.misses))

    def play_alone(self, batch: Batch) -> Outcome:
        """`play`, for a process that holds every agent, and so never waits. It also keeps time."""
        batch, clock = self._begin(batch), self.state.clock
        is_timed = clock.start_batch()
        outcome = self._play_alone(batch, is_timed)
        return outcome._replace(seconds=clock.seconds(len(outcome.shown)))

    def _play_alone(self, batch: Batch, is_timed: bool) -> Outcome:
        try:
            self._play_rounds(batch, self.state.clock if is_timed else Wire()).send(None)
        except StopIteration as done:
            outcome: Outcome = done.value
        return outcome

    def _play(self, round: int, terms: Indices, weights: Floats) -> tuple[Any, bool]:
        """Play one round. Returns its losses, and whether a scored agent's play has changed."""
        state, crashed = self.state, self.link_state.crashed(round)
        state.oracle.load(round, terms, weights, crashed)
        played = state.algorithm.play(round, state.oracle)
        plays, losses = self._checked(round, played) if self._plugins else played
        if crashed is not None and round > 1:
            plays = np.where(crashed[:, None], state.last_play, plays)
        is_new = False
        must_compare = self._must_compare_plays or crashed is not None
        if must_compare or state.algorithm.play_changes_in(round):
            frame = plays.take(self._scored, axis=0)[None]
            is_new, self._frame = bool((frame != self._frame).any()), frame
        if is_new and not np.isfinite(frame.sum()):
            raise play_is_not_finite(round)
        state.last_play, self._must_compare_plays = plays, crashed is not None
        return losses, is_new

    def _checked(self, round: int, played: Any) -> tuple[Points, Any]:
        """Validate and return the plays and losses of a run that uses a plug-in."""
        if not (isinstance(played, tuple | list) and len(played) == 2):
            name = type(self.state.algorithm).__name__
            raise RunError(f"{name}.play() must return two things: the plays and the losses.")
        plays = played[0]
        if not is_built_in(type(self.state.algorithm)):
            plays = copied(plays, self.state.last_play.shape, self.state.algorithm, "play()[0]")
        if not np.isfinite(plays.sum()):
            raise play_is_not_finite(round)
        if round >= self._next_region_check:
            self._next_region_check = 2 * round  # a check costs oracle calls
            if not self._region.contains(plays):
                raise RunError(
                    f"a play in round {round} is outside the region. "
                    f"Check {listing(self._plugins)} with subgossip.testing."
                )
        self.state.oracle.check_play(plays)
        return plays, played[1]

    def totals(self) -> Totals:
        state = self.state
        queries = state.oracle.queries, state.oracle.value_queries
        totals = state.counter.totals(state.last_play, *queries, state.region)
        virtual_wait_ms = state.clock.waited_ms / max(1, state.counter.exchanges)
        return replace(totals, wait_ms=totals.wait_ms + virtual_wait_ms)

    def snapshot(self, with_state: bool = True) -> Snapshot:
        saved = bundle.pack(self._checkpointer.capture()) if with_state else b""
        return Snapshot(saved, bundle.pack(self.totals()))
