"""Builds a dataset from the `reward` section: the reward's terms, and the agent of each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Floats, Indices
from subgossip_core.draws import uniforms
from subgossip_core.engine.dataset import Dataset
from subgossip_core.errors import InputError, blaming, listing
from subgossip_core.rewards.base import Reward, Sampling
from subgossip_core.rewards.linear import signed_terms
from subgossip_core.rewards.quadratic import hessian_terms
from subgossip_core.rewards.softmax import kernel_terms
from subgossip_core.rewards.terms import Terms
from subgossip_experiment.building import generated
from subgossip_experiment.building.agent_files import agent_names, homes_of
from subgossip_experiment.building.memory import refuse_beyond_memory
from subgossip_experiment.building.recorded import rounds_of_terms, unused_keys
from subgossip_experiment.building.reuse import Reuse, no_reuse
from subgossip_experiment.building.reward_files import RewardReader
from subgossip_experiment.building.terms import Collected
from subgossip_experiment.schema.sections import RewardSettings
from subgossip_readers.cells import Order
from subgossip_readers.files import Files
from subgossip_readers.formats import check_format
from subgossip_readers.matrices import read_array, read_matrix
from subgossip_readers.notes import Notes

_FROM_ARRAYS = ("hessian", "kernels", "gains")


@dataclass(frozen=True)
class DatasetBuilder:
    """Reads or generates a reward's data, and divides it among the agents."""

    settings: RewardSettings
    kind: type[Reward]
    agents: list[str]
    seed: int
    rounds: int
    files: Files
    notes: Notes
    reuse: Reuse = no_reuse

    @property
    def _share(self) -> str | None:
        """The column that `reward.split: column:NAME` names, or None for another split."""
        how, colon, column = self.settings.split.partition(":")
        if (how.lower(), colon) not in (("sorted", ""), ("shuffled", ""), ("column", ":")):
            raise InputError(
                f"reward.split is {self.settings.split}. Use sorted, shuffled or column:NAME.",
                "split",
            )
        return column.strip() if colon else None

    def build(self) -> tuple[RewardSettings, Dataset, Floats | None]:
        """Return the settings with paths filled in, the dataset, and any item costs in the data."""
        check_format(self.settings)
        default = generated.RANDOM if self.kind.reads in _FROM_ARRAYS else generated.LES_MISERABLES
        name, share = self.settings.data or default, self._share
        is_random_gains = self.kind.reads == "gains" and name == generated.RANDOM
        if self.settings.schedule == "lower-bound" and not is_random_gains:
            raise InputError(
                "the lower-bound schedule makes its own linear rewards. "
                "Set reward.kind to linear, and remove reward.data.",
                "schedule",
            )
        if self.settings.is_recorded and self.kind.reads in _FROM_ARRAYS:
            raise InputError(
                f"the recorded schedule plays the rows of a table or the edges of a graph, and "
                f"{self.settings.kind} is given by an array. Remove reward.schedule.",
                "schedule",
            )
        self.notes.warnings += unused_keys(self.settings)
        if isinstance(name, list):
            self._check_list()
        with blaming("data"):
            dataset, collected = (
                self._of_list(name) if isinstance(name, list) else self._of_data(name, share)
            )
        costs, order = (collected.costs, collected.order) if collected else (None, None)
        if self.settings.is_recorded:
            dataset = self._recorded(dataset, order or Order(np.arange(len(dataset.terms))))
        elif self.settings.per_round:
            dataset = self._in_batches(dataset, self.settings.per_round)
        paths = {"data": self._resolved(name)}
        if self.settings.labels:
            from subgossip_readers.item_tables import read_labels

            with blaming("labels"):
                table, ids = self.files.find(self.settings.labels), dataset.ids
                labels = self.reuse(
                    ["labels", table, ids], lambda notes: read_labels(table, ids, notes), self.notes
                )
            dataset = replace(dataset, labels=labels)
            paths["labels"] = self.files.resolved(self.settings.labels)
        idle = np.setdiff1d(np.arange(len(self.agents)), dataset.owners)
        if len(idle):
            self.notes.warnings.append(
                f"{len(idle):,} of the agents have no data, and only relay gossip: "
                f"{listing(self.agents[agent] for agent in idle)}."
            )
        return self.settings.model_copy(update=paths), dataset, costs

    def _in_batches(self, dataset: Dataset, size: int) -> Dataset:
        """The dataset with `size` terms drawn for each agent in each round, with replacement."""
        if dataset.sampling not in ("one", "half"):
            raise InputError(
                f"reward.per_round counts the users or edges that are drawn, but every round of "
                f"{self.settings.kind} uses all its terms. Remove reward.per_round.",
                "per_round",
            )
        if size * len(self.agents) > limits.DRAWN_TERMS:
            raise InputError(
                f"all agents together would draw {size * len(self.agents):,} terms in a round, and "
                f"the limit is {limits.DRAWN_TERMS:,}. Lower reward.per_round.",
                "per_round",
            )
        return replace(dataset, sampling="one", per_round=size)

    def _recorded(self, dataset: Dataset, order: Order) -> Dataset:
        """The dataset with a round for each term."""
        noun = {"graph": "edge", "chances": "element"}.get(self.kind.reads, "user")
        rounds, length = rounds_of_terms(
            order.take(dataset.dealt), dataset.owners, self.settings.per_round, noun, self.notes
        )
        return replace(dataset, sampling="recorded", rounds=rounds, length=length)

    def _find(self, name: str) -> Any:
        """The data, or None if it is to be generated."""
        if not name.startswith("builtin:"):
            return self.files.find(name)
        if name == generated.RANDOM and self.kind.reads in (*_FROM_ARRAYS, "graph"):
            return None
        if name == generated.LES_MISERABLES and self.kind.reads not in _FROM_ARRAYS:
            import networkx as nx

            return nx.les_miserables_graph()
        raise InputError(f"{self.settings.kind} has no {name}. Remove reward.data, or name a file.")

    def _of_data(self, name: str, share: str | None) -> tuple[Dataset, Collected | None]:
        """The dataset of one data source, and its `Collected` if it is a graph or a table."""
        data = self._find(name)
        if self.kind.reads in _FROM_ARRAYS:
            return self._of_arrays(data), None
        if data is None:
            items = max(2, self.settings.items or generated.RANDOM_ITEMS)
            collected = _numbered(generated.random_edges(self.seed, len(self.agents), items))
        else:
            collected = self._read(
                name if name.startswith("builtin:") else data,
                lambda reader: reader.one(data, share),
            )
        return self._dealt(collected), collected

    def _of_list(self, listed: list[str]) -> tuple[Dataset, Collected]:
        """The dataset of a list of files, in which each file is one agent's data."""
        names = agent_names(listed, self.files) or []
        homes = homes_of(names, self.agents, self.notes)
        data = dict(zip(names, map(self.files.find, listed), strict=True))
        collected = self._read(data, lambda reader: reader.several(data))
        return self._owned(collected, homes[collected.shares]), collected

    def _read(self, data: Any, read: Callable[[RewardReader], Collected]) -> Collected:
        """Read `data` into terms, which depend on neither the seed nor the network."""
        settings, reads = self.settings, self.kind.reads
        # The paths are left out, since a sweep's worker gets each file in a new folder every time.
        keys = settings.model_dump(mode="json", exclude={"data", "labels", "kind", "noise"})
        return self.reuse(
            ["terms", data, reads, keys],
            lambda notes: read(RewardReader(settings, reads, notes)),
            self.notes,
        )

    def _check_list(self) -> None:
        if self.kind.reads in _FROM_ARRAYS:
            raise InputError(
                f"reward.data is a list, but {self.settings.kind} is given by one array. "
                "Name one file.",
                "data",
            )
        if self.settings.split != "sorted":
            raise InputError(
                f"reward.split is {self.settings.split}, but each file of reward.data is already "
                "one agent's data. Remove reward.split.",
                "split",
            )

    def _resolved(self, name: str | list[str]) -> str | list[str]:
        if isinstance(name, list):
            return [*map(self.files.resolved, name)]
        return name if name.startswith("builtin:") else self.files.resolved(name)

    def _of_arrays(self, data: Any) -> Dataset:
        """The dataset of a reward that is given by a Hessian, by kernels or by gains."""
        agents, items = len(self.agents), self.settings.items or generated.RANDOM_ITEMS
        if data is None:
            each = items if self.kind.reads == "gains" else items**2
            refuse_beyond_memory(200 * agents * each, "the random data")
        elif self.settings.items:
            raise InputError(
                "reward.items does not apply to an array. Remove it, or slice the array."
            )
        if self.kind.reads == "hessian":
            if data is None:
                hessian = generated.random_hessian(self.seed, items)
            else:
                hessian = read_matrix(data, self.notes, self.settings)
            return self._shared(hessian_terms(hessian), "fresh")
        if self.kind.reads == "kernels":
            if data is None:
                kernels = generated.random_kernels(self.seed, agents, items)
            else:
                kernels = read_array(data)
            return self._dealt(_numbered(kernel_terms(kernels)))
        if self.settings.schedule == "lower-bound":
            return self._shared(signed_terms(items, negative=True), "signs")
        if data is None:
            return self._dealt(_numbered(generated.random_gains(self.seed, agents, items)))
        gains = read_array(data)
        if gains.ndim != 3 or gains.shape[1] != agents or len(gains) < self.rounds:
            raise InputError(
                f"the array has the shape {gains.shape}, but a linear reward needs (rounds, "
                f"agents, items), here ({self.rounds} or more, {agents}, any). Reshape the array."
            )
        if self.settings.schedule != "stationary":
            raise InputError(
                "the array in reward.data already gives each round's gains. Remove reward.schedule."
            )
        negative = bool((gains[: self.rounds] < 0).any())
        # The later rounds are kept too, so that the run can be extended.
        return self._shared(signed_terms(gains.shape[2], negative), "table", gains)

    def _shared(self, terms: Terms, sampling: Sampling, gains: Floats | None = None) -> Dataset:
        """A dataset in which every agent has every term."""
        refuse_beyond_memory(100 * len(self.agents) * len(terms), "the reward")
        owners, dealt = np.divmod(np.arange(len(self.agents) * len(terms)), max(1, len(terms)))
        return self._dataset(_numbered(terms), owners, dealt, sampling, gains)

    def _dealt(self, collected: Collected) -> Dataset:
        """A dataset in which each term belongs to one agent, as `reward.split` says."""
        if self._share is not None:
            return self._owned(collected, self._owners_by_share(collected))
        count = len(collected.terms)
        dealt: Indices = np.arange(count)
        owners = dealt * len(self.agents) // max(1, count)
        if self.settings.split == "shuffled":
            dealt = np.argsort(uniforms(self.seed, "split", 0, 1, count)[0], kind="stable")
        return self._dataset(collected, owners, dealt, self.kind.sampling)

    def _owned(self, collected: Collected, owners: Indices) -> Dataset:
        """A dataset in which term k belongs to agent owners[k]."""
        dealt = np.argsort(owners, kind="stable")
        return self._dataset(collected, owners[dealt], dealt, self.kind.sampling)

    def _owners_by_share(self, collected: Collected) -> Indices:
        """Each term's agent, by its value in the split column.

        Values go to the agents of the same name if every value names one, and otherwise in order.
        """
        shares = collected.share_names
        if shares is None or collected.shares is None:
            raise InputError("this data has no columns to split by. Set reward.split to sorted.")
        if len(shares) > len(self.agents):
            raise InputError(
                f"column {self._share} has {len(shares):,} values, but there are only "
                f"{len(self.agents):,} agents. Raise network.agents."
            )
        places = {name: agent for agent, name in enumerate(self.agents)}
        by_name = all(share in places for share in shares)
        homes = np.array([places[share] if by_name else k for k, share in enumerate(shares)])
        pairs = (
            f"{share} to agent {self.agents[home]}"
            for share, home in zip(shares, homes, strict=True)
        )
        self.notes.lines.append(f"split: {listing(pairs)}")
        return homes[collected.shares]

    @staticmethod
    def _dataset(
        collected: Collected,
        owners: Indices,
        dealt: Indices,
        sampling: Sampling,
        gains: Floats | None = None,
    ) -> Dataset:
        if not collected.terms.weights.any() or (gains is not None and not gains.any()):
            raise InputError(
                "reward.data gives every decision a reward of 0. Check that it is the right data."
            )
        ids, labels, terms = collected.ids, collected.labels, collected.terms
        return Dataset(ids, labels, terms, owners, dealt, sampling, gains, origin=collected.origin)


def _numbered(terms: Terms) -> Collected:
    ids = [str(item) for item in range(terms.items)]
    return Collected(ids, ids, terms)
