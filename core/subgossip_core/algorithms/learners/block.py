"""The block loop: sum the losses for a block, while gossiping the sums of earlier blocks."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.algorithms.learners.block_schedule import BlockSchedule, block_lengths
from subgossip_core.arrays import Floats, Points
from subgossip_core.errors import InputError
from subgossip_core.gossip.base import Gossip
from subgossip_core.state import Stateful


class BlockSum(Stateful):
    """Each agent's estimate z of the agents' mean sum of the losses of earlier blocks.

    `gossip` holds z, which takes the steps of gossip that `BlockSchedule` gives. When block q ends,
    z is stored in `mixed` (the paper's z_q), and the block's own sum of losses is added to z.
    """

    def __init__(self, context: Context, constants: Constants, width: int, extra: int = 0) -> None:
        self.blocks = BlockSchedule(constants)
        self.gossip = context.running_sum(width + extra)
        self.mixed = context.zeros(width + extra)
        self.block_sum = context.zeros(width)

    def changes_in(self, round: int) -> bool:
        """Whether `mixed` may differ from what it was in the round before."""
        return self.blocks.place(round) == 0

    def speaking(self, round: int) -> Sequence[Gossip]:
        return (self.gossip,) if self.blocks.gossips_in(round) else ()

    def step(self, round: int, losses: Floats) -> bool:
        """Take one round's losses. Returns whether a new decision is due."""
        blocks = self.blocks
        self.block_sum += losses
        if blocks.gossips_in(round):
            self.gossip.mix(*blocks.momentum_and_gain(blocks.place(round)))
        if not blocks.ends_block(round):
            return False
        self.mixed = self.gossip.value
        self.gossip.add(self._addition())
        self.block_sum.fill(0)
        return not blocks.is_in_first_block(round)

    def _addition(self) -> Floats:
        """What is added to z when a block ends."""
        return self.block_sum


class BlockLearner(Learner):
    """A learner that changes its decision once a block, with the paper's constants.

    A subclass supplies the rule for the next decision. The baselines set `accelerated` to False,
    and then take one step of plain gossip in each block.
    """

    accelerated: ClassVar[bool] = True

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.sums = BlockSum(context, constants, len(context.start))

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        shortest, mixing = cls.shortest_block(facts.rounds), facts.mixing_rounds
        if cls.accelerated and facts.least_eigenvalue < 0:
            raise InputError(
                "the gossip matrix A is not positive semidefinite (it has the eigenvalue "
                f"{facts.least_eigenvalue:.3g}), which the accelerated gossip of ad-ftrl, "
                "ad-ftrl-cg and ad-ospa needs. Set network.weights to lazy-metropolis or to "
                "(I + A) / 2, or use another learner."
            )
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
        """The fewest rounds that a block needs to compute the next decision, gossip aside."""

    @staticmethod
    @abstractmethod
    def rule_constants(facts: Facts, lag: float) -> Constants:
        """The rule's own constant, h or η, given that z is within `lag` gradients of the mean."""

    def prepare(self, round: int) -> None:
        """Do one round's part of computing the next decision. `sums.mixed` is z_{q-1} here."""

    @abstractmethod
    def decide(self) -> Points:
        """Return the next decision, at the end of block q. `sums.mixed` is z_q here."""

    def speaking(self, round: int) -> Sequence[Gossip]:
        return self.sums.speaking(round)

    def decision_changes_in(self, round: int) -> bool:
        return self.sums.changes_in(round)

    def update(self, round: int, loss: Points) -> None:
        if not self.sums.blocks.is_in_first_block(round):
            self.prepare(round)
        if self.sums.step(round, loss):
            self.decision = self.decide()
