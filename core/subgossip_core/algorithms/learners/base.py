"""The base class of learners, and the facts and context that a learner is given."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.draws import Draws
from subgossip_core.errors import RunError
from subgossip_core.gossip.average import Average
from subgossip_core.gossip.base import Gossip, NeedsUndirected
from subgossip_core.gossip.channel import Channel
from subgossip_core.gossip.link_schedule import LinkSchedule
from subgossip_core.gossip.links import Links
from subgossip_core.gossip.maximum import Maximum
from subgossip_core.gossip.sums import RunningSum
from subgossip_core.plugins import copied, is_built_in
from subgossip_core.regions.counted import CountedRegion
from subgossip_core.regions.rounding import holds_sets, round_to_sets
from subgossip_core.state import Stateful, Unchanging

Constants = dict[str, Any]
Params = Mapping[str, Any]


@dataclass(frozen=True)
class Facts:
    """What an algorithm may know about the problem when it chooses its constants.

    There are n `agents`, d `items` and T `rounds`. G (`gradient_bound`) bounds one agent's
    gradient, β (`smoothness`) how fast it changes, and R (`radius`) the norm of a decision. ν
    (`floor`) is the least value of ‖x‖∞ in the region. The two eigenvalues are those of the gossip
    matrix A.

    >>> facts = Facts(
    ...     agents=4, items=3, rounds=100, gradient_bound=2.0, smoothness=None, radius=1.0,
    ...     floor=0.0, least_eigenvalue=0.0, second_eigenvalue=0.75, monotone=True,
    ...     down_closed=True,
    ... )
    >>> facts.gap, facts.mixing_rounds
    (0.25, 14)
    """

    agents: int  # n
    items: int  # d
    rounds: int  # T
    gradient_bound: float  # G
    smoothness: float | None  # β
    radius: float  # R
    floor: float  # ν
    least_eigenvalue: float
    second_eigenvalue: float  # σ₂, if A is positive semidefinite
    monotone: bool
    down_closed: bool
    loss_scale: float = 1.0  # G′ / G, which the reduction sets
    consensus_factor: int = 1  # what disagreement costs under the reduction, in multiples of G

    @property
    def gap(self) -> float:
        """The spectral gap ρ = 1 - σ₂. The larger it is, the sooner gossip mixes."""
        return 1 - max(self.second_eigenvalue, -self.least_eigenvalue)

    @property
    def loss_bound(self) -> float:
        """G′, a bound on the norm of the losses that the reduction hands to the learner."""
        return self.loss_scale * self.gradient_bound

    @property
    def mixing_rounds(self) -> int:
        """C, the steps of accelerated gossip that the proofs need in a block."""
        root = math.sqrt(2)
        return math.ceil(
            root * math.log(math.sqrt(14 * self.agents)) / ((root - 1) * math.sqrt(self.gap))
        )


@dataclass(frozen=True)
class Context(Unchanging):
    """What a learner works with: the region's oracles, random draws, and gossip.

    A process holds some of the agents, and every array has a row for each of them. `start` is the
    first decision, and `lowest` is the paper's x̲. The run makes the context and hands it to the
    constructor.

    >>> import subgossip
    >>> class Curious(subgossip.Learner):
    ...     def update(self, round, loss):
    ...         print(self.context.agents, self.context.zeros(2).shape)
    >>> algorithm = {"reduction": "direct", "learner": Curious}
    >>> _ = subgossip.simulate({"rounds": 1, "network": {"agents": 3}, "algorithm": algorithm})
    [0 1 2] (3, 2)
    """

    region: CountedRegion
    draws: Draws
    start: Floats  # the first decision
    lowest: Floats  # the region's point with the least largest coordinate
    _links: Links
    _start_is_given: bool = False  # by the user, so that no learner may choose its own
    _schedule: LinkSchedule | None = None

    @property
    def agents(self) -> Indices:
        """The id of the agent in each row."""
        return self._links.held

    def named(self, name: str) -> "Context":
        """A copy of this context whose random draws are independent of those under other names."""
        return replace(self, draws=self.draws.named(name))

    def zeros(self, width: int | None = None) -> Floats:
        """An array of zeros with a row for each agent held, and by default a column per item."""
        return np.zeros((len(self._links.held), width or len(self.start)))

    def rounded(self, points: Points, round: int) -> Points:
        """Round each row to a set in the region, given as zeros and ones, by pipage rounding.

        Item j is in the set with chance x_j. The sets are drawn afresh in each round.
        """
        region = self.region.uncounted
        if not holds_sets(region):
            raise RunError(
                "points of this region cannot be rounded to sets that lie in it. "
                "Use a budget, a partition, or a box from 0 to 1."
            )
        uniform = self.draws.uniform("rounding", round, len(self.start))
        return round_to_sets(points, region.quotas(), uniform).astype(float)

    def running_sum(self, width: int | None = None) -> RunningSum:
        return RunningSum(self._undirected_links(), [width or len(self.start)])

    def average(self, points: Points) -> Average:
        return Average(self._undirected_links(), points)

    def maximum(self, values: Floats) -> Maximum:
        return Maximum(self._links, values)

    def channel(self, width: int, bits: int | None = None) -> Channel:
        """Gossip that sends each neighbour a row of its own, of `width` numbers.

        `bits` declares the size of a message, if it could be encoded in less than 64 a number.
        """
        if not (width >= 1 and (bits is None or bits >= 0)):
            raise RunError("a channel needs a width of 1 or more, and bits cannot be negative.")
        schedule = self._schedule or LinkSchedule(self._links, None, self.draws)
        return Channel(self._links, schedule, width, bits)

    def _undirected_links(self) -> Links:
        if self._schedule and self._schedule.is_directed:
            raise NeedsUndirected("running_sum and average need an undirected network.")
        return self._links


class Learner(Stateful, ABC):
    """An algorithm for decentralized online linear optimisation, which a reduction drives.

    `decision` is the paper's x̂, with a row for each agent that the process holds. In each round
    the reduction reads it, the gossip objects that `speaking` names are exchanged, and `update`
    gets a vector c for each agent, whose loss is <c, x>. Public attributes are the state, and are
    checkpointed. This learner does gradient descent without any gossip:

    >>> import subgossip
    >>> class Alone(subgossip.Learner):
    ...     def update(self, round, loss):
    ...         self.decision = self.context.region.project(self.decision - 0.1 * loss)
    >>> algorithm = {"reduction": "direct", "learner": Alone}
    >>> subgossip.simulate({"rounds": 100, "algorithm": algorithm})
    <Result: finished after 100 rounds, ...>
    """

    projects: ClassVar[bool] = True

    def __init__(self, context: Context, constants: Constants) -> None:
        self.context = context
        self.constants = constants
        self.decision: Points = context.zeros() + context.start

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        """Compute the constants, once for a run. `params` holds the user's overrides."""
        return dict(params)

    def speaking(self, round: int) -> Sequence[Gossip]:
        """The gossip objects to exchange in this round. The choice must depend only on `round`."""
        return ()

    @abstractmethod
    def update(self, round: int, loss: Points) -> None:
        """Learn from this round's loss vectors. The neighbours' messages have arrived by now."""

    def decision_changes_in(self, round: int) -> bool:
        """Whether this round's decision may differ from the last round's.

        Where it is false, whatever was worked out from the decision is used again.
        """
        return True


def speakers_of(owner: Any, round: int) -> Sequence[Gossip]:
    """The gossip objects that a learner or reduction sends this round. A plug-in's are checked."""
    speakers: Sequence[Gossip] = owner.speaking(round) or ()
    if is_built_in(type(owner)):
        return speakers
    if not (isinstance(speakers, Sequence) and all(isinstance(s, Gossip) for s in speakers)):
        name = type(owner).__name__
        raise RunError(f"{name}.speaking() gave {speakers!r:.60}. Return a list of gossip objects.")
    return speakers


def decision_of(learner: Learner) -> Points:
    """The learner's decision, in an array that the learner will not change later."""
    if is_built_in(type(learner)):
        return learner.decision
    shape = len(learner.context.agents), len(learner.context.start)
    return copied(learner.decision, shape, learner, "decision")


def whole_root(number: int, degree: int) -> int:
    """The `degree`-th root of `number`, rounded up, without floating-point error."""
    root: int = round(number ** (1 / degree))
    return root + 1 if root**degree < number else root
