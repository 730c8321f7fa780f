"""The learners that one process holds, stepped round by round without any I/O."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from subgossip_core import bundle, catalog
from subgossip_core.arrays import Floats, Indices, Mask, Points
from subgossip_core.draws import Draws
from subgossip_core.errors import RunError, listing
from subgossip_core.gossip.base import Gossip
from subgossip_core.gossip.links import Links
from subgossip_core.learners.base import Context, speakers_of
from subgossip_core.plugins import copied, is_built_in, refuse_shadowing
from subgossip_core.reductions.base import Reduction
from subgossip_core.regions.counted import CountedRegion
from subgossip_core.runs.conditions import Conditions
from subgossip_core.runs.oracle import RoundOracle
from subgossip_core.runs.orders import NO_MISSES, Batch, Brief, Outcome, Snapshot
from subgossip_core.runs.tally import Meter
from subgossip_core.state import Checkpointer, Stateful


class Host(Stateful):
    """After `open`, each round is `speak`, `play` and `update`. `close` ends the batch."""

    def __init__(self, brief: Brief, state: bytes = b"") -> None:
        recipe, links = brief.recipe, brief.links
        draws = Draws(recipe.seed, recipe.facts.agents, links.held)
        self._links, self._conditions = links, Conditions(links, draws)
        self._uncounted, self._plugins = recipe.make_region(), recipe.plugins
        self._next_look = 1
        self.region = CountedRegion(self._uncounted)
        self.oracle = RoundOracle(
            recipe.make_reward(brief.terms),
            brief.owners,
            recipe.noise,
            draws,
            len(links.held),
            wary=bool(self._plugins),
        )
        context = Context(self.region, draws.named("algorithm"), recipe.start, recipe.lowest, links)
        self.algorithm: Reduction = catalog.find("reductions", recipe.reduction)(
            context, catalog.find("learners", recipe.learner), recipe.constants
        )
        self.meter = Meter(links)
        self.last_play = context.zeros()
        self._scored = brief.scored
        self._drawn_terms: Indices | None = None
        self._lost: tuple[Mask, Mask] | None = None
        refuse_shadowing(self.algorithm)
        self._checkpointer = Checkpointer(self)
        if state:
            self._checkpointer.restore(bundle.unpack(state))
        self._frame = self.last_play.take(brief.scored, axis=0)[None]
        self._was_held_back = True  # so that the first play is looked at

    @property
    def links(self) -> Links:
        return self._links

    @property
    def conditions(self) -> Conditions:
        return self._conditions

    @property
    def lost(self) -> tuple[Mask, Mask] | None:
        return self._lost

    def open(self, batch: Batch) -> None:
        if batch.draw.terms is not self._drawn_terms:
            self._drawn_terms, self._terms = batch.draw.terms, list(batch.draw.terms)
        self._batch = batch
        self._frames: list[Floats] = []
        self._shown: list[int] = []
        self._misses: list[Indices] = []
        self.conditions.set(batch.faults)

    def speak(self, round: int) -> Floats | None:
        """A row for each edge that leaves the process, or None in a round without gossip."""
        self._speakers: Sequence[Gossip] = speakers_of(self.algorithm, round)
        self._lost = None
        if not self._speakers:
            return None
        lossy = self._batch.lossy_from is not None and round >= self._batch.lossy_from
        if lossy:
            self._lost = self.conditions.lost(round)
        parts = [gossip.speak(lossy) for gossip in self._speakers]
        self._widths = [part.shape[1] for part in parts]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def play(self, round: int) -> None:
        place, crashed = round - self._batch.first, self.conditions.crashed(round)
        terms = self._terms[place % len(self._terms)]
        self.oracle.load(round, terms, self._batch.draw.weights[place], crashed)
        played = self.algorithm.play(round, self.oracle)
        plays, self._losses = self._checked(round, played) if self._plugins else played
        if crashed is not None and round > 1:
            plays = np.where(crashed[:, None], self.last_play, plays)
        is_new = False
        if self._was_held_back or crashed is not None or self.algorithm.play_changes_in(round):
            frame = plays.take(self._scored, axis=0)[None]
            is_new, self._frame = bool((frame != self._frame).any()), frame
        if is_new and not np.isfinite(frame.sum()):
            raise RunError(f"a play in round {round} is not finite")
        if is_new or not self._frames:
            self._frames.append(self._frame)
        self._shown.append(len(self._frames) - 1)
        self.last_play, self._was_held_back = plays, crashed is not None

    def _checked(self, round: int, played: Any) -> tuple[Points, Any]:
        """What a reduction returned, where a plug-in has had a hand in it."""
        if not (isinstance(played, tuple | list) and len(played) == 2):
            name = type(self.algorithm).__name__
            raise RunError(f"{name}.play() must return two things: the plays and the losses.")
        plays = played[0]
        if not is_built_in(type(self.algorithm)):
            plays = copied(plays, self.last_play.shape, self.algorithm, "play()[0]")
        if not np.isfinite(plays.sum()):
            raise RunError(f"a play in round {round} is not finite")
        if round >= self._next_look:
            self._next_look = 2 * round  # a look costs oracle calls
            if not self._uncounted.contains(plays):
                raise RunError(
                    f"a play in round {round} is outside the region. "
                    f"Check {listing(self._plugins)} with subgossip.testing."
                )
        return plays, played[1]

    def update(self, round: int, heard: Floats | None, late: Mask | None = None) -> None:
        """`heard` is like what `speak` returned. `late` marks the edges that missed a deadline."""
        if heard is not None:
            arrived = self._arrived(round, late)
            start = 0
            for gossip, width in zip(self._speakers, self._widths, strict=True):
                gossip.hear(heard[:, start : start + width], arrived)
                start += width
            self.meter.exchanges += 1
            self.meter.numbers_sent += start
        self.algorithm.update(round, self._losses)

    def _arrived(self, round: int, late: Mask | None) -> Mask | None:
        if self.lost is None:
            return None
        lost, replayed = self.lost[0], self._batch.misses
        if len(replayed):
            late = np.isin(self.links.outward, replayed[replayed[:, 0] == round, 1])
        self.meter.lost += lost
        if late is None:
            return ~lost
        late = late & ~lost
        self.meter.late += late
        edges = self.links.outward[late]
        self._misses.append(np.column_stack([np.full(len(edges), round), edges]))
        return ~(lost | late)

    def close(self) -> Outcome:
        frames = self._frame if len(self._frames) == 1 else np.concatenate(self._frames)
        misses = np.concatenate(self._misses) if self._misses else NO_MISSES
        return Outcome(frames, self._shown, misses)

    def play_alone(self, batch: Batch) -> Outcome:
        """A whole batch, for a process that holds every agent."""
        self.open(batch)
        for round in range(batch.first, batch.last + 1):
            nothing_crosses = self.speak(round)
            self.play(round)
            self.update(round, nothing_crosses)
        return self.close()

    def snapshot(self, with_state: bool = True) -> Snapshot:
        tally = self.meter.tally(self.last_play, self.oracle.queries, self.region)
        return Snapshot(
            bundle.pack(self._checkpointer.capture()) if with_state else b"", bundle.pack(tally)
        )
