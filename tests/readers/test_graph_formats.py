import gzip
import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from subgossip_core.errors import InputError
from subgossip_core.network.topologies import generate
from subgossip_experiment.schema.sections import NetworkSettings, RewardSettings
from subgossip_readers.graphs.edge_lists import looks_like_edges
from subgossip_readers.graphs.read import is_graph, read_graph
from subgossip_readers.notes import Notes
from subgossip_readers.tables.read import read_table

KITE = {(0, 1): 2, (0, 2): 5, (1, 2): 1, (2, 3): 4}
ROWS = "1 2 2\n1 3 5\n2 3 1\n3 4 4\n"
MATRIX = np.array([[0, 2, 5, 0], [2, 0, 1, 0], [5, 1, 0, 4], [0, 0, 4, 0]])
FRAME = pd.DataFrame(MATRIX, list("abcd"), list("abcd"))
GRAPH = nx.from_numpy_array(MATRIX)
BARE = nx.Graph(list(KITE))
WEIGHTED = {
    "gset": "4 4 \n" + ROWS,
    "counts on two lines": "4\n4\n0 1 2\n0 2 5\n1 2 1\n2 3 4\n",
    "dimacs paths": "c roads\np sp 4 5\na 1 2 2\na 2 1 2\na 1 3 5\na 2 3 1\na 3 4 4\n",
    "dimacs flow": "p max 4 4\nn 1 s\nn 4 t\na 1 2 2\na 1 3 5\na 2 3 1\na 3 4 4\n",
    "metis": "% a kite\n4 4 1\n2 2 3 5\n1 2 3 1\n1 5 2 1 4 4\n3 4\n",
    "metis ncon": "4 4 011 2\n7 7 2 2 3 5\n7 7 1 2 3 1\n%\n7 7 1 5 2 1 4 4\n7 7 3 4\n",
    "pajek": '*Network k\n*Vertices 4\n1 "a b" 0.1 0.2\n*Arcs\n1 2 2 c Red\n*Edges\n' + ROWS[6:],
    "pajek matrix": "*vertices 4\n*Matrix\n0 2 5 0\n0 0 1 0\n0 0 0 4\n0 0 0 0\n",
    "pajek project": f"*Vertices 4\n*Edges\n{ROWS}*Partition p\n*Vertices 4\n1\n1\n2\n2\n",
    "gexf 1.1": "\n".join(nx.generate_gexf(GRAPH, version="1.1draft")),
    "gexf 1.3": "\n".join(nx.generate_gexf(GRAPH)).replace("www.gexf.net/1.2draft", "gexf.net/1.3"),
    "graphml": "\n".join(nx.generate_graphml(GRAPH)).replace('"weight"', '"Weight"'),
    "gml": 'Creator "someone"\n' + "\n".join(nx.generate_gml(GRAPH)),
    "json": json.dumps(nx.node_link_data(GRAPH, edges="edges")),
    "cytoscape": json.dumps(nx.cytoscape_data(GRAPH)),
    "multiline list": "# GMT now\n" + "\n".join(nx.generate_multiline_adjlist(GRAPH)),
    "matrix market": "%MatrixMarket matrix coordinate real symmetric\n%\n4 4 4\n" + ROWS,
    "matrix": FRAME.to_csv(index=False, header=False),
    "matrix with names": FRAME.to_csv(),
    "matrix with names on top": FRAME.to_csv(index=False),
    "matrix with rows out of order": FRAME.iloc[::-1].to_csv(),
    "matrix with numbers for names": pd.DataFrame(MATRIX).to_csv(),
    "matrix from R": FRAME.to_csv(index_label=False, sep=" "),
}
UNWEIGHTED = {
    "dimacs": "c\np edge 4 4\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n",
    "pace": "p tw 4 4\n1 2\n1 3\n2 3\n3 4\n",
    "metis": "4 4\n2 3\n1 3\n1 2 4\n3\n",
    "pajek lists": "*Vertices 4\n*Edgeslist\n1 2 3\n3 2 4\n",
    "list": "\n".join(nx.generate_adjlist(BARE)),
    "list with colons": "a: b, c\nb: c\nc: d\n",
}


@pytest.fixture
def write(tmp_path):
    return writer(tmp_path)


def writer(folder):
    def write(text, name="data.txt"):
        (folder / name).write_text(text)
        return folder / name

    return write


def read(data, weighted=True, **settings):
    """The graph, its weights by pair, and all that was said of it."""
    notes = Notes()
    graph = read_graph(data, NetworkSettings(**settings), notes, weighted)
    weights = dict(zip(map(tuple, graph.pairs.tolist()), graph.weights, strict=True))
    return graph, weights, "\n".join(notes.lines + notes.warnings)


@pytest.mark.parametrize(
    ("text", "expected"),
    [pytest.param(text, KITE, id=name) for name, text in WEIGHTED.items()]
    + [pytest.param(text, dict.fromkeys(KITE, 1), id=name) for name, text in UNWEIGHTED.items()],
)
def test_a_format_is_known_by_its_content(write, tmp_path, text, expected):
    packed = tmp_path / "data.gz"
    packed.write_bytes(gzip.compress(text.replace("\n", "\r\n").encode("utf-16")))
    for path in (write(text), packed):
        graph, weights, _ = read(path)
        assert (len(graph.ids), weights) == (4, expected)
        assert is_graph(path)


# These declare no count of edges, so their first lines are a whole file of a smaller graph.
UNCOUNTED = ("pajek", "pajek project", "multiline list", "pajek lists", "list", "list with colons")
CUT = {
    **WEIGHTED,
    **{name if name in UNCOUNTED else f"bare {name}": text for name, text in UNWEIGHTED.items()},
    "p-median": "4 5 2\n1 2 9\n" + ROWS,
    "matrix market array": "%%MatrixMarket matrix array real symmetric\n3 3\n0\n2\n5\n0\n1\n0\n",
}


@pytest.mark.parametrize("name", CUT)
def test_a_file_that_is_cut_short_never_gives_another_graph_in_silence(write, name):
    text = CUT[name]
    whole, expected, _ = read(write(text))
    # A single line may be anything, so the cuts begin after the first line of data.
    first = re.search(r"(?m)^[^%#c\n].*\n.", text)
    ends = range(first.end() if first else 1, len(text), 1 + len(text) // 100)
    silent = []
    for end in ends:
        notes = Notes()
        try:
            graph = read_graph(write(text[:end]), NetworkSettings(), notes)
        except InputError:
            continue
        weights = dict(zip(map(tuple, graph.pairs.tolist()), graph.weights, strict=True))
        is_whole = (graph.ids, weights) == (whole.ids, expected)
        is_part = name in UNCOUNTED and weights.keys() <= expected.keys()
        if not (is_whole or is_part or notes.warnings):
            silent.append(text[:end])
    assert ends
    assert not silent


def test_matrices_in_memory_and_npz_give_each_edge_once(tmp_path):
    sparse.save_npz(tmp_path / "a.npz", sparse.csr_array(MATRIX))
    sparse.save_npz(tmp_path / "b.npz", sparse.csr_array(MATRIX[:3]))
    for data in (tmp_path / "a.npz", FRAME, pd.DataFrame(MATRIX), pl.DataFrame(MATRIX)):
        _, weights, said = read(data)
        assert weights == KITE
        assert "both ways" not in said
        assert is_graph(data)
    assert not is_graph(tmp_path / "b.npz")
    assert not is_graph(FRAME, RewardSettings(layout="wide"))


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "3 2\n1 1 5\n1 2 4\n2 1 3\n3 2 1\n",
        "5,3,1\n4,4,2\n1,2,5\n",
        "%%MatrixMarket matrix coordinate real general\n4 3 1\n1 1 5\n",
        "2 4\n1 2 1 3\n2\n1 2\n2\n3 4\n",
    ],
)
def test_what_may_be_ratings_is_not_taken_for_a_graph(write, text):
    assert not is_graph(write(text))


@pytest.mark.parametrize("order", [list, sorted])
def test_a_steiner_triple_system_is_not_taken_for_weighted_edges(write, order):
    fano = [order((start + step) % 7 + 1 for step in (0, 1, 3)) for start in range(7)]
    path = write("7 7\n" + "".join(f"{a} {b} {c}\n" for a, b, c in fano))
    with pytest.raises(InputError, match="sets of three nodes"):
        read(path)
    assert len(read(path, format="gset")[1]) == 7


def test_weights_that_could_be_nodes_are_still_weights(write):
    ring = "".join(f"{k + 1} {(k + 1) % 9 + 1} {(k + 4) % 9 + 1}\n" for k in range(9))
    assert read(write("9 9\n" + ring))[1][0, 1] == 5


def test_metis_keeps_rings_and_isolated_nodes(write):
    assert set(read(write("4 4\n2 4\n1 3\n2 4\n3 1\n"))[1]) == {(0, 1), (1, 2), (2, 3), (0, 3)}
    graph, weights, _ = read(write("5 2\n\n3\n2 4\n3\n\n"))
    assert (len(graph.ids), set(weights)) == (5, {(1, 2), (2, 3)})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("4 9\n" + ROWS, "declares 9 edges, but has 4"),
        ("4 4\n" + ROWS.replace("5", "-1"), "line 3.*not submodular"),
        ("p edge 4 3\ne 1 2\n", "declares 3 edges, but has 1"),
        ("p edge 4 1\ne 1 5\n", "line 2: '5' is not one of the 4 nodes"),
        ("p edge 99999999999 1\ne 1 2\n", "limit"),
        ("*Vertices 99999999999\n", "limit"),
        ("5 11\n2 3 4 5\n1 3 4 5\n1 2 4 5\n1 2 3 5\n1 2 3 4\n", "declares 11 edges, but has 10"),
        ("%%MatrixMarket matrix coordinate real general\n4 4 9\n" + ROWS, "declares 9 entries"),
        ('<gexf><graph><nodes count="2"><node id="a"/></nodes></graph></gexf>', "declares 2"),
        ("0,1,0,0,1\n" * 4 + "1,0,oops,1,0\n", "row 5: column 3 holds 'oops'"),
        ("e 1 2\ne 2 3\ne 3 1\n", "starts with e.*kind of record"),
        ('{"nodes": [1, 2], "links": [{"source": 1, "target": -1}]}', "-1, which is no node"),
        pytest.param('{"nodes": ' + "[" * 100_000, "nested too deeply", id="deep json"),
        pytest.param("graph [ " + "a [ " * 100_000, "nested too deeply", id="deep gml"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(write, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(write(text))


def test_the_format_key_overrides_the_content(write):
    path = write("4 4\n2 4\n1 3\n2 4\n3 1\n")
    assert set(read(path, format="edge-list")[1]) == {(0, 2), (1, 3)}
    with pytest.raises(InputError, match="Did you mean metis"):
        read(path, format="metiss")


def test_times_are_not_weights_unless_the_user_says_so(write):
    path = write("1 2 1600000100\n2 3 1600050000\n")
    _, weights, said = read(path)
    assert list(weights.values()) == [1, 1]
    assert "holds times" in said
    assert read(path, columns={"weight": 3})[1][0, 1] == 1600000100
    assert read(write("1600000100 7 8\n1600000120 8 9\n"))[0].ids == ["7", "8", "9"]


def test_a_true_star_is_read(write):
    _, weights, said = read(write("hub 1 2\nhub 2 1\nhub 3 1\nhub 4 1\n"))
    assert len(weights) == 4
    assert "hub is an end of every edge" in said


def test_a_header_with_two_ends_marks_edges_whatever_else_it_has(write):
    path = write("Source,Target,weight,book\nash,elm,3,1\n")
    assert looks_like_edges(read_table(path, NetworkSettings(), Notes()))


def test_gml_keeps_exponents_and_labels(write):
    nodes = 'node [ id 0 label "multigraph 1 # 2e5" ] node [ id 1 ]'
    graph, weights, _ = read(write(f"graph [ {nodes} edge [ source 0 target 1 weight 1e-05 ] ]"))
    assert (graph.labels[0], weights) == ("multigraph 1 # 2e5", {(0, 1): 1e-5})


def test_graphml_keeps_defaults_and_nested_graphs_and_names_a_second_graph(write):
    text = """<graphml><key id="w" for="edge" attr.name="Weight"><default>3</default></key>
    <graph><node id="a"/><node id="b"><graph><node id="c"/><edge source="b" target="c"/></graph>
    </node><edge source="a" target="b"/><edge source="b" target="a"/></graph><graph/></graphml>"""
    _, weights, said = read(write(text))
    assert weights == {(0, 1): 3, (1, 2): 3}
    assert "2 graphs" in said


def test_json_ends_are_all_ids_or_all_positions(write):
    nodes = [{"id": 1, "name": "\U0001f600"}, {"id": 2, "name": "\ud83d"}, {"id": 3}]
    links = [{"source": 0, "target": 1}, {"source": 1, "target": 2}]
    graph, weights, _ = read(write(json.dumps({"nodes": nodes, "links": links})))
    assert set(weights) == {(0, 1), (1, 2)}
    assert graph.labels == ["\U0001f600", "\\ud83d", "3"]


@pytest.mark.parametrize(
    "text",
    [
        "sensor x y\n1 0 0\n2 1 0\n3 3 0\n",
        "1 0.5 7\n2 1.5 7\n3 3.5 7\n",
        "NAME : t\nDIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 1 0\n3 3.0e+00 0\nEOF\n",
    ],
)
def test_sensors_are_linked_within_the_least_radius_that_connects_them(write, text):
    graph, weights, said = read(write(text), weighted=False)
    assert (graph.ids, set(weights)) == (["1", "2", "3"], {(0, 1), (1, 2)})
    assert "within 2," in said
    assert len(read(write(text), weighted=False, radius=3)[1]) == 3


def test_many_sensors_in_a_line_and_places_on_earth_are_linked(write):
    line = np.column_stack([np.arange(600) + 0.5, np.zeros(600)])
    assert len(read(line, weighted=False)[1]) == 599
    assert "within 111.19" in read(write("name,lat,lon\na,0,179.5\nb,0,-179.5\n"), False)[2]


def test_a_radius_is_refused_for_a_file_of_links(write):
    with pytest.raises(InputError, match=r"Remove network\.radius"):
        read(write(UNWEIGHTED["dimacs"]), radius=1)


def test_a_dense_regular_graph_comes_quickly_and_easier_ones_are_networkx_s():
    pairs = generate("random-regular", 200, 0, 196, None)
    assert set(np.bincount(np.unique(pairs, axis=0).ravel())) == {196}
    for degree in (4, 26):
        expected = np.array(nx.random_regular_graph(degree, 30, 1).edges)
        np.testing.assert_array_equal(generate("random-regular", 30, 1, degree, None), expected)


def rows(form):
    return "".join(form.format(*pair, weight) + "\n" for pair, weight in KITE.items())


@pytest.mark.parametrize(
    "text",
    [
        rows("{} {} {{'colour': 'red', 'weight': {}}}"),
        rows("{},{},{{'weight': np.float64({}.0), 'since': 1999}}"),
        rows("{} -- {} {}"),
        "edge_id,a,b,weight\n" + rows("e{0}{1},{0},{1},{2}"),
        "/* a kite */\n*Vertices 4\n*Edges 4\n" + ROWS,
        json.dumps(nx.node_link_data(GRAPH, edges="edges", source="from", target="to")),
    ],
)
def test_what_stands_around_the_ends_is_not_taken_for_a_node(write, text):
    graph, weights, _ = read(write(text))
    assert (len(graph.ids), weights) == (4, KITE)


@pytest.mark.parametrize(
    "text",
    [
        "a: ['b', 'c']\nb: ['c']\nc: ['d']\nd: []\n",
        "1: {2, 3}\n2: {3}\n3: {4}\n",
        "1 -> 2 -> 3\n2 -> 3\n3 -> 4\n",
        "1: 2 3 -1\n2: 3 -1\n3: 4 -1\n",
        ",0,1\n0,0,1\n1,0,2\n2,1,2\n3,2,3\n",
    ],
)
def test_brackets_arrows_and_an_index_are_no_nodes(write, text):
    graph, weights, _ = read(write(text))
    assert (len(graph.ids), set(weights)) == (4, set(KITE))


def test_the_first_line_of_a_p_median_file_is_no_edge(write):
    assert read(write(f" 4 5 2\n{ROWS}1 4 7\n"))[1] == KITE | {(0, 3): 7}


def test_matrix_market_values_are_never_cut_or_dropped_in_silence(write):
    text = "%%MatrixMarket matrix coordinate {} general\n2 2 1\n1 2 2.5\n"
    assert read(write(text.format("integer")))[1] == {(0, 1): 2.5}
    assert "third column is ignored" in read(write(text.format("pattern")))[2]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (rows("({}, {})"), "halves of a pair"),
        ('node,friends\n1,"2,3"\n2,"1,3"\n3,"1,2"\n', "a list of its neighbours"),
        ("1.5 2.25 1\n3.5 0.5 1\n1.5 7.5 2\n4.25 1.5 2\n", "coordinates"),
        ("a: b:2 c:5\nb: c:1\nc: a:5\n", "neighbours with weights"),
        ("p hs 4 2\n1 2 3\n2 4\n", "not the problem line of a graph"),
        ("*Vertices 4\n*Arcs 5\n" + ROWS, "declares 5 arcs"),
        ("1 ash\n2 elm\n#\n1 2\n", "TGF"),
        ("nodedef>name,label\n1,ash\n2,elm\nedgedef>node1,node2\n1,2\n", "GDF"),
        ("graph G {\na -- b;\n}\n", "DOT"),
    ],
)
def test_what_would_give_another_graph_is_refused(write, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(write(text))
