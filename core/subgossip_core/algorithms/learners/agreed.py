"""The default learner, `agreed-ftrl`: the paper's AD-FTRL with a step size that agents measure.

Like AD-FTRL (Corollary 1), it follows the regularised leader on a gossiped sum of the losses. The
paper sets the step size from a bound G on the gradients and the number of rounds T. Here it comes
from the losses seen so far, as in AdaGrad, and all agents agree on it exactly.

Rounds come in blocks of L, where L steps of gossip divide the agents' disagreement by max(n, 4)
and reach across the whole network of n agents. In block q, each agent takes these five steps. The
numbers are those of the rule in docs/internals/default.md, beside the lemma that uses each step.

1. It plays one decision throughout, and adds up its losses in B_q.
2. It takes L steps of Chebyshev's gossip on z, its estimate of the agents' mean sum of the losses
   of earlier blocks. The result is z_q, to which it then adds B_q. (Lemma 1: z_q is near the mean.)
3. In the same messages it gossips the maximum of the agents' W_{q-1}, which is step 4's W after the
   block before. The result is λ_q², so λ_q is the same for everybody. (Lemma 1 too.)
4. It adds a squared size of the block's losses to W, its *energy*, which is AdaGrad's sum of
   squares. (Lemma 2: λ grows like the root of the number of blocks, and Lemma 3: the disagreement
   is small beside λ.)
5. Its next decision is project(x₁ - cR z_q / λ_q), where x₁ is the first decision, R bounds the
   norm of a point of the region, c = 8, and 0/0 is 0. (Lemma 4: this has small regret.)

A learner sees only linear losses. The default reduction, `Hedged`, makes them from gradients of the
reward. It runs two of these learners. The first uses boosting, as in the paper's Algorithm 1: a
weighted gradient at a randomly scaled point, which guarantees a share α of the best fixed reward.
The second uses the plain gradient, which has no guarantee but usually earns more. A third gradient,
at a random point between their plays, estimates how much more. A third `AgreedSum` adds up these
estimates and sets the chance of playing the second, which a coin that all agents share decides in
each round. The default earns as much as either learner, up to regret, so it keeps the guarantee.
"""

from collections.abc import Sequence

import numpy as np

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.algorithms.learners.block_schedule import BlockSchedule, chebyshev_constants
from subgossip_core.algorithms.learners.frank_wolfe import move_to
from subgossip_core.algorithms.learners.starts import shared_start
from subgossip_core.arrays import Column, Floats, Points, divide, dot
from subgossip_core.gossip.base import Gossip
from subgossip_core.state import Stateful

STEP_FACTOR = 8  # c
KAPPA = 1 / 4  # κ


def agreed_constants(facts: Facts, params: Params) -> Constants:
    return chebyshev_constants(facts, params, contraction=max(facts.agents, 4))


def energy_of_block(before: Floats, after: Floats, own: Floats, agents: int) -> Column:
    """Step 4's increase of W: ‖Δ‖² - (1 - κ²) s² + ‖B‖²/n, with a row for each agent.

    Δ = `after` - `before` is how far z moved in this block, and B (`own`) is the agent's own sum of
    the block. s is the length of the part of Δ that continues in the direction of `before`. Losses
    that confirm the earlier ones are no reason for smaller steps, so that part counts as κs.
    """
    change = after - before
    onward = np.maximum(dot(change, before), 0)
    s_squared = divide(onward, dot(before, before)) * onward
    return dot(change, change) - (1 - KAPPA**2) * s_squared + dot(own, own) / agents


class AgreedSum(Stateful):
    """Steps 1 to 4: a gossiped sum z of vectors, and a scale λ on which all agents agree."""

    def __init__(self, context: Context, constants: Constants, width: int) -> None:
        self._blocks, self._agents = BlockSchedule(constants), constants["agents"]
        self.block_sum = context.zeros(width)  # B_q, so far
        self.gossip = context.running_sum(width)  # z, while it is being mixed
        self.mixed = context.zeros(width)  # z_q, of the last block that ended
        self.energy = context.zeros(1)  # W
        self.largest_energy = context.maximum(context.zeros(1))  # λ², once a block has ended
        self.scaled = context.zeros(width)  # z_q / λ_q

    def speaking(self, round: int) -> Sequence[Gossip]:
        return (self.gossip, self.largest_energy) if self._blocks.gossips_in(round) else ()

    def changes_in(self, round: int) -> bool:
        """Whether `scaled` may differ from what it was in the round before."""
        return self._blocks.place(round) == 0

    def step(self, round: int, losses: Floats) -> bool:
        """Take one round's losses. Returns whether `scaled` has changed."""
        blocks = self._blocks
        self.block_sum += losses  # step 1
        if blocks.gossips_in(round):
            self.gossip.mix(*blocks.momentum_and_gain(blocks.place(round)))  # step 2
            self.largest_energy.mix()  # step 3
        if not blocks.ends_block(round):
            return False
        # A single agent has no gossip to wait for, so its block counts at once.
        is_alone = self._agents == 1
        mixed = self.gossip.value + self.block_sum if is_alone else self.gossip.value
        increase = energy_of_block(self.mixed, mixed, self.block_sum, self._agents)
        self.energy = self.energy + increase  # step 4
        scale_squared = self.energy if is_alone else self.largest_energy.value
        self.mixed, self.scaled = mixed, divide(mixed, np.sqrt(scale_squared))
        # The next block gossips this block's sum and energy.
        self.gossip.add(self.block_sum)
        self.block_sum.fill(0)
        self.largest_energy.value = np.maximum(scale_squared, self.energy)
        return is_alone or not blocks.is_in_first_block(round)


class AgreedFtrl(Learner):
    """Step 5: the decision is the point of the region nearest to x₁ - cR z_q / λ_q.

    x₁ is `start`, near the middle of the region. R is the constant `radius`.
    """

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.start = shared_start(context, self.projects)
        self.decision = context.zeros() + self.start
        self.sums = AgreedSum(context, constants, len(self.start))

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        return agreed_constants(facts, params) | {"radius": facts.radius}

    def speaking(self, round: int) -> Sequence[Gossip]:
        return self.sums.speaking(round)

    def decision_changes_in(self, round: int) -> bool:
        return not self.projects or self.sums.changes_in(round)

    def update(self, round: int, loss: Points) -> None:
        if self.sums.step(round, loss) or not self.projects:
            target = self.start - STEP_FACTOR * self.constants["radius"] * self.sums.scaled
            self.decision = move_to(self.context.region, self.decision, target, self.projects)


class AgreedCg(AgreedFtrl):
    """The projection-free variant: in each round, one Frank-Wolfe step towards the same target."""

    projects = False
