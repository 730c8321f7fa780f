"""Sensors' positions, from a table or from TSPLIB, and the links between those that are near."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from subgossip_core import limits
from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.tables import sniff

if TYPE_CHECKING:  # polars is imported only once there is a table
    from subgossip_readers.tables.table import Table

_EARTH_KM = 6371.0088
_FARTHEST = 1e100
_ALL_PAIRS = 500  # up to this many sensors, every distance is computed
_BEFORE = r"(stop|station|site|sensor|node|mote|point|gps|utm)?(pos(ition)?|loc(ation)?|coords?)?"
_AFTER = r"(pos(ition)?|loc(ation)?|coord(inate)?s?|axis)?(in)?([kcm]?m|met(er|re)s|ft|feet)?"
_AXES_TOGETHER = (("latitude", "longitude"), ("x", "y", "z"), ("x", "y"))
_DEGREES = r"(dd|deg(rees)?|wgs84)?"
_AXES = {
    "x": rf"{_BEFORE}(coordinate)?(x|easting){_AFTER}",
    "y": rf"{_BEFORE}(coordinate)?(y|northing){_AFTER}",
    "z": rf"{_BEFORE}(coordinate)?z{_AFTER}",
    "latitude": rf"{_BEFORE}(decimal)?lat(itude)?{_DEGREES}",
    "longitude": rf"{_BEFORE}(decimal)?(lon|lng|long|longitude){_DEGREES}",
}


@dataclass(frozen=True)
class Places:
    """Which columns of a table hold the coordinates, and which the names."""

    axes: list[int]
    names: int | None
    on_earth: bool = False
    guessed: bool = False  # the header does not call them coordinates


def axis_of(title: str) -> str | None:
    """The coordinate that a column's name stands for."""
    letters = re.sub(r"[\W_]", "", title.casefold())
    return next((axis for axis, names in _AXES.items() if re.fullmatch(names, letters)), None)


def find_places(table: "Table", asked: bool) -> Places | None:
    """Find the coordinate columns, if the table clearly holds positions or the user `asked`."""
    found = {axis_of(title): column for column, title in enumerate(table.header or ())}
    for wanted in _AXES_TOGETHER:
        if all(axis in found for axis in wanted):
            axes, on_earth = [found[axis] for axis in wanted], wanted[0] == "latitude"
            taken = (*axes, table.usual("weight"), table.usual("value"))
            rest = (column for column in range(table.width) if column not in taken)
            names = next((column for column in rest if _names_rows(table, column)), None)
            has_ends = table.usual("source") is not None and table.usual("target") is not None
            plain = on_earth or names == 0 or _has_fractions(table, axes[0])
            numeric = all(table.holds_numbers(axis) for axis in axes)
            is_meant = asked or (plain and numeric and not has_ends)
            return Places(axes, names, on_earth) if is_meant else None
    if not 2 <= table.width <= 4:
        return None
    named = table.width > 2 and _names_rows(table, 0) and not _has_fractions(table, 0)
    axes = list(range(named, table.width))[:3]
    numeric = all(table.holds_numbers(axis) for axis in axes)
    # The ends of an edge are never fractions.
    plain = not table.header and numeric and _has_fractions(table, axes[0])
    plain = plain and (named or (table.width == 2 and _names_rows(table, 0)))
    return Places(axes, 0 if named else None, guessed=True) if asked or plain else None


def guess_places(table: "Table", asked: bool) -> Places | None:
    """Guess the coordinate columns from unusual names, in a table that must be a graph.

    Unless `asked`, the evidence is that its first two columns cannot be the ends of edges.
    """
    if not table.header or table.width < 2 or any(kind.is_nested() for kind in table.frame.dtypes):
        return None
    named = _names_rows(table, 0) and not _has_fractions(table, 0)
    if not (asked or (named and _has_fractions(table, 1))):
        return None
    columns: dict[str | None, list[int]] = {}
    for column, title in enumerate(table.header):
        for axis in {*map(axis_of, re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title))}:
            columns.setdefault(axis, []).append(column)
    for wanted in _AXES_TOGETHER:
        axes = [columns[axis][0] for axis in wanted if len(columns.get(axis, ())) == 1]
        if len({*axes}) == len(wanted):
            names = 0 if named and 0 not in axes else None
            return Places(axes, names, wanted[0] == "latitude", guessed=True)
    is_triple = named and table.width == 3 and table.holds_numbers(1) and table.holds_numbers(2)
    return Places([1, 2], 0, guessed=True) if is_triple else None


def of_places(reading: Reading, table: "Table", places: Places) -> Edges:
    used = ", ".join(table.title(axis) for axis in places.axes)
    basis = " (a guess, since no names say so)" if places.guessed and not table.header else ""
    reading.notes.lines.append(f"positions: from {used}{basis}")
    if places.guessed and table.header:
        reading.notes.warnings.append(
            f"{table.name}: {used} were guessed to be the coordinates of sensors. If they are, "
            "call them x and y, or latitude and longitude. If the rows are links, name their ends "
            "in columns.source and columns.target."
        )
    points = table.numbers(*places.axes)
    if places.names is None:
        ids = [str(row) for row in range(len(points))]
    else:
        ids = table.text(places.names).to_list()
    return _link(reading, ids, points, places.on_earth)


def read_tsplib(reading: Reading) -> Edges:
    """Read the positions in NODE_COORD_SECTION, or else DISPLAY_DATA_SECTION, and link them."""
    keys = dict(re.findall(r"(?m)^[ \t]*([A-Z_]+)[ \t]*:[ \t]*(\S+)", reading.text))
    section = "NODE_COORD" if "NODE_COORD_SECTION" in reading.text else "DISPLAY_DATA"
    ids, points, inside = [], list[list[float]](), False
    for line, words in reading.rows():
        if words[0][0].isalpha():
            inside = words[0].startswith(f"{section}_SECTION")
        elif inside:
            width = len(points[0]) if points else min(max(len(words) - 1, 2), 3)
            if len(words) != width + 1 or not all(map(sniff.is_number, words)):
                raise reading.error(line, "this is not a node and its coordinates. Correct it.")
            ids.append(words[0])
            points.append([float(word) for word in words[1:]])
    if not ids:
        raise InputError(f"{reading.name} has no NODE_COORD_SECTION. Use a file with positions.")
    if "DIMENSION" in keys:
        reading.check_count("nodes", reading.count(1, keys["DIMENSION"]), len(ids))
    places, on_earth = np.array(points), keys.get("EDGE_WEIGHT_TYPE") == "GEO"
    if on_earth:  # written as degrees and minutes
        minutes, degrees = np.modf(places[:, :2])
        places = degrees + minutes * 100 / 60
    return _link(reading, ids, places, on_earth)


def _names_rows(table: "Table", column: int) -> bool:
    cells = table.text(column)
    return not cells.has_nulls() and cells.n_unique() == len(cells)


def _has_fractions(table: "Table", column: int) -> bool:
    values = table.text(column).str.replace(",", ".", literal=True).cast(float, strict=False)
    return bool((values.filter(values.is_finite()) % 1 != 0).any())


def _link(reading: Reading, ids: list[str], points: Floats, on_earth: bool) -> Edges:
    """Link each two points within the radius by an edge of weight 1. On Earth the unit is km."""
    from scipy.spatial import KDTree

    reading.check_nodes(len(ids))
    if not (fine := (np.abs(points) <= ((90, 360) if on_earth else _FARTHEST)).all(axis=1)).all():
        raise InputError(
            f"{reading.name}: {ids[fine.argmin()]} is at {points[fine.argmin()].tolist()}, "
            "which is out of range. Correct it."
        )
    if on_earth:
        latitude, longitude = np.radians(points).T
        around = np.cos(latitude) * [np.cos(longitude), np.sin(longitude)]
        points = _EARTH_KM * np.column_stack([*around, np.sin(latitude)])
    radius, diameter = reading.radius, 2 * _EARTH_KM
    if radius is None:
        reach = _connecting_radius(points)
        radius = diameter * np.arcsin(min(1, reach / diameter)) if on_earth else reach
    else:
        reach = diameter * np.sin(min(radius / diameter, np.pi / 2)) if on_earth else radius
    tree, reach = KDTree(points), reach * (1 + 1e-9)
    within = f"within {radius:.10g}{' km' * on_earth}"
    if (links := (tree.count_neighbors(tree, reach) - len(ids)) // 2) > limits.LINKS:
        raise InputError(
            f"{reading.name} has {links:,} pairs {within}, and the limit is {limits.LINKS:,} "
            f"links.{reading.settings.advice.too_many_links}"
        )
    why = ", the least radius that connects them" if reading.radius is None else ""
    reading.notes.lines.append(f"positions: linked {within}{why}")
    if reading.weighted:
        reading.notes.warnings.append(
            f"{reading.name} holds positions, and is read as a graph that joins those {within}."
            + reading.settings.advice.positions_read_as_weighted_graph
        )
    pairs = tree.query_pairs(reach, output_type="ndarray").reshape(-1, 2)
    return Edges(ids, ids, pairs, np.ones(len(pairs)))


def _connecting_radius(points: Floats) -> float:
    """Return the least radius that connects the points: a minimum spanning tree's longest edge."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    points = np.unique(points, axis=0)
    if len(points) <= _ALL_PAIRS:
        ones, others = np.triu_indices(len(points), 1)
    else:
        triangulation = Delaunay(points - points.mean(axis=0), qhull_options="QJ Qbb")
        starts, others = triangulation.vertex_neighbor_vertices
        ones = np.repeat(np.arange(len(points)), np.diff(starts))
    lengths = np.linalg.norm(points[ones] - points[others], axis=1)
    ends = ones.astype(np.int32), others.astype(np.int32)  # all that older scipy takes
    graph = sparse.csr_array((lengths, ends), shape=(len(points),) * 2)
    return float(minimum_spanning_tree(graph).data.max(initial=0))
