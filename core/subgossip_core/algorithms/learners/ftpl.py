"""Follow the perturbed leader, with gossip on the decisions too."""

import math
from collections.abc import Sequence

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.arrays import Points
from subgossip_core.errors import InputError
from subgossip_core.gossip.base import Gossip


def ftpl_block(facts: Facts, rounds: float) -> int:
    """The block length whose gossip brings decisions within 2R / `rounds` of their mean."""
    return 2 * max(1, math.ceil(math.log(math.sqrt(facts.agents) * rounds) / facts.gap))


class DFtpl(Learner):
    """Algorithm 4, the learner of Corollary 4: follow the perturbed leader, and agree on it.

    A block starts with each agent's own `leader`, the x in the region that maximises <ηv - z, x>.
    Here v is drawn from the unit ball, η is the constant `eta`, and z is `mixed`, the sum of the
    losses that have been gossiped. The first half of the block gossips the leader, which becomes
    the next decision. The second half gossips `last_block`, the sum of the previous block's losses,
    which then joins z.
    """

    projects = False

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.leader = context.average(self.decision)
        self.last_block = context.running_sum()
        self.mixed = context.zeros()
        self.pending = context.zeros()
        self._choose_leader(1)

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        block = params.get("block", ftpl_block(facts, facts.rounds))
        if block % 2:
            raise InputError(
                f"algorithm.params.block is {block}, but d-ftpl splits a block in two halves. "
                "Make it even.",
                "block",
            )
        eta = facts.gradient_bound * math.sqrt(facts.items * facts.rounds * block)
        return {"block": block, "eta": params.get("eta", eta)}

    def _choose_leader(self, block: int) -> None:
        perturbation = self.context.draws.ball("perturbation", block, len(self.context.start))
        gains = self.constants["eta"] * perturbation - self.mixed
        self.leader.value = self.context.region.argmax(gains)

    def speaking(self, round: int) -> Sequence[Gossip]:
        length = self.constants["block"]
        if (round - 1) % length < length // 2:
            return (self.leader,)
        return (self.last_block,) if round > length else ()

    def decision_changes_in(self, round: int) -> bool:
        return bool((round - 1) % self.constants["block"] == 0)

    def update(self, round: int, loss: Points) -> None:
        self.pending += loss
        speaking = self.speaking(round)
        if self.leader in speaking:
            self.leader.mix()
        elif speaking:
            self.last_block.mix()
        blocks, into_block = divmod(round, self.constants["block"])
        if into_block == 0:
            mean = self.leader.value
            self.decision = mean if self.leader.is_exact else self.context.region.project(mean)
            self.mixed += self.last_block.value
            self.last_block.reset(self.pending)
            self.pending = self.context.zeros()
            self._choose_leader(blocks + 1)
