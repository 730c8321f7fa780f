"""`init --site`: writing a commented site file that runs without changes."""

import json
from collections.abc import Sequence
from pathlib import Path

from subgossip._cli.guessing import guess
from subgossip._cli.starter import check_arguments, locate, write_new
from subgossip._cli.terminal import say, warn
from subgossip_core.errors import InputError, plural
from subgossip_experiment.schema.source import Source
from subgossip_readers.files import Files
from subgossip_site.config.schema import ReadSettings
from subgossip_site.config.setup import USUAL_CHOICE, Setup, set_up

_DEMO: dict[str, object] = {
    "items": ["apples", "bread", "cheese", "dates", "eggs", "figs"],
    **{"choose": 2, "feedback": "clicks", "data": None, "labels": None, "read": {}},
}
_TEMPLATE = """\
# Every key has a default. `subgossip check {file}` says what was understood.
name: {name}  # each site of a network needs its own
state: null  # the folder where the site stores its data; by default its name
items: {items}  # a list, or a table or feed of ids and labels; by default those of data
read_items: {{}}  # how to read a file of items, such as {{columns: {{item: SKU, label: Name}}}}
labels: {labels}  # a table of item ids and their names
choose: {choose}  # how many to show; or region, as in an experiment
feedback: {feedback}  # clicks, values or gradient
port: null  # for HTTP; by default 8000, or any if that is in use
listen: null  # for peers, such as 0.0.0.0:7100; without it, the site only connects out
peers: []  # sites to connect to, such as ["paris:7100"]; one end of a link is enough
peer_timeout: 30s  # a site that is silent for this long no longer counts
wait: 10m  # a selection with no feedback by then counts as not clicked
keep: 7d  # how long events and their ids are remembered
half_life: null  # such as 30d: the age at which feedback counts half
data: {data}  # this site's own ratings, learnt from as if those users had visited
read: {read}  # how to read data, such as {{layout: wide, missing: 99}}
visits: null  # how many to draw from data; by default 20 a user, and 2,000 or more
liked: null  # with data and clicks: the least rating that is a click
"""


def write_site_starter(file: Path, data: Sequence[Path] = (), labels: Path | None = None) -> None:
    """Write a site file with demo items, or one for the ratings in `data` after checking them."""
    if len(data) > 1:
        raise InputError(
            f"--data is given {len(data)} times, but a site has one file of its own. "
            "Run init --site once for each site."
        )
    check_arguments(file, data, labels)
    values, warnings = _fitted(data[0], labels, file) if data else (_DEMO, [])
    write_new(file, _text(file, values))
    warn(warnings)
    say(f"Wrote {file}, with feedback: {values['feedback']}. Start it with: subgossip site {file}")


def _text(file: Path, values: dict[str, object]) -> str:
    values = values | {"name": " ".join(file.stem.split())[:100]}
    written = {key: json.dumps(value, ensure_ascii=False) for key, value in values.items()}
    return _TEMPLATE.format(file=" ".join(file.name.split()), **written)


def _fitted(data: Path, labels: Path | None, file: Path) -> tuple[dict[str, object], list[str]]:
    """Return the template's values for a file of ratings, and the warnings from reading it."""
    path, name = locate(data, file)
    values = _DEMO | {"items": None, "feedback": "values", "data": name}
    values["labels"] = labels and locate(labels, file)[1]
    try:
        guessed = guess(path, ReadSettings)
        if layout := guessed.values.get("layout"):
            say(f"{path.name} {guessed.reason}.")
            values["read"] = {"layout": layout}
        setup = _set_up(_text(file, values), file)
    except InputError as error:
        cause = str(error).removeprefix("the site: ")
        raise InputError(
            f"{cause} To get a file in which to set keys, run init --site without --data."
        ) from None
    say(f"{path.name} rates {plural(len(setup.items), 'item')}.")
    values["choose"] = max(1, min(USUAL_CHOICE, len(setup.items) // 3))
    return values, setup.notes.warnings


def _set_up(text: str, file: Path) -> Setup:
    files = Files(file.resolve().parent)
    return set_up(Source(Source.of_text(text, files).data, files, name="the site"), file)
