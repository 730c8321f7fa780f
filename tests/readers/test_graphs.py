import json

import networkx as nx
import numpy as np
import pytest
import xlsxwriter

import subgossip
from subgossip import InputError
from tests.support.needs import movielens, public_data
from tests.support.runs import problem_of

EDGES = [("1", "2", 2.0), ("1", "3", 0.5), ("2", "3", 1.0), ("3", "4", 4.0)]
GRAPH = nx.Graph([(one, other, {"weight": weight}) for one, other, weight in EDGES])
LINES = "".join(f"{one} {other} {weight}\n" for one, other, weight in EDGES)
FILES = {
    "plain.txt": LINES,
    "snap.txt": "# Directed graph\n# FromNodeId\tToNodeId\n" + LINES + "2 1 2\n4 4 9\n",
    "out.konect": "% sym weighted\n% 4 4 4\n" + LINES,
    "named.csv": "Weight,Target,Source\n" + "".join(f"{w},{b},{a}\n" for a, b, w in EDGES),
    "parallel.txt": LINES.replace("3 4 4.0", "3 4 1\n3 4 3"),
    "networkx.edgelist": "\n".join(nx.generate_edgelist(GRAPH)),
    "graph.graphml": "\n".join(nx.generate_graphml(GRAPH)),
    "graph.gml": "\n".join(nx.generate_gml(GRAPH)),
    "graph.json": json.dumps(nx.node_link_data(GRAPH, edges="links")),
    "graph.mtx": "%%MatrixMarket matrix coordinate real general\n4 4 4\n" + LINES,
}


def edges_in(data):
    dataset = problem_of({"reward": {"data": data}, "region": {"total": 1}}).dataset
    pairs = zip(dataset.terms.columns.reshape(-1, 2), dataset.terms.weights, strict=True)
    return [(dataset.labels[one], dataset.labels[other], weight) for (one, other), weight in pairs]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_graph_and_the_same_network(tmp_path, name, encoding):
    (tmp_path / name).write_text(FILES[name], encoding, newline="\r\n")
    assert edges_in(tmp_path / name) == EDGES
    network = problem_of({"network": {"file": tmp_path / name}}).network
    assert (network.names, list(network.degrees)) == (["1", "2", "3", "4"], [2, 2, 3, 1])


def test_so_do_a_workbook_and_a_networkx_graph(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "edges.xlsx") as book:
        sheet = book.add_worksheet()
        for place, row in enumerate([("from", "to", "weight"), *([*map(float, e)] for e in EDGES)]):
            sheet.write_row(place, 0, row)
    assert edges_in(tmp_path / "edges.xlsx") == edges_in(GRAPH) == EDGES
    assert edges_in(np.array(EDGES, dtype=float)) == EDGES


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("bad.txt", LINES + "4 5 -1\n", "row 5.*negative"),
        ("bad.txt", "1\n2\n", "too few columns"),
        ("bad.gml", "graph [ node [", "not a valid .gml"),
        ("bad.json", "[1]", "needs a list of"),
        (
            "bad.graphml",
            '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>',
            "never expanded",
        ),
        ("bad.mtx", "%%MatrixMarket matrix coordinate real general\n9999999 9999999 0\n", "limit"),
    ],
)
def test_a_bad_graph_is_refused(tmp_path, name, text, complaint):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=complaint):
        edges_in(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "agents", "first"),
    [
        ("Abilene.graphml", 11, "New York"),
        ("Geant2012.gml", 40, "NL"),
        ("Cogentco.gml", 197, "Timisoara"),
    ],
)
def test_real_networks_run_as_they_are(name, agents, first):
    result = subgossip.simulate({"rounds": 600}, network=public_data(f"topologies/{name}"))
    assert result.agents["name"].n_unique() == agents
    assert result.agents["name"][0] == first
    assert result.mean_reward_ratio > 0.3


def test_a_disconnected_network_is_refused_unless_its_largest_part_is_asked_for():
    network = public_data("topologies/DialtelecomCz.graphml")
    with pytest.raises(InputError, match=r"disconnected.*56 components.*network.keep"):
        subgossip.simulate(network=network)
    kept = subgossip.simulate({"rounds": 50, "network": {"keep": "largest"}}, network=network)
    assert len(kept.agents) == 138


def test_a_cut_of_5242_authors_runs():
    result = subgossip.simulate({"rounds": 300}, data=public_data("graphs/CA-GrQc.txt"))
    assert len(result.summary["items"]) == 5242
    assert result.mean_reward_ratio > 0.8


def test_movielens_gives_ten_films_by_title():
    labels = {"reward.labels": public_data("movielens/movies.csv")}
    result = subgossip.simulate(movielens(), settings=labels)
    assert len(result.selection) == 10
    assert "Shawshank Redemption, The (1994)" in result.selection
    assert result.summary["selection"]["value"] > 0.98 * result.summary["best_fixed"]["reward"]


def test_movietweetings_keeps_its_leading_zeros():
    experiment = {"rounds": 1000, "reward": {"kind": "facility-location", "items": 300}}
    result = subgossip.simulate(experiment, data=public_data("movietweetings/ratings.dat"))
    assert "0454876" in result.selection
    assert result.mean_reward_ratio > 0.8
