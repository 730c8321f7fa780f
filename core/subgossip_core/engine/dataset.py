"""A reward's terms, and which agent has each of them."""

from dataclasses import dataclass, field

from subgossip_core.arrays import Floats, Indices
from subgossip_core.rewards.base import Sampling
from subgossip_core.rewards.terms import Terms


@dataclass(frozen=True)
class Origin:
    """What was changed in the user's data to make the terms. None means that it is not known."""

    items: int | None = None  # before only the most frequent were kept
    dropped: int = 0  # users, elements or edges that have no term
    shift: float | None = None  # that was added to every value
    is_graph: bool = False


@dataclass(frozen=True)
class Dataset:
    """The items and the terms of a reward, divided among the agents.

    Agent owners[k] has the term dealt[k]. `owners` is sorted, and several agents may have the same
    term.
    """

    ids: list[str]
    labels: list[str]
    terms: Terms
    owners: Indices
    dealt: Indices
    sampling: Sampling
    gains: Floats | None = None  # by round, agent and item, when the sampling is "table"
    rounds: Indices | None = None  # in which each dealt term is played, when it is "recorded"
    length: int | None = None  # of the record, whose last rounds may be empty
    origin: Origin = field(default_factory=Origin)
    per_round: int = 1  # the terms that an agent draws in a round, when the sampling is "one"
