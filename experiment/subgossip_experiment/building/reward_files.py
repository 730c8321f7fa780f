"""Reads a reward's terms from a graph or a table, or from one such file for each agent."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from subgossip_core.errors import blaming
from subgossip_experiment.building.terms import Collected, edge_terms, neighbourhoods, row_terms
from subgossip_experiment.schema.sections import RewardSettings
from subgossip_readers.catalogues.advice import reworded
from subgossip_readers.cells import Cells, Edges
from subgossip_readers.formats import refuse_as_graph, table_format
from subgossip_readers.graphs.read import read_graph
from subgossip_readers.notes import Notes
from subgossip_readers.union import labels_in, unite_cells, unite_edges

_Read = TypeVar("_Read")


@dataclass(frozen=True)
class RewardReader:
    """Reads data in the form that the reward `reads`: a graph, ratings or probabilities."""

    settings: RewardSettings
    reads: str
    notes: Notes

    def one(self, data: Any, share: str | None) -> Collected:
        """Read one data source. `share` names the column that says which agent has a row."""
        if self.reads == "graph":
            return edge_terms(self._edges(data, share), self.settings.items, self.notes)
        cells, graph = self._cells(data, share)
        return self._rows(cells, [graph])

    def several(self, data: dict[str, Any]) -> Collected:
        """Read one data source for each agent. `data` holds them by the agents' names."""
        if self.reads == "graph":
            edges = unite_edges(self._each(data, RewardReader._edges), list(data))
            return edge_terms(edges, self.settings.items, self.notes)
        parts = self._each(data, RewardReader._cells)
        cells = unite_cells([cells for cells, _ in parts], list(data))
        return self._rows(cells, [graph for _, graph in parts])

    def _each(
        self, data: dict[str, Any], read: Callable[["RewardReader", Any], _Read]
    ) -> list[_Read]:
        """Read each source, putting its name before its errors, notes and warnings."""
        parts = []
        for place, (name, own) in enumerate(data.items()):
            with blaming(place), reworded(self.notes, partial(_about, name)) as notes:
                parts.append(read(replace(self, notes=notes), own))
        return parts

    def _edges(self, data: Any, share: str | None = None) -> Edges:
        refuse_as_graph(data, self.settings, self.settings.kind)
        self._warn_of_table_keys()
        return read_graph(data, self.settings, self.notes, share=share)

    def _cells(self, data: Any, share: str | None = None) -> tuple[Cells, Edges | None]:
        """Read the data as a table of unshifted values. If it is a graph, return that too."""
        settings, chances = self.settings, self.reads == "chances"
        if (form := table_format(data, settings)) is None:
            self._warn_of_table_keys()
            edges = read_graph(data, settings, self.notes)
            return neighbourhoods(edges, chances), edges
        from subgossip_readers.ratings.read import read_signed_cells

        return read_signed_cells(data, settings, share, chances, self.notes, form), None

    def _rows(self, cells: Cells, sources: list[Edges | None]) -> Collected:
        """Turn a table into terms. Negative values are shifted here, equally for all files."""
        graphs = [graph for graph in sources if graph is not None]
        is_graph = len(graphs) == len(sources)
        if not is_graph:
            from subgossip_readers.ratings.read import scale_of

            cells = scale_of(self.settings, self.reads == "chances").lift(cells, self.notes)
        collected = row_terms(cells, self.settings.items, self.notes)
        origin = replace(collected.origin, is_graph=is_graph)
        return replace(collected, labels=labels_in(graphs, collected.ids), origin=origin)

    def _warn_of_table_keys(self) -> None:
        """Warn of the keys that apply only to tables, since the data is read as a graph."""
        keys = {"negative": self.settings.negative, "columns.skip": self.settings.columns.skip}
        self.notes.warnings += [
            f"reward.{key} applies to tables of ratings, and does nothing to a graph. Remove it."
            for key, value in keys.items()
            if value is not None
        ]


def _about(name: str, text: str) -> str:
    return text if text.startswith((f"{name}.", f"{name}:")) else f"{name}: {text}"
