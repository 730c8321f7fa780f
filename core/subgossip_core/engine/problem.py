"""Everything that determines a run's results, apart from its faults."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subgossip_core.algorithms import catalog
from subgossip_core.arrays import Indices
from subgossip_core.engine.dataset import Dataset
from subgossip_core.engine.spec import HostSpec
from subgossip_core.errors import listing
from subgossip_core.network.graph import Network


@dataclass(frozen=True)
class Problem:
    """The paper's online problem: the network, each agent's data, and the algorithm to run."""

    network: Network
    dataset: Dataset
    spec: HostSpec
    homes: Indices  # the process that holds each agent
    schedule: str  # how the rewards change over the rounds
    scored: Indices  # the agents whose plays are scored
    rounded: bool  # whether each play is rounded to a set before it is scored
    window: int | None  # the rounds after which the comparator changes, if it moves

    @property
    def processes(self) -> int:
        return int(self.homes.max()) + 1

    @cached_property
    def alpha(self) -> float | None:
        """The guaranteed approximation ratio α, cached in case a plug-in's file is edited later."""
        reduction = catalog.find("reductions", self.spec.reduction)
        alpha: float | None = reduction.alpha(self.spec.facts)
        return alpha

    def name_of(self, process: int) -> str:
        """The name of a host in logs and errors, which lists the agents that it holds."""
        held = [self.network.names[agent] for agent in np.flatnonzero(self.homes == process)]
        if len(held) == 1:
            return f"agent {held[0]}"
        return f"host {process} (agents {listing(held, 3)})"
