"""A reward's terms, dealt to the agents."""

from dataclasses import dataclass

from subgossip_core.arrays import Floats, Indices
from subgossip_core.rewards.base import Sampling
from subgossip_core.rewards.terms import Terms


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
