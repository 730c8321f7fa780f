"""`network.directed` and `network.schedule`, from the file to the edges that each round uses."""

import asyncio
import json

import networkx as nx
import numpy as np
import pytest

from subgossip import InputError
from subgossip._inputs import source_of
from subgossip._sweep.cell import run_cell
from subgossip._sweep.plan import Sweep
from subgossip_coordinator.runs.reading import build_in_subprocess
from subgossip_core import limits
from subgossip_core.errors import blaming
from subgossip_experiment.building.build import build
from subgossip_experiment.building.network import build_network
from subgossip_experiment.results.describe import describe
from subgossip_experiment.results.formats import pack_problem, unpack_problem
from subgossip_experiment.schema.source import Source
from subgossip_readers import yaml_text
from subgossip_readers.files import Files
from subgossip_readers.notes import Notes

ARCS = [("1", "2"), ("2", "3"), ("3", "1"), ("3", "4"), ("4", "2")]
DIGRAPH = nx.DiGraph(ARCS)
ALONE = {"reduction": "direct", "learner": "local-ftpl"}  # it runs on any network


def rows(pattern):
    return "".join(pattern.format(*arc) + "\n" for arc in ARCS)


def network_of(source, notes=None):
    experiment = source.experiment()
    with source.locating(), blaming("network"):
        settings, seed = experiment.network, experiment.seed
        return build_network(settings, seed, source.files, notes or Notes())[1]


@pytest.fixture
def network(tmp_path):
    def of_text(keys, notes=None, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return network_of(Source.of_text(f"network: {keys}", Files(tmp_path)), notes)

    return of_text


def arcs_in(network):
    """For each phase, the names of each sender and receiver."""
    names = np.array(network.names)
    return [
        set(zip(names[network.tails[used]], names[network.heads[used]], strict=True))
        for used in network.active
    ]


def both(*links):
    return {(one, other) for link in links for one, other in (link, link[::-1])}


def test_a_directed_ring_leads_to_the_next_agent_and_has_the_undirected_rings_weights(network):
    ring, undirected = network("{agents: 4, directed: true}"), network("{agents: 4}")
    assert ring.directed
    assert arcs_in(ring) == [{("0", "1"), ("1", "2"), ("2", "3"), ("3", "0")}]
    assert (list(ring.weights), ring.gap) == (list(undirected.weights), undirected.gap)
    assert undirected.active is None


def test_a_directed_torus_leads_along_rows_and_columns_and_a_complete_graph_everywhere(network):
    (arcs,) = arcs_in(network("{topology: torus, agents: 9, directed: true}"))
    assert len(arcs) == 18
    assert {head for tail, head in arcs if tail == "2"} == {"0", "5"}
    assert network("{topology: complete, agents: 5, directed: true}").active.sum() == 20


@pytest.mark.parametrize("agents", [1, 2])
@pytest.mark.parametrize("keys", ["directed: true", "schedule: [ring, []]", "schedule: matchings"])
def test_the_smallest_networks_can_be_built(network, keys, agents):
    assert len(network(f"{{agents: {agents}, {keys}}}").tails) == 2 * (agents - 1)


def test_a_directed_random_graph_is_drawn_again_until_it_is_strongly_connected(network):
    keys, notes = "{topology: erdos-renyi, agents: 12, probability: 0.15, directed: true}", Notes()
    (arcs,) = arcs_in(network(keys, notes))
    assert nx.is_strongly_connected(graph := nx.DiGraph(arcs))
    assert len(graph) == 12
    assert arcs != both(*arcs)
    assert "drawn again" in notes.lines[0]


DIRECTED_FILES = {
    "plain": rows("{} {}"),
    "columns in the other order": "target,source\n" + rows("{1},{0}"),
    "repeats and loops": rows("{} {}") + "1 2\n4 4\n",
    "arrows": rows("{} -> {}"),
    "arrows that point back": rows("{1} <- {0}"),
    "adjacency list": "1: 2\n2: 3\n3: 1 4\n4: 2\n",
    "graphml": "\n".join(nx.generate_graphml(DIGRAPH)),
    "gexf": "\n".join(nx.generate_gexf(DIGRAPH)),
    "gml": "\n".join(nx.generate_gml(DIGRAPH)),
    "json": json.dumps(nx.node_link_data(DIGRAPH, edges="links")),
    "json that does not say": json.dumps({"nodes": [*DIGRAPH], "links": ARCS}),
    "pajek": "*Vertices 4\n*Arcs\n" + rows("{} {}"),
    "dimacs": "p sp 4 5\n" + rows("a {} {} 1"),
    "matrix market": "%%MatrixMarket matrix coordinate pattern general\n4 4 5\n" + rows("{} {}"),
    "matrix": ",1,2,3,4\n1,0,1,0,0\n2,0,0,1,0\n3,1,0,0,1\n4,0,1,0,0\n",
}
UNDIRECTED_FILES = {
    "comment": "# Undirected graph\n" + rows("{} {}"),
    "dashes": rows("{} -- {}"),
    "graphml": "\n".join(nx.generate_graphml(nx.Graph(ARCS))),
    "json": json.dumps(nx.node_link_data(nx.Graph(ARCS), edges="links")),
    "metis": "4 5\n2 3\n1 3 4\n1 2 4\n2 3\n",
}


@pytest.mark.parametrize("name", DIRECTED_FILES)
def test_a_file_keeps_its_directions(network, name):
    built = network("{file: f, directed: true}", notes := Notes(), f=DIRECTED_FILES[name])
    assert arcs_in(built) == [set(ARCS)]
    assert not notes.warnings


@pytest.mark.parametrize("name", UNDIRECTED_FILES)
def test_an_undirected_file_gives_both_directions_with_a_warning(network, name):
    built = network("{file: f, directed: true}", notes := Notes(), f=UNDIRECTED_FILES[name])
    assert arcs_in(built) == [both(*ARCS)]
    assert "every link carries messages both ways" in notes.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type\na,b,Directed\nb,c,Undirected\nc,a,Directed\n",
        "a -> b\nb <-> c\na <- c\n",
    ],
)
def test_a_file_may_mix_one_way_and_two_way_links(network, text):
    expected = {("a", "b"), ("c", "a")} | both("bc")
    assert arcs_in(network("{file: f, directed: true}", f=text)) == [expected]


def test_the_warning_about_a_directed_file_names_the_key(network):
    network("{file: f}", notes := Notes(), f=DIRECTED_FILES["graphml"])
    assert "Set network.directed to true" in notes.warnings[0]


def test_a_network_that_is_not_strongly_connected_is_refused_or_cut_down(network):
    with pytest.raises(InputError, match=r"from 5 could ever reach 1\. It has 2 strongly"):
        network("{file: f, directed: true}", f=rows("{} {}") + "4 5\n")
    assert arcs_in(network("{file: f, directed: true, keep: largest}")) == [set(ARCS)]


def test_a_schedule_matches_agents_by_name_and_only_its_union_is_connected(network):
    keys = "{schedule: [f, [[c, 007]], [], {file: g, columns: {source: 2, target: 3}}, STAR]}"
    built = network(keys, f="source,target\na,b\nb,c\n", g="km,one,two\n5,d,a\n")
    assert built.names == ["a", "b", "c", "007", "d"]
    star = both(*(("a", name) for name in built.names[1:]))
    assert arcs_in(built) == [both("ab", "bc"), both(("c", "007")), set(), both("ad"), star]


def test_numbered_agents_are_in_order_and_a_topology_has_the_default_number(network):
    assert network("{schedule: [[[10, 2]], [[2, 0]]]}").names == ["0", "2", "10"]
    assert network("{schedule: [ring, [[0, 4]]]}").agents == 8


def test_each_random_graph_of_a_schedule_is_its_own_and_their_union_is_connected(network):
    sparse = "{topology: random-regular, degree: 1}"
    first, second = arcs_in(network(f"{{agents: 20, schedule: [{sparse}, {sparse}]}}"))
    assert len(first) == len(second) == 20
    assert nx.is_connected(nx.Graph(first | second))


def test_matchings_are_left_to_the_engine(network):
    built = network("{topology: torus, agents: 9, schedule: Matchings}")
    assert (built.matchings, built.active, len(built.tails)) == (True, None, 36)


def test_python_graphs_keep_their_directions_alone_and_in_a_schedule():
    alone = {"network": {"file": DIGRAPH, "directed": True}}
    assert arcs_in(network_of(source_of(alone, {}))) == [set(ARCS)]
    graphs = [nx.DiGraph(ARCS[:2]), {"file": nx.Graph(ARCS[2:3])}, ARCS[3:]]
    source = source_of({"network": {"directed": True}}, {"network.schedule": graphs})
    assert arcs_in(network_of(source)) == [set(ARCS[:2]), both(ARCS[2]), set(ARCS[3:])]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ("directed: true, topology: star", "star has no directed form"),
        ("directed: true, weights: metropolis", "weights cannot be used with network.directed"),
        ("schedule: matchings, weights: w.csv", "weights cannot be used with network.schedule"),
        ("schedule: matchings, directed: true", "Remove one"),
        ("schedule: [ring], topology: star", "network.topology has no effect"),
        ("schedule: [ring], separator: ';'", "network.separator has no effect"),
        ("schedule: ring", "should be matchings, or a list of graphs"),
        ("schedule: []", "should be matchings, or a list of graphs"),
        ("schedule: [ring, matchings]", r"schedule\[1\] .* a whole schedule"),
        ("schedule: [rnig]", r"schedule\[0\]: there is no file rnig .* topologies are ring"),
        ("schedule: [[0, 1], [1, 2]]", "0 is not a link"),
        ("schedule: [[[0, 1, 2]]]", r"\[0, 1, 2\] is not a link"),
        ("schedule: [[[1, 1]]]", "1 is linked to itself"),
        ("schedule: [3]", "should be a topology, a file"),
        ("schedule: [{topolgy: ring}]", r"schedule\[0\].topolgy is not a known key. Did you mean"),
        ("schedule: [{topology: ring, agents: 4}]", "Move it to network.agents"),
        ("schedule: [{topology: ring, file: f}]", "exactly one of"),
        ("schedule: [{links: [], degree: 2}]", "degree applies only with topology"),
        ("schedule: [{topology: small-world, degree: 0}]", r"schedule\[0\].degree is 0"),
        ("schedule: [ring, {topology: small-world, degree: 9}]", r"schedule\[1\]: no small-world"),
        ("schedule: [ring, [[0, 8]]]", r"schedule\[1\] names 8, but the agents are 0, 1"),
        ("schedule: [[[0, 1]], [[2, 3]]]", "union of the graphs .* is disconnected"),
        ("schedule: [[[0, 1]]], agents: 3", "union of the graphs .* is disconnected"),
        ("schedule: [[[0, 1]], [[1, 2]]], directed: true", "no message from 2 could ever reach 0"),
        (f"schedule: [{'ring,' * (limits.SCHEDULE + 1)}]", "at most 1,000 graphs"),
        (f"agents: 250, schedule: [complete{', []' * 999}]", "may be at most 20,000,000"),
        (f"agents: 1000, schedule: [{'complete,' * 999}]", "more than 5,000,000 links together"),
    ],
    ids=lambda text: text[:50],
)
def test_keys_that_mean_nothing_are_refused_with_their_line(network, keys, complaint):
    with pytest.raises(InputError, match=f"line 1: .*{complaint}"):
        network(f"{{{keys}}}")


@pytest.fixture
def scheduled(tmp_path):
    """An experiment whose schedule names two files of the same name."""
    for folder, text in ("day", "a,b\nc,d\n"), ("night", "b,c\n"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "links.csv").write_text(f"source,target\n{text}")
    graphs = ["day/links.csv", {"file": "night/links.csv"}, [["a", "d"]]]
    return {"rounds": 30, "network": {"schedule": graphs}, "algorithm": ALONE}


def test_a_stored_schedule_gives_the_same_network_from_another_folder(scheduled, tmp_path):
    problem = build(Source(scheduled, Files(tmp_path)))
    stored = unpack_problem(pack_problem(problem))
    text = yaml_text.dump(stored.experiment.plain())
    again = network_of(Source.of_text(text, Files(tmp_path / "day")))
    expected = [both("ab", "cd"), both("bc"), both("ad")]
    assert arcs_in(problem.network) == arcs_in(stored.network) == arcs_in(again) == expected


def test_a_sweep_ships_the_files_of_a_schedule(scheduled, tmp_path):
    sweep = Sweep.read(Source({"base": scheduled, "seeds": 1}, Files(tmp_path)))
    contents = {digest: path.read_bytes() for digest, path in sweep.files.items()}
    for path in sweep.files.values():
        path.unlink()
    assert len(contents) == 2
    assert run_cell(sweep.cells[0], contents)["status"] == "finished"


def test_a_service_reads_no_scheduled_file_outside_its_folder(scheduled, tmp_path):
    files = Files(tmp_path / "day", confined=True)
    text = "network: {schedule: [links.csv, ../night/links.csv]}"
    with pytest.raises(InputError, match=r"schedule\[1\]: .* outside the service's data folder"):
        asyncio.run(build_in_subprocess(text, files))


def test_check_describes_direction_and_schedule():
    keys = {"agents": 4, "directed": True, "schedule": ["ring", [[1, 0], [0, 2]]]}
    told = dict(describe(build(source_of({"network": keys, "algorithm": ALONE}, {}))))
    assert "2 graphs, directed: 4 agents, 5 links, of which 4 are one-way" in told["network"]
    assert told["network"].endswith("if every link were used both ways in every round")
    assert told["schedule"].endswith("ring (4 links), a list of links (2 links)")
