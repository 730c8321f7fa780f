"""`subgossip init`: writes a commented experiment file that runs without changes."""

import json
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from subgossip._cli.choices import choices_made
from subgossip._cli.guessing import DECISIVE, Guess, guess, guess_for_all
from subgossip._cli.terminal import say, warn
from subgossip_core.errors import InputError
from subgossip_experiment.building.build import build
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.schema.source import Source
from subgossip_readers.files import Files, refuse_failed_download

_MOST_ITEMS = 200
_WORTH_SAYING = re.compile(r"each row counts as 1|it is a guess|: rows with no .* skipped")
_GENERATED_NETWORK = """\
  topology: ring  # path, star, complete, grid, torus, erdos-renyi, random-regular, small-world
  agents: {agents}  # or, in place of both, file: network.gml"""
_NETWORK_OF_FILES = """\
  topology: ring  # path, star, complete, grid, torus, erdos-renyi, random-regular, small-world
  file: null  # in place of topology: a graph whose nodes are named as the files are"""
_SENSOR_NETWORK = """\
  file: {file}
  radius: null  # links sensors this near; by default the least that connects them"""
_DEMO = {
    **{"rounds": 2000, "agents": 8, "file": None, "kind": "cut", "total": 15},
    **{"data": "builtin:les-miserables", "layout": None, "items": None, "labels": None},
    "schedule": "stationary",
}
_DEMO_IS = (
    "This is the demo: 8 agents choose the 15 characters of Les Misérables that cut the most edge "
    "weight. For your own file, add --data FILE."
)
_TEMPLATE = """\
# Every key has a default. `subgossip check {name}` says what was understood.
seed: 0
rounds: {rounds}
network:
{network}
reward:
  kind: {kind}  # cut or revenue on a graph; facility-location or coverage on a table
  data: {data}  # a file, or a list with one for each agent
  layout: {layout}  # of a table: long (user, item, value), wide or baskets
  missing: null  # what a table writes for "not rated", such as 99
  negative: null  # shift or zero, for ratings below 0
  columns: {{}}  # such as {{user: 1, item: 2, value: 3}}, or {{skip: [1]}}
  labels: {labels}  # a table of item ids and their names
  items: {items}  # keep only the most frequent N
  split: sorted  # shuffled, or column:NAME for a column that says whose a row is
  schedule: {schedule}  # stationary draws from the data; recorded plays it in its own order
region:
  kind: budget  # box, partition, polytope
  total: {total}  # how many items to pick, or what to spend if they have costs
algorithm: default  # `subgossip algorithms` lists the others
runtime:
  simulate: false  # true keeps every agent in this process, with the same numbers
  max_rounds_per_second: null  # slows a run down for watching
faults: []  # such as [{{kind: loss, rate: 0.3}}, {{kind: kill, round: 700, agents: [3]}}]
"""


def write_starter(file: Path, data: Sequence[Path] = (), labels: Path | None = None) -> None:
    """Write the demo, or an experiment on `data` that has been read and checked."""
    check_arguments(file, data, labels)
    values, choices, warnings = _fitted(data, labels, file) if data else (_DEMO, [_DEMO_IS], [])
    write_new(file, _text(file.name, values))
    say(*choices)
    warn(warnings)
    say(f"Wrote {file}, with reward.kind: {values['kind']}. Run it with: subgossip run {file}")
    say("Add --simulate for the same numbers sooner, in one process.")


def check_arguments(file: Path, data: Sequence[Path], labels: Path | None) -> None:
    if file.exists():
        may_be_data = data and file.suffix.lower() not in (".yaml", ".yml")
        remedy = (
            "If it is data, put --data before it." if may_be_data else "Name another: init FILE"
        )
        raise InputError(f"{file} exists, and is never overwritten. {remedy}")
    if labels is not None and not data:
        raise InputError("--labels names the items of your data. Add --data FILE.")


def write_new(file: Path, text: str) -> None:
    try:
        with file.open("x", encoding="utf-8") as opened:
            opened.write(text)
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}.") from None


def locate(data: Path, file: Path) -> tuple[Path, str]:
    """Return the data's absolute path, and the path to write for it in `file`."""
    path, folder = Files(Path.cwd()).path(str(data)), file.resolve().parent
    nearby = not data.is_absolute() or path.is_relative_to(folder)
    return path, os.path.relpath(path, folder) if nearby else str(path)


def _text(name: str, values: dict[str, Any]) -> str:
    """The template, filled in."""
    written = {key: "null" if value is None else value for key, value in values.items()}
    for key in ("data", "file", "labels"):
        written[key] = json.dumps(values[key], ensure_ascii=False)
    network = _SENSOR_NETWORK if values["file"] else _GENERATED_NETWORK
    network = _NETWORK_OF_FILES if isinstance(values["data"], list) else network
    name = " ".join(name.split())
    return _TEMPLATE.format(name=name, network=network.format(**written), **written)


def _fitted(
    data: Sequence[Path], labels: Path | None, file: Path
) -> tuple[dict[str, Any], list[str], list[str]]:
    """Return the template's values for this data, the choices made, and the warnings.

    If the data is refused, the error is raised. No other settings are tried.
    """
    located, folder = [locate(each, file) for each in data], file.resolve().parent
    paths, names = [path for path, _ in located], [name for _, name in located]
    labelled = {"labels": labels and locate(labels, file)[1]}
    for path in paths:
        refuse_failed_download(path)
    guessed = Guess({})
    try:
        guessed = guess_for_all(paths) if len(paths) > 1 else guess(paths[0])
        named = {guessed.key: names if len(names) > 1 else names[0]}
        values = _DEMO | guessed.values | labelled | named
        most = _MOST_ITEMS if values["kind"] == "facility-location" else None
        text = _text("", values | {"total": 1e-9, "items": most})
        problem = build(Source(Source.of_text(text, Files(folder)).data, Files(folder)))
    except InputError as error:
        cause = str(error).removeprefix("the experiment: ")
        keys = [f"reward.{k}: {v}" for k, v in guessed.values.items() if k in DECISIVE]
        start = f", and start from {' and '.join(keys)}" if keys else ""
        raise InputError(
            f"{cause} To set the keys by hand, run init without --data{start}."
        ) from None
    if (problem.dataset.origin.items or 0) <= problem.spec.facts.items:
        most = None
    total = _total(problem)
    choices = [f"{paths[0].name} {guessed.reason}."] if guessed.reason else []
    choices += [
        f"{line.removesuffix('.')}." for line in problem.notes.lines if _WORTH_SAYING.search(line)
    ]
    choices += choices_made(problem, total)
    return values | {"total": total, "items": most}, choices, problem.notes.warnings


def _total(problem: BuiltExperiment) -> int:
    """A default `region.total`, small enough that not every useful item fits."""
    costs, terms = problem.spec.region_arguments["costs"], problem.dataset.terms
    if (costs == 1).all():
        is_coverage = problem.experiment.reward.kind == "coverage"
        return max(1, min(10, terms.items // 3, len(terms) // 2 if is_coverage else 10))
    # A lower bound on the cost of a cover: each element pays its cheapest set's cost per member.
    members = terms.matrix(terms.entries).tocsr()
    shares = costs / np.maximum(1, np.bincount(members.indices, minlength=terms.items))
    least = np.minimum.reduceat(shares[members.indices], members.indptr[:-1]).sum()
    return max(1, min(math.ceil(max(least, costs.min())), math.floor(costs.sum())))
