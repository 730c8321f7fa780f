"""The hedge's three gossiped sums, side by side in one."""

from functools import cached_property

import numpy as np

from subgossip_core.algorithms.learners.agreed_sum import AgreedSum, energy_of_block
from subgossip_core.algorithms.learners.base import Constants, Context
from subgossip_core.arrays import Column, Floats, Mask
from subgossip_core.compiled import Kernels
from subgossip_core.gossip.links import Links
from subgossip_core.gossip.sums import RunningSum

_MOST_DENSE = 1 << 10  # entries of a step's matrix


def parts_of(joint: Floats) -> tuple[Floats, Floats, Column]:
    """Views of the boosted learner's columns, the direct learner's, and the referee's."""
    items = joint.shape[1] // 2
    return joint[:, :items], joint[:, items:-1], joint[:, -1:]


class _JointGossip(RunningSum):
    """After a lost message, each of the three is mended apart from the others."""

    def mix_densely(self, matrix: Floats) -> None:
        """A step in the node form, as one product with z, what was heard, and z_previous."""
        stacked = np.concatenate([self.value, self._take_message(), self.previous])
        self.previous, self.value = self.value, matrix.dot(stacked)

    def _agree(self, equal: Mask) -> Mask:
        items = equal.shape[1] // 2
        each = np.logical_and.reduceat(equal, [0, items, 2 * items], axis=1)
        return np.repeat(each, [items, items, 1], axis=1)


class JointSum(AgreedSum):
    """Three `AgreedSum`s, each with an energy of its own, that mix in one step."""

    def __init__(self, context: Context, constants: Constants, kernels: Kernels | None) -> None:
        width = 2 * len(context.start) + 1
        super().__init__(context, constants, width)
        self._links: Links = context._links
        self._kernels = kernels
        self.gossip: _JointGossip = _JointGossip(self._links, width)
        self.energy, self.largest.value = context.zeros(3), context.zeros(3)
        self.owed: list[int] = []
        self._weights = np.array([self._momentum_and_gain(k) for k in range(self._steps)])

    @property
    def numbers_in_a_message(self) -> int:
        return int(self.gossip.value.shape[1] + self.largest.value.shape[1])

    @cached_property
    def _matrices(self) -> list[Floats] | None:
        """One for each step, in a process with so few agents that each call is the cost."""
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
        if self.gossip.flowing or self._matrices is None:
            super().mix(step)
            return
        self.gossip.mix_densely(self._matrices[step])
        self.largest.mix()

    def _energy_of_block(self, before: Floats, after: Floats) -> Column:
        parts = zip(parts_of(before), parts_of(after), parts_of(self.pending), strict=True)
        return np.hstack([energy_of_block(*part, self._constants["agents"]) for part in parts])

    def _divided(self, sums: Floats, scales: Column) -> Floats:
        scaled, scales = np.empty(sums.shape), np.where(scales > 0, scales, np.inf)
        for k, (part, out) in enumerate(zip(parts_of(sums), parts_of(scaled), strict=True)):
            np.divide(part, scales[:, k : k + 1], out=out)
        return scaled

    def put_off(self, first: int, last: int) -> int:
        """Owe the steps of gossip of these rounds, which are of one block. Returns how many."""
        start, stop = (first - 1) % self._length, min((last - 1) % self._length + 1, self._steps)
        steps = range(start, stop if self.mixing(first) else 0)
        self.owed += steps
        return len(steps)

    def catch_up(self) -> None:
        """Take the steps that are owed, in a process that holds every agent."""
        steps, self.owed = self.owed, []
        gossip, largest = self.gossip, self.largest
        if self._kernels is None:
            for step in steps:
                for speaker in (gossip, largest):
                    speaker.hear(speaker.value[:0], None)
                self.mix(step)
        elif steps:
            starts, columns, changes = self._links.mixing_rows()
            weights = self._weights[steps]
            gossip.value, gossip.previous = self._kernels.chebyshev(
                starts, columns, changes, weights, gossip.value, gossip.previous
            )
            largest.value = self._kernels.maximum(starts, columns, len(steps), largest.value)
