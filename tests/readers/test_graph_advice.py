"""Doing what a refusal advises gives the right graph, or another clear refusal."""

import io
import json
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from subgossip_core.errors import InputError
from subgossip_experiment.schema.sections import NetworkSettings
from subgossip_readers.graphs.read import GRAPH_FORMATS, read_graph
from subgossip_readers.notes import Notes
from tests.readers.test_graph_formats import (
    FRAME,
    KITE,
    MATRIX,
    ROWS,
    UNWEIGHTED,
    WEIGHTED,
    read,
    rows,
)
from tests.readers.test_graph_guesses import BANNER, HMETIS, TNTP
from tests.support.runs import problem_of

BARE = dict.fromkeys(KITE, 1)
LINE = {(0, 1): 1, (1, 2): 1}
GSET, DIMACS, METIS = WEIGHTED["gset"], UNWEIGHTED["dimacs"], WEIGHTED["metis"]
PAJEK = "*Vertices 4\n*Edges\n" + ROWS
MARKET = f"{BANNER}real symmetric\n4 4 4\n{ROWS}"
GRAPHML, JSON = WEIGHTED["graphml"], WEIGHTED["json"]
TSPLIB = "DIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 1 0\n3 3 0\n"
SENSORS = "id,x,y\n1,0,0\n2,1,0\n3,3,0\n"
FANO = [sorted((start + step) % 7 + 1 for step in (0, 1, 3)) for start in range(7)]
TRIPLES = "7 7\n" + "".join(f"{a} {b} {c}\n" for a, b, c in FANO)
ENDS = {"columns": {"source": 2, "target": 3}}


def saved(save, array):
    save(file := io.BytesIO(), array)
    return file.getvalue()


@dataclass
class Case:
    """`data` with `keys` is refused with `advice`. Following that means `new_data` or `new_keys`.

    `gives` is the graph's weights then, or the words of the next refusal.
    """

    advice: str
    data: Any
    new_data: Any = None
    keys: dict = field(default_factory=dict)
    new_keys: dict | None = None
    gives: Any = field(default_factory=KITE.copy)
    name: str = "data.txt"


def damaged(advice, text, right, wrong, **more):
    """The advice is to undo the damage."""
    assert right in text
    return Case(advice, text.replace(right, wrong, 1), text, **more)


CASES = [
    Case("Did you mean gset", GSET, keys={"format": "gsett"}, new_keys={"format": "gset"}),
    Case("Remove format", MATRIX, keys={"format": "gml"}, new_keys={}),
    Case(
        r"own links. Remove network\.radius",
        GSET.replace("4 4 \n", "p sp 4 4\n"),
        keys={"radius": 1},
        new_keys={},
    ),
    Case(
        "does not apply.*Remove it",
        ROWS,
        keys={"radius": 1, "format": "edge-list"},
        new_keys={"format": "edge-list"},
    ),
    Case(
        "lists links, remove network.radius and format",
        "from,to,w\n" + rows("{},{},{}"),
        keys={"radius": 1},
        new_keys={},
    ),
    Case(
        "Name its columns x and y",
        "a,b,c,d,e\n1,0,0,5,5\n2,1,0,5,5\n3,3,0,5,5\n",
        "a,x,y,d,e\n1,0,0,5,5\n2,1,0,5,5\n3,3,0,5,5\n",
        keys={"radius": 2},
        gives=LINE,
    ),
    damaged("out of range. Correct it", SENSORS, "3,3,0", "3,3e200,0", gives=LINE),
    damaged("not a node and its coordinates. Correct it", TSPLIB, "2 1 0", "2 1", gives=LINE),
    Case(
        "Use a file with positions",
        "DIMENSION: 3\nEDGE_WEIGHT_SECTION\n1 2 3\n",
        TSPLIB,
        gives=LINE,
    ),
    Case(
        r"Lower network\.radius",
        np.column_stack([np.arange(3200.0), np.zeros(3200)]),
        keys={"radius": 4000},
        new_keys={"radius": 1},
        gives={(k, k + 1): 1 for k in range(3199)},
    ),
    Case("no nodes. Check that it is the right file", "*Vertices 0\n", PAJEK),
    damaged("Export it again, or set format", WEIGHTED["gml"], "node [", "node "),
    damaged("declares 5 edges.*correct the count, or set format", GSET, "4 4", "4 5"),
    Case("Fetch it again if it was cut short.*or set format", GSET[:-6], GSET),
    damaged("not a count. Correct it, or set format", PAJEK, "s 4", "s 4x"),
    damaged(
        "not one of the 4 nodes.*Correct it, or set format", DIMACS, "e 3 4", "e 3 5", gives=BARE
    ),
    damaged("Make it a finite number, 0 or more", GSET, " 5", " -5"),
    damaged(
        "counts of nodes and edges are missing. Add them",
        GSET,
        "4 4 \n",
        "4 4 4 4\n",
        keys={"format": "gset"},
    ),
    damaged(
        "two nodes and perhaps a weight. Correct it",
        GSET,
        "1 3 5",
        "1 3 5 5",
        keys={"format": "gset"},
    ),
    Case(
        "third column holds weights, set format to gset",
        TRIPLES,
        new_keys={"format": "gset"},
        gives={(a - 1, b - 1): c for a, b, c in FANO},
    ),
    damaged("problem line.*Check that it is the right file", DIMACS, "edge", "cnf", gives=BARE),
    damaged("not an edge.*Correct it", DIMACS, "e 1 3", "e 1", gives=BARE),
    Case("no line such as.*Add it", "c\n", DIMACS, keys={"format": "dimacs"}, gives=BARE),
    damaged(
        "METIS file starts with.*Correct it", METIS, "4 4 1", "4 4 7", keys={"format": "metis"}
    ),
    damaged("declares is missing. Add it", METIS, "\n3 4\n", "\n3\n"),
    damaged("at both ends. Correct it, or set format", METIS, "\n3 4\n", "\n2 4\n", name="a.metis"),
    damaged(r"such as \*Vertices 4. Add it", PAJEK, "*Vertices 4", "*Network a"),
    damaged("needs two ends. Correct it", PAJEK, "1 3 5", "1"),
    damaged("no known section. Remove it", PAJEK, "*Edges", "*Colours\n*Edges"),
    damaged("its sizes. Add them, or set format", MARKET, " real symmetric", ""),
    damaged("not an entry.*Correct it", MARKET, " 5", " 5kg"),
    damaged("Make each a number from 0", MARKET, " 5", " -5"),
    Case("no nodes. Check that it is the right file", f"{BANNER}real general\n0 0 0\n", MARKET),
    damaged("absolute values as a real matrix", MARKET, "symmetric", "skew-symmetric"),
    Case("Give their absolute values", sparse.csr_array(MATRIX * 1j), sparse.csr_array(MATRIX)),
    Case(
        r"Save one with scipy\.sparse\.save_npz",
        saved(np.savez, MATRIX),
        saved(sparse.save_npz, sparse.csr_array(MATRIX)),
        name="a.npz",
    ),
    Case(
        "Give a row and a column for each node",
        FRAME[:2].to_csv(),
        FRAME.to_csv(),
        keys={"format": "adjacency-matrix"},
    ),
    damaged("hyperedges. Export it with two ends", GRAPHML, "<edge ", "<hyperedge/><edge "),
    Case("Remove its DOCTYPE", '<!DOCTYPE g [<!ENTITY a "b">]>' + GRAPHML, GRAPHML),
    Case("Export it as GraphML or GEXF", "<graphml/>", WEIGHTED["gexf 1.3"]),
    damaged("has no source. Add it", GRAPHML, "source=", "origin="),
    Case(
        r"Correct columns\.weight",
        GRAPHML,
        keys={"columns": {"weight": "w"}},
        new_keys={"columns": {"weight": "Weight"}},
    ),
    damaged("lacks a source or a target. Add it", JSON, '"source"', '"origin"'),
    Case("Export it as node-link JSON", json.dumps({"nodes": [0, 1]}), JSON),
    damaged("Give every end by id", JSON, '"target": 3', '"target": 9'),
    Case("Give a row for each edge, with", "a: b:2 c:5\nb: c:1\nc: d:4\n", rows("{} {} {}")),
    Case(
        "Set columns.source to 2 and columns.target to 3",
        rows("e {} {}"),
        new_keys=ENDS,
        gives=BARE,
    ),
    Case("Set columns.source to 2 and columns.target to 3", rows("e {} {} {}"), new_keys=ENDS),
    Case(
        "if it is a node, set format to edge-list",
        "a 1 2\na 2 1\n",
        new_keys={"format": "edge-list"},
        gives={(0, 2): 2, (1, 2): 1},
    ),
    Case("Remove the brackets", rows("({}, {})"), rows("{}, {}"), gives=BARE),
    Case(
        "Give a row for each edge, or",
        'node,friends\n1,"2,3"\n2,"1,3"\n3,"1,2"\n',
        "node,friends\n" + rows("{},{}"),
        gives=BARE,
    ),
    Case(
        "set format to positions",
        "0.5 2.5 1\n0.5 3.5 1\n0.5 5.5 1\n0.5 6.5 1\n",
        new_keys={"format": "positions"},
        gives=LINE | {(2, 3): 1},
    ),
    Case(
        "if they are nodes, set format to edge-list",
        rows("1.{}1 1.{}1 {}") + "1.01 1.01 1\n",
        new_keys={"format": "edge-list"},
    ),
    Case(
        "a name and a coordinate.*set format to positions",
        "a,b,c,d\n1,0.5,0,7\n2,1.5,0,7\n3,3.5,0,7\n",
        new_keys={"format": "positions"},
        gives=LINE,
    ),
    Case(
        "Name the two ends in columns.source",
        "ash near elm\nelm near fir\nfir near elm\n",
        new_keys={"columns": {"source": 1, "target": 3}},
        gives=LINE,
    ),
    Case(
        "set format to adjacency-list",
        "a b c\nb c a\nc a b\n",
        new_keys={"format": "adjacency-list"},
        gives=LINE | {(0, 2): 1},
    ),
    Case(
        r"6 columns \(k, here, there.*Name them in columns.source",
        "k,here,there,l,m,n\n" + rows("7,{},{},1,2,3"),
        new_keys=ENDS,
        gives=BARE,
    ),
    Case(
        "Name them in columns.source",
        "k,source,there,l,m,n\n" + rows("7,{},{},1,2,3"),
        new_keys=ENDS,
        gives=BARE,
    ),
    Case(
        "set format to adjacency-matrix",
        rows("7,{},{},1,2,3"),
        new_keys={"format": "adjacency-matrix"},
        gives="not an adjacency matrix",
    ),
    Case(
        "set the separator",
        rows("{}~{}"),
        keys={"header": False},
        new_keys={"header": False, "separator": "~"},
        gives=BARE,
    ),
    Case(
        "Save its links as a table",
        TNTP,
        "source,target,weight\n1,2,900\n2,3,700\n",
        gives={(0, 1): 900, (1, 2): 700},
    ),
    Case(
        "set format to adjacency-list",
        "2 4\n1 2 3 4\n3 4\n",
        new_keys={"format": "adjacency-list"},
        gives=dict.fromkeys([(0, 1), (0, 2), (0, 3), (1, 3), (2, 3)], 1),
    ),
]


def placed(data, path):
    if not isinstance(data, str | bytes):
        return data
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.advice)
def test_following_the_advice_gives_the_right_graph(tmp_path, case):
    data = placed(case.data, tmp_path / case.name)
    with pytest.raises(InputError, match=case.advice):
        read(data, **case.keys)
    data = data if case.new_data is None else placed(case.new_data, tmp_path / case.name)
    keys = case.keys if case.new_keys is None else case.new_keys
    if isinstance(case.gives, str):
        with pytest.raises(InputError, match=case.gives):
            read(data, **keys)
    else:
        assert read(data, **keys)[1] == case.gives


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if case.advice.endswith("or set format")],
    ids=lambda case: case.advice,
)
def test_no_format_makes_a_damaged_file_another_graph_in_silence(tmp_path, case):
    path, silent = placed(case.data, tmp_path / case.name), []
    for form in GRAPH_FORMATS:
        try:
            read_graph(path, NetworkSettings(format=form), notes := Notes(), weighted=False)
        except InputError:
            continue
        if not notes.warnings and read(path, False, format=form)[1] != BARE:
            silent.append(form)
    assert not silent


SETS = "element,set\n1,a\n1,b\n2,b\n2,c\n"
ONE = {"region": {"total": 1}}


@pytest.mark.parametrize(
    ("advice", "data", "new_data", "kind"),
    [
        ("give a table with the columns element and set", HMETIS, SETS, "coverage"),
        ("give a table with a row for each set and node", TRIPLES, SETS, "coverage"),
        (
            "set reward.kind to facility-location",
            f"{BANNER}real general\n2 3 3\n1 1 1\n1 2 1\n2 3 1\n",
            None,
            "facility-location",
        ),
    ],
)
def test_what_is_no_graph_is_read_as_the_advised_reward(tmp_path, advice, data, new_data, kind):
    path = placed(data, tmp_path / "data.txt")
    with pytest.raises(InputError, match=advice):
        problem_of(ONE, reward__data=path)
    placed(new_data or data, path)
    assert len(problem_of(ONE, reward__data=path, reward__kind=kind).dataset.labels) == 3


def test_an_edge_without_its_share_is_read_once_it_has_one():
    graph = nx.path_graph(3)
    with pytest.raises(InputError, match=r"has no owner\. Add it"):
        read_graph(graph, NetworkSettings(), Notes(), share="owner")
    nx.set_edge_attributes(graph, {(0, 1): "ann", (1, 2): "bo"}, "owner")
    assert read_graph(graph, NetworkSettings(), Notes(), share="owner").share_names == ["ann", "bo"]


@pytest.mark.parametrize(
    ("advice", "text", "keys", "new_keys", "agents"),
    [
        ("set network.keep to largest", ROWS + "5 6 1\n", {}, {"keep": "largest"}, 4),
        ("Raise network.radius", SENSORS, {"radius": 1}, {"radius": 2}, 3),
        ("network.agents. Remove those", ROWS, {"agents": 4}, {}, 4),
    ],
)
def test_following_the_advice_gives_the_network(tmp_path, advice, text, keys, new_keys, agents):
    file = {"file": placed(text, tmp_path / "links.txt")}
    with pytest.raises(InputError, match=advice):
        problem_of({"network": file | keys})
    assert len(problem_of({"network": file | new_keys}).network.names) == agents
