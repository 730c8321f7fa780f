"""How rounds are grouped into blocks, and which step of gossip each round takes."""

from subgossip_core.algorithms.learners.base import Constants, Facts, Params
from subgossip_core.errors import InputError
from subgossip_core.gossip import chebyshev
from subgossip_core.state import Unchanging


def block_lengths(params: Params, block: int, gossip_steps: int) -> Constants:
    """The block length L and the gossip steps K in a block, after the user's overrides."""
    block = params.get("block", max(block, params.get("gossip_steps", 0)))
    steps = params.get("gossip_steps", min(gossip_steps, block))
    if steps > block:
        raise InputError(
            f"algorithm.params.gossip_steps is {steps}, but a block has only {block} rounds, "
            "with one step each. Lower it, or raise algorithm.params.block.",
            "gossip_steps",
        )
    return {"block": block, "gossip_steps": steps}


def chebyshev_constants(facts: Facts, params: Params, contraction: float) -> Constants:
    """The shortest blocks in which Chebyshev's gossip divides disagreement by `contraction`."""
    spread, stretch = chebyshev.spread_and_stretch(facts.least_eigenvalue, facts.second_eigenvalue)
    steps = chebyshev.steps_needed(spread, contraction)
    lengths = block_lengths(params, steps, params.get("block", steps))
    return lengths | {"stretch": stretch, "spread": spread, "agents": facts.agents}


class BlockSchedule(Unchanging):
    """Blocks of L rounds. From the second block on, the first K rounds each take a gossip step.

    L and K are the constants `block` and `gossip_steps`. The steps are Chebyshev's if the constants
    come from `chebyshev_constants`, and otherwise have the paper's fixed momentum `theta`.
    """

    def __init__(self, constants: Constants) -> None:
        self.length: int = constants["block"]
        self.gossip_steps: int = constants["gossip_steps"]
        self._constants = constants

    def place(self, round: int) -> int:
        """The round's place in its block, counted from 0."""
        return (round - 1) % self.length

    def is_in_first_block(self, round: int) -> bool:
        return round <= self.length

    def ends_block(self, round: int) -> bool:
        return round % self.length == 0

    def gossips_in(self, round: int) -> bool:
        return round > self.length and (round - 1) % self.length < self.gossip_steps

    def momentum_and_gain(self, place: int) -> tuple[float, float]:
        """The arguments of `RunningSum.mix` for the step at this place in a block."""
        if "spread" not in self._constants:
            return self._constants["theta"], 1 + self._constants["theta"]
        omega = chebyshev.chebyshev_weight(self._constants["spread"], place)
        return omega - 1, omega * self._constants["stretch"]
