"""Reading a catalogue: each item's id, its label, and whatever else the file says about it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from subgossip_core.errors import InputError, listing
from subgossip_readers.catalogues import columns, headings
from subgossip_readers.catalogues.logs import sign_of_a_log
from subgossip_readers.catalogues.settings import CatalogueSettings
from subgossip_readers.catalogues.sources import read_item_table
from subgossip_readers.notes import Notes
from subgossip_readers.tables import names
from subgossip_readers.tables.table import Table, as_text

_SENTENCE_SPACES = 9


@dataclass(frozen=True)
class CatalogueFile:
    """A catalogue as read. `labels` maps each id to its label or None, in the file's order."""

    labels: dict[str, str | None]
    _table: Table
    _ids: pl.Series  # of each row
    _others: list[int]

    @cached_property
    def attributes(self) -> dict[str, dict[str, list[str]]]:
        """The distinct values of each item in the other columns, by column and then by id.

        Values are text, as the file has them. An item without a value is left out.
        """
        found: dict[str, dict[str, list[str]]] = {}
        for place in self._others:
            title = names.untyped(self._table.title(place))
            if not title or title in found:
                title = f"column {place + 1}"
            found |= _values_by_id(title, self._ids, self._table.frame.to_series(place))
        return found


def _values_by_id(title: str, ids: pl.Series, cells: pl.Series) -> dict[str, dict[str, list[str]]]:
    pairs = pl.DataFrame({"id": ids, "cell": cells})
    while isinstance(pairs["cell"].dtype, pl.List | pl.Array):
        pairs = pairs.explode("cell")
    if isinstance(pairs["cell"].dtype, pl.Struct):
        inner = pairs["cell"].struct.unnest()
        parts = (_values_by_id(f"{title}.{part.name}", pairs["id"], part) for part in inner)
        return {name: values for part in parts for name, values in part.items()}
    if pairs["cell"].dtype in (pl.Binary, pl.Object, pl.Duration):
        return {}
    pairs = pairs.with_columns(as_text(pairs["cell"])).drop_nulls().unique(maintain_order=True)
    return {title: dict(pairs.group_by("id", maintain_order=True).agg("cell").iter_rows())}


def read_catalogue(
    data: Any, settings: CatalogueSettings, notes: Notes, log_advice: str = ""
) -> CatalogueFile:
    """Read the items in a file or data frame. `log_advice` is added to the refusal of a log."""
    table = read_item_table(data, settings, notes)
    item, label = _ids_and_labels(table, settings, log_advice)
    ids = _ids_of_rows(table, item, label)
    notes.count(len(ids) - ids.n_unique(), f"{table.name}: rows merged with others of the same id")
    labels: dict[str, str | None] = dict.fromkeys(ids)
    labels |= {id: id for id in labels} if label is None else labels_by_id(table, ids, label)
    labelled = "no labels" if label in (None, item) else f"labels from {table.title(label or 0)}"
    notes.lines.append(f"{table.name}: ids from {table.title(item)}, {labelled}")
    others = [place for place in range(table.width) if place not in (item, label)]
    return CatalogueFile(labels, table, ids, others)


def _ids_and_labels(
    table: Table, settings: CatalogueSettings, log_advice: str
) -> tuple[int, int | None]:
    """Choose the columns of ids and of labels. Warn of a guess, and refuse a log of events."""
    given, name, notes = settings.columns, table.name, table.notes
    if given.item is None:
        item, is_named = columns.find_id_column(table)
    else:
        item, is_named = table.column(given.item), True
    if given.label is None:
        label, is_label_named = columns.find_label_column(table, item)
    else:
        label, is_label_named = table.column(given.label), True
    if given.item is None or headings.is_actor(table.title(item)):
        if sign := sign_of_a_log(table, item, is_named, label):
            raise InputError(
                f"{name} looks like ratings or a log, and not like a catalogue: "
                f"{sign}.{log_advice} To use the items that it mentions, set columns.item to their "
                f"column. Its columns are {columns.seen_columns(table)}."
            )
    elif not is_label_named and label is not None:
        ids = table.text(item)
        if len(columns.conflicting_ids(ids, table.text(label))) > ids.n_unique() / 2:
            label = None  # it describes a log's rows, and not their items
    rivals = [place for place in columns.named_id_columns(table) if place not in (item, label)]
    rivals = [place for place in rivals if headings.is_surely_an_id(table.title(place))]
    if given.item is None and rivals:
        titles = listing(map(table.title, rivals))
        notes.lines.append(
            f"{name}: to take the ids from another, such as {titles}, set columns.item"
        )
    if not is_named and table.header and table.width > 2:
        notes.warnings.append(
            f"{name} has no column with a usual name for ids, so they are taken from "
            f"{table.title(item) or 'the first'}. If that is wrong, set columns.item to one of "
            f"{columns.seen_columns(table)}."
        )
    if not table.header and settings.header is None and (doubt := _doubt_of_list(table, item)):
        notes.warnings.append(
            f"{name} may not be a catalogue: {doubt}. If it is one, set header to false."
        )
    if not is_label_named and table.width > 2:
        guess = "no column has a usual name for labels"
        if label is not None:
            guess = f"it is a guess that {table.title(label)} holds the labels"
        notes.lines.append(f"{name}: {guess}; to choose one, set columns.label")
    return item, label


def _doubt_of_list(table: Table, item: int) -> str | None:
    """Return a reason to think that a file without a header is not a list of items, or None."""
    ids = table.text(item).drop_nulls()
    if len(ids) == 1 and (table.width > 2 or " " in ids[0]):
        return f"its one line gives the one item {ids[0]!r:.60}"
    if 2 * (ids.str.count_matches(" ") >= _SENTENCE_SPACES).sum() >= max(1, len(ids)):
        return "its lines look like sentences"
    if table.width > 2 and all(columns.is_numeric(table, place) for place in range(table.width)):
        return "it holds only numbers, as ratings do"
    return None


def _ids_of_rows(table: Table, item: int, label: int | None) -> pl.Series:
    """Return each row's id. A row with no id and no label continues the item above (Magento)."""
    ids = table.text(item)
    missing = ids.is_null()
    if label not in (None, item) and table.separator is not None:
        ids = ids.zip_with(table.text(label or 0).is_not_null(), ids.forward_fill())
        continued = int(missing.sum()) - ids.null_count()
        table.notes.count(continued, f"{table.name}: rows with no id or label, joined to the last")
    if ids.has_nulls():
        advice = "Fill or remove the row"
        if table.width > 2:
            advice += f", or set columns.item to another column than {table.title(item)}"
        raise table.error(ids.is_null().arg_true()[0], f"the id is empty. {advice}.")
    return ids


def labels_by_id(table: Table, ids: pl.Series, label: int) -> dict[str, str]:
    """Map ids to labels. If several rows have the same id, the last label counts."""
    cells, titles = table.text(label), [headings.letters(title) for title in table.header or ()]
    if "handle" in titles:  # Shopify gives a product's title only in its first variant's row
        rows = pl.DataFrame({"handle": table.text(titles.index("handle")), "label": cells})
        filled = pl.col("label").forward_fill().over("handle")
        own_or_filled = pl.when(pl.col("handle").is_null()).then("label").otherwise(filled)
        cells = rows.select(own_or_filled).to_series()
    for title in {"storeviewcode", "store"} & set(titles):  # Magento adds rows of translations
        is_default = table.text(titles.index(title)).is_null()
        is_kept = is_default | ~ids.is_in(ids.filter(is_default & cells.is_not_null()).implode())
        ids, cells = ids.filter(is_kept), cells.filter(is_kept)
    if len(differing := columns.conflicting_ids(ids, cells)):
        table.notes.warnings.append(
            f"{table.name} gives several labels to some ids, of which the last counts: "
            f"{listing(differing)}. If those are different items, give each its own id."
        )
    return dict(pl.DataFrame({"id": ids, "label": cells}).drop_nulls().iter_rows())
