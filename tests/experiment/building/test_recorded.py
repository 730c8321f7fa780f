"""`schedule: recorded` plays each row in its round, and `rounds` follows the record."""

import networkx as nx
import numpy as np
import polars as pl
import pytest

import subgossip
from subgossip import InputError
from subgossip._cli.starter import write_starter
from subgossip._inputs import source_of
from subgossip_core.engine.environment import adversary_of
from subgossip_experiment.building.build import build
from subgossip_experiment.results.describe import describe
from subgossip_experiment.results.formats import pack_problem, unpack_problem
from subgossip_experiment.schema.source import Source
from tests.support.runs import problem_of

LOG = "round,user,item,value\n10,ann,b,2\n2,ann,a,5\n2,bo,b,3\n2,ann,c,1\n7,bo,c,4\n"
EDGES = "round,source,target,weight\n1,a,b,1\n1,a,b,2\n2,a,b,4\n2,c,b,1\n5,b,a,8\n"


@pytest.fixture
def recorded(tmp_path):
    def make(data, kind="facility-location", agents=1, rounds=None, **reward):
        if isinstance(data, str):
            (tmp_path / "log.csv").write_text(data)
            data = tmp_path / "log.csv"
        reward = {"kind": kind, "schedule": "recorded"} | reward
        experiment = {"network": {"agents": agents}, "reward": reward, "region": {"total": 1}}
        return problem_of(experiment | ({"rounds": rounds} if rounds else {}), reward__data=data)

    return make


def played(problem, agent=None):
    """For each round, its terms as text: each item with its entry times the term's weight."""
    adversary, dataset = adversary_of(problem), problem.dataset
    draw, table = adversary.draw(1, problem.experiment.rounds), dataset.terms
    rows = table.matrix(table.entries).toarray()
    return [
        sorted(
            "".join(f"{dataset.ids[k]}{weight * rows[term, k]:g}" for k in rows[term].nonzero()[0])
            for term, weight, owner in zip(terms, weights, adversary.owners, strict=True)
            if weight and agent in (None, owner)
        )
        for terms, weights in zip(*draw, strict=True)
    ]


@pytest.mark.parametrize("split", ["sorted", "shuffled"])
@pytest.mark.parametrize("agents", [1, 3])
def test_rounds_are_in_numeric_order_without_gaps_and_a_user_may_return(recorded, agents, split):
    assert played(recorded(LOG, agents=agents, split=split)) == [["a5c1", "b3"], ["c4"], ["b2"]]


def test_edges_are_merged_within_a_round_only(recorded):
    assert played(recorded(EDGES, "cut")) == [["a3b3"], ["a4b4", "b1c1"], ["a8b8"]]


def test_a_graphs_edges_may_state_their_rounds(recorded):
    graph = nx.MultiGraph([("a", "b", {"round": 9}), ("a", "b", {"round": 1, "weight": 2})])
    assert played(recorded(graph, "revenue")) == [["a2b2"], ["a1b1"]]


def test_a_graph_as_a_table_has_each_rounds_neighbours(recorded):
    rounds = played(recorded(EDGES, "coverage", format="edge-list"))
    assert rounds[:2] == [["a1b1", "a1b1"], ["a1b1", "a1b1c1", "b1c1"]]


def test_a_wide_table_may_have_rounds(recorded):
    text = "round,user,a,b\n2,ann,1,\n1,ann,,3\n"
    assert played(recorded(text, layout="wide")) == [["b3"], ["a1"]]


def test_a_round_whose_rows_were_all_dropped_is_played_as_empty(recorded):
    assert played(recorded(LOG + "11,bo,a,0\n3,bo,a,0\n"))[1::3] == [[], []]


@pytest.mark.parametrize("header", ["user,item,rating,timestamp\n", ""])
def test_times_order_users_by_their_first_row(recorded, header):
    rows = "1,7,5,900000009\n2,8,4,900000005\n3,7,3,900000003\n1,8,2,900000001\n"
    assert played(recorded(header + rows)) == [["7582"], ["73"], ["84"]]
    assert played(recorded(header + rows, per_round=2)) == [["73", "7582"], ["84"]]


@pytest.mark.parametrize(
    "text",
    [
        "a b 1600000009\nb c 1600000001\na b 1600000005\n",
        "1600000009 a b\n1600000001 b c\n1600000005 a b\n",
        "from,to\nb,c\na,b\na,b\n",
    ],
)
def test_every_row_of_a_log_of_edges_is_played(recorded, text):
    assert played(recorded(text, "cut")) == [["b1c1"], ["a1b1"], ["a1b1"]]


def test_a_note_says_when_the_files_row_order_is_used(recorded):
    problem = recorded("user,item,value\nzed,b,1\nann,a,2\n")
    assert played(problem) == [["b1"], ["a2"]]
    assert ("read", "order: as in log.csv, which has no round or time column") in describe(problem)


def test_an_array_of_ratings_is_played_row_by_row(recorded):
    assert played(recorded(np.array([[0, 1.0], [2, 0]]))) == [["11"], ["02"]]


def test_each_site_goes_through_its_own_rows(recorded):
    frame = pl.DataFrame(
        {"at": [3, 1, 2], "shop": [*"xyx"], "user": [*"uvw"], "item": [*"abc"], "value": [1, 2, 3]}
    )
    problem = recorded(frame, agents=2, split="column:shop", columns={"time": "at"})
    assert (played(problem, 0), played(problem, 1)) == ([["c3"], ["a1"]], [["b2"], []])


def test_the_bounds_hold_for_a_whole_round(recorded):
    facts = recorded("round,from,to\n1,a,b\n1,a,c\n1,a,d\n2,a,b\n", "cut").spec.facts
    assert facts.gradient_bound == pytest.approx(np.sqrt(3**2 + 3))
    assert facts.smoothness == 3 * recorded("round,from,to\n1,a,b\n", "cut").spec.facts.smoothness


def test_fewer_rounds_play_the_first_part(recorded):
    problem = recorded(LOG, rounds=2)
    assert played(problem) == [["a5c1", "b3"], ["c4"]]
    assert adversary_of(problem).totals(2).sum() == 3


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (LOG, {"rounds": 2000}, "rounds is 2,000, but the recorded data has only 3 rounds"),
        (LOG, {"per_round": 2}, "Remove reward.per_round"),
        (LOG, {"kind": "softmax"}, "softmax is given by an array"),
        (LOG + "x,bo,a,1\n", {}, "row 7: round holds 'x'"),
        (LOG + ",bo,a,1\n", {}, "row 7: round is empty"),
        (LOG + "1,bo,a,0\n", {"rounds": 1}, "before round 2"),
        ("user,item,value,ts,day\n1,a,1,1,1\n", {}, "Name one in reward.columns.time"),
        ("p edge 2 1\ne 1 2\n", {"kind": "cut", "columns": {"time": 3}}, "no such column"),
    ],
)
def test_invalid_recorded_data_and_settings_are_refused(recorded, text, keys, message):
    with pytest.raises(InputError, match=message):
        recorded(text, **keys)


def test_rounds_stay_unset_until_the_record_is_read(recorded):
    source = source_of({"reward": {"schedule": "recorded"}}, {"seed": 3})
    assert "rounds" not in source.experiment().plain()
    assert source.setting({"rounds": 2000}).experiment().plain()["rounds"] == 2000
    stored = unpack_problem(pack_problem(recorded(LOG)))
    assert (stored.experiment.rounds, played(stored)) == (3, played(recorded(LOG)))


def test_one_large_round_among_small_ones_is_scored_exactly():
    rounds = np.concatenate([np.arange(100), np.full(5000, 40)])
    users = np.arange(len(rounds))
    frame = pl.DataFrame({"round": rounds, "user": users, "item": users % 2})
    experiment = {"reward": {"kind": "coverage", "schedule": "recorded"}, "region": {"total": 1}}
    summary = subgossip.simulate(experiment, data=frame, settings={"network.agents": 2}).summary
    assert summary["rounds"] == 100
    assert summary["best_fixed"]["reward"] == pytest.approx(len(rounds) / 2)
    assert summary["uniform_ratio"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (LOG, "facility-location"),
        (EDGES, "cut"),
        ("Round,element,set\n1,x,a\n2,x,b\n3,y,a\n", "coverage"),
    ],
)
def test_init_notices_a_round_column(tmp_path, text, kind):
    (tmp_path / "log.csv").write_text(text)
    write_starter(tmp_path / "experiment.yaml", [tmp_path / "log.csv"])
    experiment = build(Source.of_file(tmp_path / "experiment.yaml")).experiment
    assert (experiment.reward.kind, experiment.reward.schedule) == (kind, "recorded")
    assert experiment.rounds == 3
