"""Files that could be read as another graph: each gives the right one, or says what is unsure."""

import json

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import subgossip
from subgossip_core.errors import InputError
from subgossip_experiment.schema.sections import NetworkSettings
from subgossip_readers.graphs.read import is_graph, read_graph
from subgossip_readers.notes import Notes
from tests.readers.test_graph_formats import KITE, ROWS, read, rows, writer

BANNER = "%%MatrixMarket matrix coordinate "
PATH = [(0, 1), (1, 2), (2, 3)]
ARCS = nx.DiGraph(PATH)
TNTP = (
    "<NUMBER OF ZONES> 1\n<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"
    "~\tinit_node\tterm_node\tcapacity\t;\n\t1\t2\t900\t;\n\t2\t3\t700\t;\n"
)
HMETIS = "3 6\n1 2\n1 6 5 4\n5 3 4\n"


@pytest.fixture
def write(tmp_path):
    return writer(tmp_path)


def warnings_of(data, weighted=False, **settings):
    notes = Notes()
    read_graph(data, NetworkSettings(**settings), notes, weighted)
    return "\n".join(notes.warnings)


def gexf(edges, attributes="", graph=""):
    nodes = '<nodes><node id="p"/><node id="q"/><node id="r"/></nodes>'
    return f"<gexf><graph {graph}>{attributes}{nodes}<edges>{edges}</edges></graph></gexf>"


def attvalues(key, *values):
    listed = "".join(f'<attvalue for="{key}" {value}/>' for value in values)
    return f"<attvalues>{listed}</attvalues>"


@pytest.mark.parametrize(
    ("header", "is_guess"),
    [
        ("mote x_position y_position", False),
        ("tag X_Coords Y_Coords", False),
        ("tag utm_easting_m utm_northing_m", False),
        ("tag mastX mastY", True),
        ("tag across along", True),
    ],
)
def test_positions_under_any_names_are_sensors(write, header, is_guess):
    path = write(f"{header}\n1 0.5 7\n2 1.5 7\n3 3.5 7\n")
    graph, weights, _ = read(path, weighted=False)
    assert (graph.ids, set(weights)) == (["1", "2", "3"], {(0, 1), (1, 2)})
    assert ("guessed to be the coordinates" in warnings_of(path)) == is_guess


def test_degrees_are_found_among_other_columns_and_in_either_order(write):
    text = "code,height,mast_lon,mast_lat,kind\na,3.5,179.5,0,tall\nb,2.5,-179.5,0,low\n"
    assert "within 111.19" in read(write(text), weighted=False)[2]


def test_the_suffixes_of_a_merged_data_frame_are_no_coordinates(write):
    path = write(",id_x,id_y\n" + "".join(f"{k},{a},{b}\n" for k, (a, b) in enumerate(KITE)))
    assert (set(read(path)[1]), warnings_of(path)) == (set(KITE), "")


def test_all_weights_come_from_one_attribute(write):
    declared = '<attributes class="edge"><attribute id="0" title="{}"/></attributes>'
    other = attvalues(0, 'value="40"')
    edges = f'<edge source="p" target="q" weight="3">{other}</edge>'
    edges += f'<edge source="q" target="r">{other}</edge>'
    for title in ("value", "Weight"):
        assert read(write(gexf(edges, declared.format(title))))[1] == {(0, 1): 3, (1, 2): 1}
    path = write(gexf(edges, declared.format("value")))
    assert read(path, columns={"weight": "value"})[1] == {(0, 1): 40, (1, 2): 40}
    assert read(path, columns={"weight": "weight"})[1] == {(0, 1): 3, (1, 2): 1}
    graph = nx.Graph([(0, 1, {"weight": 3, "value": 40}), (1, 2, {"value": 40})])
    assert read(graph)[1] == {(0, 1): 3, (1, 2): 1}
    assert "also have value" in warnings_of(graph, weighted=True)


@pytest.mark.parametrize("key", ["weight", "7"])
@pytest.mark.parametrize(
    ("early", "late"),
    [
        ('start="9"', 'start="10"'),
        ('end="2001-05-01"', 'start="2001-05-01"'),
        ('timestamp="2001-05-01"', 'timestamp="2002-01-01"'),
    ],
)
def test_a_weight_that_changes_is_read_at_its_latest(write, key, early, late):
    declared = f'<attributes class="edge" mode="dynamic"><attribute id="{key}" title="Weight"/>'
    values = [f'value="2" {early}', f'value="6" {late}']
    for listed in (values, values[::-1]):
        edge = f'<edge source="p" target="q" weight="1.0">{attvalues(key, *listed)}</edge>'
        assert read(write(gexf(edge, declared + "</attributes>")))[1] == {(0, 1): 6}


@pytest.mark.parametrize(
    ("written", "value"),
    [("2.5D+01", 25), ("2.5d-1", 0.25), (".25D2", 25), ("0.25-101", 0.25e-101), ("+2.5E1", 25)],
)
def test_matrix_market_numbers_may_be_written_as_fortran_does(write, written, value):
    for text in (
        f"{BANNER}real general\n2 2 1\n2 1 {written}\n",
        f"%%MatrixMarket matrix array real symmetric\n2 2\n0\n{written}\n0\n",
    ):
        assert read(write(text))[1] == {(0, 1): value}


@pytest.mark.parametrize("written", ["2,5", "2.5kg", "2.5.1", "2e", "0x10", ""])
def test_a_matrix_market_number_is_never_read_in_part(write, written):
    with pytest.raises(InputError, match=r"line 4: .* is not an entry"):
        read(write(f"{BANNER}real general\n2 2 1\n%\n2 1 {written}\n"))


@pytest.mark.parametrize(
    ("kind", "entry", "name"),
    [("complex general", "0 2", "complex"), ("integer skew-symmetric", "2", "skew-symmetric")],
)
def test_a_matrix_that_holds_no_weights_is_refused_unless_only_links_count(
    write, kind, entry, name
):
    path = write(f"{BANNER}{kind}\n2 2 1\n2 1 {entry}\n")
    with pytest.raises(InputError, match=f"is a {name} matrix"):
        read(path)
    assert read(path, weighted=False)[1] == {(0, 1): 1}
    assert f"is a {name} matrix" in warnings_of(path)


def test_a_stored_zero_is_no_link_and_stays_in_the_caller_s_matrix(write):
    matrix = sparse.coo_array(([4.0, 0.0], ([1, 2], [0, 0])), shape=(3, 3))
    for data in (matrix, write(f"{BANNER}real symmetric\n3 3 2\n2 1 4\n3 1 0.0\n")):
        assert read(data, weighted=False)[1] == {(0, 1): 1}
    assert matrix.nnz == 2


def test_a_p_median_file_keeps_the_last_length_of_an_edge_and_a_gset_file_adds(write):
    repeats = "1 2 8\n4 3 9\n"
    _, weights, said = read(write(f"4 6 2\n{repeats}{ROWS}"))
    assert weights == KITE
    assert "distances" in said
    _, weights, said = read(write(f"4 6\n{repeats}{ROWS}"))
    assert weights[0, 1] == 10
    assert "distances" not in said


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("arc,a,b,lanes,limit,toll,grade", "r{0}{1},{0},{1},2,50,0,1"),
        ("line,mode,from_stop,to_stop,fare,zone", "9,bus,{},{},2,1"),
        ("road,length,init_node,term_node,toll", "9,70,{},{},2"),
    ],
)
def test_ends_are_found_by_their_names_among_other_columns(write, header, row):
    graph, weights, _ = read(write(f"{header}\n{rows(row)}"))
    assert (len(graph.ids), weights) == (4, dict.fromkeys(KITE, 1))


@pytest.mark.parametrize(
    ("row", "ends", "is_weighted", "said"),
    [
        ("ZZ,7,n{0},1{0},n{1},1{1},0,jet", (3, 5), False, "has weight 1"),
        ("{},{},friend", (None, None), False, "hold text"),
        ("road,{},{},{}", (2, 3), True, "guessed to hold the weights"),
        ("{2},{0},{1},1600000000", (2, 3), True, "guessed to hold the weights"),
    ],
)
def test_a_weight_is_guessed_only_where_one_column_could_be_it(write, row, ends, is_weighted, said):
    path, columns = write(rows(row)), dict(zip(("source", "target"), ends, strict=True))
    assert read(path, columns=columns)[1] == (KITE if is_weighted else dict.fromkeys(KITE, 1))
    assert said in warnings_of(path, weighted=True, columns=columns)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("road,here,there\nA1,1,2\nA2,2,3\nA3,3,1\n", "guessed to be the ends"),
        ("1 5 6 7\n2 6\n3 8 9\n4 5 6 8 9\n", "guessed to be an adjacency list.*FIMI"),
        ("0 1 1\n0 0 1\n1 0 0\n", "guessed to be an adjacency matrix"),
        ("4 9 2\n" + ROWS, "may count the nodes and edges"),
    ],
)
def test_a_doubtful_guess_is_a_warning(write, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        subgossip.simulate({"rounds": 5, "region": {"total": 1}}, data=write(text))


@pytest.mark.parametrize(
    ("text", "name", "form"),
    [
        (TNTP, "roads.txt", "TNTP"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n 2 : 10.0;\n", "trips.txt", "TNTP"),
        (HMETIS, "nets.txt", "hMETIS"),
        ("% nets\n3 6 1\n9 1 2\n9 1 6 5 4\n2 5 3 4\n", "nets.txt", "hMETIS"),
        ("2 3 10\n1 2\n1 2 3\n5\n5\n7\n", "nets.txt", "hMETIS"),
        ("2 5\n1 2 3\n3 4 5\n", "nets.txt", "hMETIS"),
        ("2 3\n1 2\n2 3\n", "nets.hgr", "hMETIS"),
        pytest.param("60000 9\n" + "1 2\n3 4 5\n6 7 8 9\n" * 20_000, "a.txt", "hMETIS", id="large"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(write, text, name, form):
    for kind in ("cut", "facility-location"):
        with pytest.raises(InputError, match=form):
            subgossip.simulate({"reward": {"kind": kind}}, data=write(text, name))


DIRECTED = {
    "graphml": "\n".join(nx.generate_graphml(ARCS)),
    "graphml edge": '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/>'
    '<edge source="a" target="b" directed="true"/></graph></graphml>',
    "gexf": "\n".join(nx.generate_gexf(ARCS)),
    "gexf edge": gexf('<edge source="p" target="q" type="directed"/>'),
    "gml": "\n".join(nx.generate_gml(ARCS)),
    "json": json.dumps(nx.node_link_data(ARCS, edges="links")),
    "cytoscape": json.dumps(nx.cytoscape_data(ARCS)),
    "pajek": "*Vertices 4\n*Arcs\n" + ROWS,
    "pajek lists": "*Vertices 3\n*Arcslist\n1 2 3\n",
    "dimacs": "p sp 4 4\n" + "".join(f"a {row}\n" for row in ROWS.splitlines()),
    "snap": "# Directed graph: votes\n" + ROWS,
    "konect": "% asym positive\n" + ROWS,
    "gephi": "Source,Target,Type\n" + rows("{},{},Directed"),
    "arrows": rows("{} -> {}"),
    "lists with arrows": "1 -> 2 -> 3\n2 -> 3\n",
    "matrix market": f"{BANNER}real general\n4 4 4\n{ROWS}",
    "matrix": ",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\n",
}
UNDIRECTED = {
    "graphml": "\n".join(nx.generate_graphml(nx.Graph(PATH))),
    "gexf": "\n".join(nx.generate_gexf(nx.Graph(PATH))),
    "gml": "\n".join(nx.generate_gml(nx.Graph(PATH, name="directed 1"))),
    "json": json.dumps(nx.node_link_data(nx.Graph(PATH), edges="links")),
    "pajek": "*Vertices 4\n*Arcs\n*Edges\n" + ROWS,
    "snap": "# Undirected graph: votes\n" + ROWS,
    "every arc has its reverse": "# Directed graph\n" + rows("{0} {1}\n{1} {0}"),
    "gephi": "Source,Target,Type\n" + rows("{},{},Undirected"),
    "matrix market": f"{BANNER}real symmetric\n4 4 4\n{ROWS}",
    "plain": ROWS,
}


@pytest.mark.parametrize("name", DIRECTED)
def test_a_directed_network_is_made_undirected_with_a_warning(write, name):
    assert "made undirected" in warnings_of(write(DIRECTED[name]))
    assert "one-way edges read as undirected" in read(write(DIRECTED[name]))[2]


@pytest.mark.parametrize("name", UNDIRECTED)
def test_a_network_without_one_way_links_gets_no_warning(write, name):
    assert not warnings_of(write(UNDIRECTED[name]))


@pytest.mark.parametrize("network", [ARCS, nx.MultiDiGraph(PATH), np.eye(4, k=1)])
def test_a_python_caller_is_warned_of_a_directed_network(network):
    with pytest.warns(UserWarning, match="One-way links: 3, such as from '0' to '1'"):
        subgossip.simulate({"rounds": 5}, network=network)


@pytest.mark.parametrize(
    "text",
    [
        '[{"user": 1, "item": 2}]',
        '{"user": 1, "item": 2, "nodes": [1]}\n{"user": 2, "item": 2, "nodes": [2]}\n',
        '{"data": [{"user": 1, "item": 2}], "links": {"next": null}}',
    ],
)
def test_json_records_are_not_taken_for_a_graph(write, text):
    assert not is_graph(write(text, "log.json"))
