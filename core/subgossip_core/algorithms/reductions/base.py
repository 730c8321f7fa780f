"""The base class of reductions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.arrays import Points
from subgossip_core.gossip.base import Gossip
from subgossip_core.state import Stateful

Oracle = Callable[[Points], Points]


class Reduction(Stateful, ABC):
    """Turns gradients of a submodular reward into linear losses for one or more learners.

    In each round the process calls `speaking`, then `play`, then `update`. A reduction with one
    learner and one gradient is shorter as a `Boost`. This one plays the learner's decision:

    >>> import subgossip
    >>> class Ascent(subgossip.Reduction):
    ...     def __init__(self, context, learner, constants):
    ...         self.learner = learner(context, constants)
    ...     def speaking(self, round):
    ...         return self.learner.speaking(round)
    ...     def play(self, round, oracle):
    ...         return self.learner.decision, -oracle(self.learner.decision)
    ...     def update(self, round, losses):
    ...         self.learner.update(round, losses)
    >>> subgossip.simulate({"rounds": 100, "algorithm": {"reduction": Ascent}})
    <Result: finished after 100 rounds, ...>
    """

    needs_monotone: ClassVar[bool] = False
    needs_down_closed: ClassVar[bool] = False
    needs_feedback: ClassVar[str | None] = None  # the weakest `feedback` that it can use, if known

    @abstractmethod
    def __init__(self, context: Context, learner: type[Learner], constants: Constants) -> None:
        """Build the learners from the constants that `tune` returned."""

    @classmethod
    def alpha(cls, facts: Facts) -> float | None:
        """The approximation ratio α: the guaranteed share of the best fixed reward, or None."""
        return None

    @classmethod
    def tune(cls, facts: Facts, learner: type[Learner], params: Params) -> Constants:
        """Compute the constants, once for a run. The main learner's are at the top level."""
        return learner.tune(facts, params)

    @abstractmethod
    def speaking(self, round: int) -> Sequence[Gossip]:
        """The gossip objects to exchange in this round."""

    @abstractmethod
    def play(self, round: int, oracle: Oracle) -> tuple[Points, Any]:
        """Return the points played and the losses to pass to `update`. `oracle` gives gradients."""

    @abstractmethod
    def update(self, round: int, losses: Any) -> None:
        """Give the losses to the learners. The neighbours' messages have arrived by now."""

    def play_changes_in(self, round: int) -> bool:
        """Whether this round's play may differ from the last round's."""
        return True

    def exchanges_before_play(self, round: int) -> Iterable[Sequence[Gossip]]:
        """Yield the gossip objects of each extra exchange at the start of a round.

        When the generator resumes, the neighbours' messages have arrived, and it can call `mix`.
        """
        return ()

    def exchanges_after_update(self, round: int) -> Iterable[Sequence[Gossip]]:
        """Like `exchanges_before_play`, for extra exchanges at the end of the round."""
        return ()
