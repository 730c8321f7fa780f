"""`init`: a commented experiment that runs as it is."""

import json
import os
from pathlib import Path
from typing import Any

from subgossip._cli.terminal import say
from subgossip_core.data.files import Files, suffix_of
from subgossip_core.data.graphs import is_graph
from subgossip_core.data.matrices import is_array, read_array
from subgossip_core.data.remarks import Remarks
from subgossip_core.data.sniff import is_number
from subgossip_core.data.table_files import read_table
from subgossip_core.errors import InputError
from subgossip_core.experiment.build import build
from subgossip_core.experiment.schema import TableSettings
from subgossip_core.experiment.source import Source

_MOST_ITEMS = 200
_TEMPLATE = """\
# Every key has a default. `subgossip check {name}` says what was understood.
seed: 0
rounds: {rounds}
network:
  topology: ring  # path, star, complete, grid, torus, erdos-renyi, random-regular, small-world
  agents: {agents}  # or, in place of both, file: network.gml
reward:
  kind: {kind}  # cut or revenue on a graph; facility-location or coverage on a table
  data: {data}
  layout: {layout}  # of a table: long (user, item, value) or wide
  labels: null  # a table of item ids and their names
  items: {items}  # keep only the most frequent N
  split: sorted  # shuffled, or column:NAME to give each site's rows to one agent
region:
  kind: budget  # box, partition, polytope
  total: {total}  # how many items to pick
algorithm: default  # `subgossip algorithms` lists the others
runtime:
  simulate: false  # true keeps every learner in one process, with the same numbers
  max_rounds_per_second: null  # slows a run down for watching
faults: []  # such as [{{kind: loss, rate: 0.3}}, {{kind: kill, round: 700, agents: [3]}}]
"""


def write_starter(file: Path, data: Path | None) -> None:
    if file.exists():
        raise InputError(f"{file} exists, and is never overwritten. Name another: init FILE")
    values: dict[str, Any] = {"rounds": 2000, "agents": 8, "kind": "cut", "total": 15}
    values |= {"data": "builtin:les-miserables", "layout": None, "items": None}
    if data is not None:
        path, folder = Files(Path.cwd()).path(str(data)), file.resolve().parent
        nearby = not data.is_absolute() or path.is_relative_to(folder)
        values["data"] = os.path.relpath(path, folder) if nearby else str(path)
        try:
            values = _fitted(values | _guess(path), folder)
        except InputError as error:
            cause = str(error).removeprefix("the experiment: ")
            raise InputError(
                f"{cause} For a file to set keys in, run init without --data."
            ) from None
    try:
        with file.open("x", encoding="utf-8") as opened:
            opened.write(_text(file.name, values))
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}.") from None
    say(f"Wrote {file}, with reward.kind: {values['kind']}. Run it with: subgossip run {file}")


def _text(name: str, values: dict[str, Any]) -> str:
    written = {key: "null" if value is None else value for key, value in values.items()}
    written["data"] = json.dumps(values["data"], ensure_ascii=False)
    return _TEMPLATE.format(name=" ".join(name.split()), **written)


def _guess(path: Path) -> dict[str, Any]:
    ratings = {"kind": "facility-location"}
    if is_graph(path) or suffix_of(path) in (".edges", ".edgelist"):
        return {}
    if is_array(path):
        shape = read_array(path, gaps=True).shape
        if len(shape) == 3:
            return {"kind": "linear", "rounds": shape[0], "agents": shape[1]}
        return ratings | {"layout": "wide"}
    try:
        table = read_table(path, TableSettings(), Remarks())
    except InputError:
        return ratings  # which is tried long and wide, and then says what is wrong
    if table.usual("item") is not None:
        return ratings if table.width > 2 else {"kind": "coverage"}
    if table.usual("source") is not None or table.width == 2 or table.comments.startswith("%"):
        return {}
    # Names that stand in both columns are nodes. Numbers in both may be users and items.
    ones, others = (set(table.text(column).drop_nulls()) for column in (0, min(1, table.width - 1)))
    return {} if any(not is_number(name) for name in ones & others) else ratings


def _fitted(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With the layout, the items and the budget that the data allows."""

    def count_items(layout: str | None) -> int:
        text = _text("", values | {"total": 1, "layout": layout})
        return build(
            Source(Source.of_text(text, Files(folder)).data, Files(folder))
        ).recipe.facts.items

    try:
        items = count_items(values["layout"])
    except InputError as error:
        if error.key[-1:] != ("layout",):
            raise
        values["layout"] = "wide"
        items = count_items("wide")
    if values["kind"] == "facility-location" and items > _MOST_ITEMS:
        values["items"] = _MOST_ITEMS
    return values | {"total": max(1, min(10, items // 3))}
