"""The block loop: sum the losses for a block, while gossiping the sums of earlier blocks."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.arrays import Floats, Points
from subgossip_core.errors import InputError
from subgossip_core.gossip.base import Gossip
from subgossip_core.state import Stateful


def block_lengths(params: Params, block: int, gossip_steps: int) -> Constants:
    """L and K, after the user's overrides. Gossip must fit in a block."""
    block = params.get("block", max(block, params.get("gossip_steps", 0)))
    steps = params.get("gossip_steps", min(gossip_steps, block))
    if steps > block:
        raise InputError(
            f"algorithm.params.gossip_steps is {steps}, but a block has only {block} rounds, "
            "with one step each. Lower it, or raise algorithm.params.block.",
            "gossip_steps",
        )
    return {"block": block, "gossip_steps": steps}


class BlockSum(Stateful):
    """Each agent's estimate z of the network's mean sum of what was added in earlier blocks.

    In the first K rounds of each block but the first, z takes a step of gossip. When block q
    ends, z is kept as `settled` (the paper's z_q), and the block's sum is added to it.

    A block has L rounds. L, K and the momentum θ of a step are the constants `block`,
    `gossip_steps` and `theta`. `gossip` holds z, and `pending` the sum of the present block.
    """

    def __init__(self, context: Context, constants: Constants, width: int, extra: int = 0) -> None:
        self._length: int = constants["block"]
        self._steps: int = constants["gossip_steps"]
        self._constants = constants
        self.gossip = context.running_sum(width + extra)
        self.settled = context.zeros(width + extra)
        self.pending = context.zeros(width)

    def mixing(self, round: int) -> bool:
        """Whether the first block is over."""
        return round > self._length

    def changes_in(self, round: int) -> bool:
        """Whether the round before this one may have changed the estimate."""
        return (round - 1) % self._length == 0

    def speaking(self, round: int) -> Sequence[Gossip]:
        gossips = round > self._length and (round - 1) % self._length < self._steps
        return (self.gossip,) if gossips else ()

    def step(self, round: int, amounts: Floats) -> bool:
        """Take a round. True if it ends a block after the first, when a decision is due."""
        self.pending += amounts
        if self.speaking(round):
            self.mix((round - 1) % self._length)
        return round % self._length == 0 and self.end_block(round)

    def mix(self, step: int) -> None:
        self.gossip.mix(*self._momentum_and_gain(step))

    def end_block(self, round: int) -> bool:
        self.settled = self.gossip.value
        self.gossip.add(self._block_sum())
        self.pending.fill(0)
        return self.mixing(round)

    def _momentum_and_gain(self, step: int) -> tuple[float, float]:
        theta = self._constants["theta"]
        return theta, 1 + theta

    def _block_sum(self) -> Floats:
        return self.pending


class BlockLearner(Learner):
    """A rule for the next decision, around the block loop with the paper's constants.

    The baselines are the same rules with one step of plain gossip in each block.
    """

    accelerated: ClassVar[bool] = True

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.sums = BlockSum(context, constants, len(context.start))

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        shortest, mixing = cls.shortest_block(facts.rounds), facts.mixing_rounds
        if cls.accelerated:
            constants = block_lengths(params, max(shortest, mixing), mixing)
            constants["theta"] = 1 / (1 + math.sqrt(1 - facts.second_eigenvalue**2))
            lag = constants["block"]
        else:
            constants = block_lengths(params, shortest, 1) | {"theta": 0.0}
            lag = constants["block"] * math.sqrt(facts.agents) / facts.gap
        constants |= cls.rule_constants(facts, lag)
        return {name: params.get(name, value) for name, value in constants.items()}

    @staticmethod
    @abstractmethod
    def shortest_block(rounds: int) -> int:
        """The rounds that the rule itself needs in a block."""

    @staticmethod
    @abstractmethod
    def rule_constants(facts: Facts, lag: float) -> Constants:
        """h or η, where z is within about `lag` gradients of the network's mean."""

    def prepare(self, round: int) -> None:
        """One round's share of the work on the next decision, which sees z_{q-1}."""

    @abstractmethod
    def decide(self) -> Points:
        """The next decision, which sees z_q."""

    def speaking(self, round: int) -> Sequence[Gossip]:
        return self.sums.speaking(round)

    def decision_changes_in(self, round: int) -> bool:
        return self.sums.changes_in(round)

    def update(self, round: int, loss: Points) -> None:
        if self.sums.mixing(round):
            self.prepare(round)
        if self.sums.step(round, loss):
            self.decision = self.decide()
