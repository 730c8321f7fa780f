"""A reward's terms, dealt to the agents."""

from dataclasses import dataclass, field

from subgossip_core.arrays import Floats, Indices
from subgossip_core.rewards.base import Sampling
from subgossip_core.rewards.terms import Terms


@dataclass(frozen=True)
class Origin:
    """How the terms differ from the data as it was written. None is for what is not known."""

    items: int | None = None  # before only the most frequent were kept
    dropped: int = 0  # users, elements or edges that have no term
    shift: float | None = None  # that was added to every value
    is_graph: bool = False


@dataclass(frozen=True)
class Dataset:
    """Agent owners[k] has the term dealt[k]. Owners are in order, and may have the same terms."""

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
