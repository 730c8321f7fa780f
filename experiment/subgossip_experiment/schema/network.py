"""The keys of the `network` section, and of each graph in its schedule."""

from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import (
    Field,
    TypeAdapter,
    field_validator,
    model_validator,
)

from subgossip_core import limits
from subgossip_core.network.topologies import Topology
from subgossip_readers.fields import (
    Count,
    Folded,
    Fraction,
    Name,
    Numeric,
    Positive,
)
from subgossip_readers.settings import Advice, TableSettings

ADVICE = Advice(
    rows_may_be_edges=" If each row is an edge, set reward.kind to cut, and name "
    "reward.columns.source and reward.columns.target.",
    lines_may_be_neighbours=" If each line is a node and its neighbours, set reward.format to "
    "adjacency-list.",
    ratings_read_as_edges=" To pick items for users, set reward.kind to facility-location.",
    positions_read_as_weighted_graph=" To place agents there, give it as network.file.",
    too_many_links=" Lower network.radius.",
    matrix_is_not_square=" If it holds users by items, give it as reward.data, and set "
    "reward.kind to facility-location.",
    hypergraph=" To cover its hyperedges, give a table with the columns element and set, with a "
    "row for each hyperedge and node, and set reward.kind to coverage.",
    graph_is_needed=" Set reward.kind to coverage or facility-location.",
)


class GraphSettings(TableSettings):
    """The keys that describe one graph, which is generated or read from a file."""

    advice: ClassVar[Advice] = ADVICE

    topology: Annotated[Topology, Folded] | None = None
    degree: Count | None = None
    probability: Fraction | None = None
    file: str | None = None
    radius: Positive | None = None

    @property
    def graph_keys(self) -> list[str]:
        """Those of these keys that are set."""
        fields = GraphSettings.model_fields.items()
        return [key for key, field in fields if getattr(self, key) != field.default]


class ScheduledGraph(GraphSettings):
    """A graph of `network.schedule`. A topology, a file or a list of links may stand alone."""

    links: list[tuple[Name, Name]] | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: Any) -> Any:
        if isinstance(value, str):
            word = value.strip().lower()
            if word == "matchings":
                raise ValueError("matchings is a whole schedule. Write schedule: matchings")
            return {"topology": word} if word in get_args(Topology) else {"file": value}
        keys = {"links": value} if isinstance(value, list) else value
        if not isinstance(keys, dict):
            raise ValueError("it should be a topology, a file, a list of links, or their keys")
        for key in keys.keys() & NetworkSettings.model_fields.keys() - cls.model_fields.keys():
            raise ValueError(f"{key} applies to the whole network. Move it to network.{key}")
        links = keys.get("links")
        for link in links if isinstance(links, list) else ():
            if not isinstance(link, list | tuple) or len(link) != 2:
                raise ValueError(
                    f"{link!r:.40} is not a link. A graph is a list of pairs of agents, such as "
                    "[[0, 1], [2, 3]], and the schedule is a list of graphs"
                )
        return keys

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        keys = self.graph_keys + ["links"] * (self.links is not None)
        sources = [key for key in ("topology", "file", "links") if key in keys]
        if len(sources) != 1:
            raise ValueError("it needs exactly one of topology, file and links")
        for key in keys:
            needed = "topology" if key in ("degree", "probability") else "file"
            if key not in sources and needed not in sources:
                raise ValueError(f"{key} applies only with {needed}. Remove it")
        return self


_GRAPHS = TypeAdapter(list[ScheduledGraph])


class NetworkSettings(GraphSettings):
    """The `network` section: the agents and their links."""

    prefix: ClassVar[str] = "network."

    agents: Annotated[int, Field(ge=1, le=limits.AGENTS), Numeric] | None = None
    keep: Annotated[Literal["all", "largest"], Folded] = "all"
    weights: str = "lazy-metropolis"
    directed: bool = False
    schedule: Literal["matchings"] | list[ScheduledGraph] | None = None

    @field_validator("schedule", mode="before")
    @classmethod
    def _check_schedule(cls, value: Any) -> Any:
        """Choose the union's member here, so that an error is about that member alone."""
        if value is None:
            return None
        if isinstance(value, str) and value.strip().lower() == "matchings":
            return "matchings"
        if not isinstance(value, list) or not value:
            raise ValueError("it should be matchings, or a list of graphs such as [ring, star]")
        if len(value) > limits.SCHEDULE:
            raise ValueError(f"it may have at most {limits.SCHEDULE:,} graphs. Use fewer")
        return _GRAPHS.validate_python(value)

    @property
    def graphs(self) -> list[ScheduledGraph]:
        """The graphs that `schedule` lists, if it is a list."""
        return self.schedule if isinstance(self.schedule, list) else []
