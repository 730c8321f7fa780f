"""The default's three gossiped sums, side by side in one array."""

from functools import cached_property

import numpy as np

from subgossip_core.algorithms.learners.agreed import energy_of_block
from subgossip_core.algorithms.learners.base import Constants
from subgossip_core.algorithms.learners.block_schedule import BlockSchedule
from subgossip_core.arrays import Column, Floats
from subgossip_core.gossip.base import Delivery
from subgossip_core.gossip.links import Links
from subgossip_core.gossip.maximum import Maximum
from subgossip_core.gossip.sums import RunningSum
from subgossip_core.state import Stateful

_MOST_DENSE = 1 << 10  # entries in the matrix of a step


def parts_of(joint: Floats) -> tuple[Floats, Floats, Column]:
    """Views of the boosted learner's columns, the direct learner's, and the referee's."""
    items = joint.shape[1] // 2
    return joint[:, :items], joint[:, items:-1], joint[:, -1:]


class JointSum(Stateful):
    """Computes what three `AgreedSum`s would, with one step of gossip for all three."""

    def __init__(self, links: Links, items: int, constants: Constants, compiles: bool) -> None:
        self._links, self._blocks = links, BlockSchedule(constants)
        self._agents, self._kernels = constants["agents"], None
        steps = range(self._blocks.gossip_steps)
        self._weights = np.array([self._blocks.momentum_and_gain(step) for step in steps])
        self.gossip = RunningSum(links, [items, items, 1])
        self.block_sum, self.mixed = np.zeros((2, *self.gossip.value.shape))
        self.energy = np.zeros((len(links.held), 3))
        self.largest_energy = Maximum(links, self.energy)
        self.deferred_steps: list[int] = []
        if compiles:
            from subgossip_core.gossip import kernels

            self._kernels = kernels

    @property
    def message_bytes(self) -> int:
        return int(self.gossip.value[0].nbytes + self.largest_energy.value[0].nbytes)

    @cached_property
    def _matrices(self) -> list[Floats] | None:
        """A dense matrix for each step, if the process has so few agents that this is quicker."""
        held = len(self._links.held)
        if held * (2 * held + len(self._links.remote)) > _MOST_DENSE:
            return None
        change = self._links.dense_change()
        same = np.eye(*change.shape)
        return [
            np.hstack([(1 + momentum) * same + gain * change, -momentum * np.eye(held)])
            for momentum, gain in self._weights
        ]

    def mix(self, step: int) -> None:
        if self.gossip.reads_rows_directly and self._matrices is not None:
            self.gossip.mix_by(self._matrices[step])
        else:
            self.gossip.mix(*self._weights[step])
        self.largest_energy.mix()

    def end_block(self) -> list[Floats]:
        """Returns z / λ for each of the three sums."""
        mixed, scales_squared = self.gossip.value, self.largest_energy.value
        parts = zip(parts_of(self.mixed), parts_of(mixed), parts_of(self.block_sum), strict=True)
        self.energy = self.energy + np.hstack([energy_of_block(*p, self._agents) for p in parts])
        self.mixed = mixed
        self.gossip.add(self.block_sum)
        self.block_sum.fill(0)
        self.largest_energy.value = np.maximum(scales_squared, self.energy)
        scales = np.where(scales_squared > 0, np.sqrt(scales_squared), np.inf)
        return [part / scales[:, k : k + 1] for k, part in enumerate(parts_of(mixed))]

    def defer(self, first: int, last: int) -> int:
        """Defer the gossip of these rounds, which lie in one block. Returns the number of steps."""
        blocks = self._blocks
        stop = min(blocks.place(last) + 1, blocks.gossip_steps)
        steps = range(blocks.place(first), 0 if blocks.is_in_first_block(first) else stop)
        self.deferred_steps += steps
        return len(steps)

    def take_deferred_steps(self) -> None:
        """Only a process that holds every agent defers steps, so they need no messages."""
        steps, self.deferred_steps = self.deferred_steps, []
        gossip, largest = self.gossip, self.largest_energy
        if self._kernels is None:
            for step in steps:
                for each in (gossip, largest):
                    each.receive(Delivery(each.messages(self._links, lossy=False)))
                self.mix(step)
        elif steps:
            starts, columns, changes = self._links.mixing_rows()
            gossip.value, gossip.previous = self._kernels.chebyshev(
                starts, columns, changes, self._weights[steps], gossip.value, gossip.previous
            )
            largest.value = self._kernels.maximum(starts, columns, len(steps), largest.value)
