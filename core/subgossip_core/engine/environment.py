"""The environment of a run: it hands out rewards and faults, and scores plays. It does no I/O."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.engine.adversary import Adversary
from subgossip_core.engine.messages import Assignment, Batch, Outcome
from subgossip_core.engine.problem import Problem
from subgossip_core.faults.plan import FaultPlan
from subgossip_core.gossip.links import Links
from subgossip_core.network.graph import Network
from subgossip_core.rewards.draw import Draw
from subgossip_core.rewards.pairs import PairReward
from subgossip_core.scoring.best_fixed import BestFixed, find_best
from subgossip_core.scoring.moving_comparator import with_windows
from subgossip_core.scoring.objective import Objective
from subgossip_core.scoring.rounded import Rounding
from subgossip_core.scoring.scorer import Score, Scorer
from subgossip_core.scoring.series import Series

_BATCH_VALUES = 1 << 22


@dataclass(frozen=True)
class Checkpoint:
    """What a run needs to go on from a round: the score, and every process's saved state."""

    score: Score
    states: list[bytes]  # one for each process


@dataclass(frozen=True)
class _Share:
    """The indices of the slots, terms and scored agents that belong to one process."""

    slots: Indices  # of a draw
    terms: Indices  # in order; the process knows each by its place here
    scored: Indices  # places among the scored agents


def adversary_of(problem: Problem) -> Adversary:
    facts, seed = problem.spec.facts, problem.spec.seed
    return Adversary(problem.dataset, facts.agents, seed, facts.rounds, problem.schedule)


class Environment:
    """Hands each batch of rounds to the hosts (`open`), and scores what they played (`record`).

    Batches must be recorded in the order in which they were opened.
    """

    def __init__(self, problem: Problem, plan: FaultPlan, best: BestFixed | None = None) -> None:
        self.problem, self.plan = problem, plan
        self.rounds = problem.spec.facts.rounds
        self.reward = problem.spec.make_reward(problem.dataset.terms)
        self.region = problem.spec.make_region()
        self._adversary = adversary_of(problem)
        self.best = best or self._comparator()
        baselines = np.array([self.best.decision, self.region.centre()])
        scored = len(problem.scored)
        rounding = None
        if problem.rounded:
            rounding = Rounding(self.region.quotas(), problem.spec.seed, problem.scored)
        adversary = adversary_of(problem)
        if isinstance(self.reward, PairReward):  # never a plug-in, which is wrapped in a guard
            adversary.merge_parallel_edges()
        decisions = self.best.by_window
        moving = (problem.window, decisions) if problem.window and decisions is not None else None
        self.scorer = Scorer(
            self.reward, adversary, baselines, scored, self.rounds, rounding, moving
        )
        self._unplayed = self.scorer.score
        self.opened = 0
        self._dealt: tuple[Draw | None, list[Draw]] = None, []  # a chunk, and each process's part
        per_round = max(len(self._adversary.owners), scored * self.region.items)
        self.longest_batch = max(1, _BATCH_VALUES // per_round)

    def objective(self, rounds: int) -> Objective:
        """The sum of everybody's rewards over the first `rounds` rounds."""
        return Objective(self.reward, self._adversary.totals(rounds))

    def best_over(self, rounds: int) -> BestFixed:
        return find_best(self.objective(rounds), self.region, self.problem.spec.seed)

    def _comparator(self) -> BestFixed:
        best, window = self.best_over(self.rounds), self.problem.window
        if window is None:
            return best
        ends = (
            (min(after + window, self.rounds), after) for after in range(0, self.rounds, window)
        )
        windows = (Objective(self.reward, self._adversary.totals(*each)) for each in ends)
        return with_windows(best, windows, self.region, self.problem.spec.seed)

    @cached_property
    def _varying_network(self) -> Network | None:
        """The network, if not every link carries messages both ways in every round."""
        network = self.problem.network
        return network if network.matchings or network.active is not None else None

    @cached_property
    def _shares(self) -> list[_Share]:
        homes, dataset = self.problem.homes, self.problem.dataset
        return [
            _Share(
                np.flatnonzero(homes[self._adversary.owners] == process),
                np.unique(dataset.dealt[homes[dataset.owners] == process]),
                np.flatnonzero(homes[self.problem.scored] == process),
            )
            for process in range(self.problem.processes)
        ]

    def assignment(self, process: int) -> Assignment:
        """What a process needs to build its host: the spec, its links and its agents' data."""
        problem, share = self.problem, self._shares[process]
        links = Links.of(problem.network, problem.homes, process)
        owners = np.searchsorted(links.held, self._adversary.owners[share.slots])
        scored = np.searchsorted(links.held, problem.scored[share.scored])
        terms = problem.dataset.terms.take(share.terms)
        return Assignment(problem.spec, links, terms, owners, scored, self._varying_network)

    def open(self, most: int) -> list[Batch]:
        """Open up to `most` more rounds. Returns a batch for each process, with its own rewards."""
        first = self.opened + 1
        last = min(self.opened + min(most, self.longest_batch), self.rounds)
        self.opened = last = self.plan.until_next_firing(first, last)
        chunk_first, chunk = self._adversary.chunk_with(first, last - first + 1)
        if self._dealt[0] is not chunk:
            shares = self._shares
            is_whole = len(shares) == 1 and len(shares[0].terms) == len(self.reward.terms)
            self._dealt = chunk, [chunk] if is_whole else [_part_of(chunk, s) for s in shares]
        rows = first - chunk_first, last + 1 - chunk_first
        faults = self.plan.touching(first, last)
        lossy_from = 1 if self._varying_network else self.plan.lossy_from
        return [Batch(first, part.rows(*rows), faults, lossy_from) for part in self._dealt[1]]

    def record(self, barriers: list[list[Outcome]]) -> None:
        """Score the next batches, given each process's outcome for each of them."""
        by_process = [_chain(outcomes) for outcomes in zip(*barriers, strict=True)]
        timed = [outcomes[0].seconds for outcomes in barriers if outcomes[0].seconds is not None]
        seconds = np.concatenate(timed) if len(timed) == len(barriers) else None
        self.scorer.first_lies = self.plan.first_lies(self.problem.scored)
        if len(by_process) == 1:
            self.scorer.add(*by_process[0], seconds)
            return
        # A new frame of the whole network begins whenever any process begins one.
        _, firsts, shown = np.unique(
            sum(shown for _, shown in by_process), return_index=True, return_inverse=True
        )
        frames = np.empty((len(firsts), *self.scorer.score.plays.shape))
        for share, (own_frames, own_shown) in zip(self._shares, by_process, strict=True):
            frames[:, share.scored] = own_frames[own_shown[firsts]]
        self.scorer.add(frames, shown, seconds)

    def roll_back(self, checkpoint: Checkpoint | None, series: Series) -> None:
        """Return to the round of `checkpoint`, or to the start of the run if it is None."""
        score = checkpoint.score if checkpoint else self._unplayed
        self.scorer.restore(score, series.between(0, score.round))
        self.opened = score.round


def _part_of(draw: Draw, share: _Share) -> Draw:
    terms = share.terms.searchsorted(draw.terms.take(share.slots, axis=1))
    return Draw(terms, draw.weights.take(share.slots, axis=1))


def _chain(outcomes: tuple[Outcome, ...]) -> tuple[Floats, Indices]:
    """Join one process's consecutive outcomes into one pair of `frames` and `shown`."""
    if len(outcomes) == 1:
        return outcomes[0].frames, np.array(outcomes[0].shown)
    offsets = accumulate((len(outcome.frames) for outcome in outcomes), initial=0)
    shown = [
        offset + k for each, offset in zip(outcomes, offsets, strict=False) for k in each.shown
    ]
    return np.concatenate([outcome.frames for outcome in outcomes]), np.array(shown)
