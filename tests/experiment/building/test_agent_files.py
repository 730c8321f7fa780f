"""A list in `reward.data` is one file with a column of sites."""

import networkx as nx
import numpy as np
import polars as pl
import pytest

import subgossip
from subgossip import InputError
from subgossip._inputs import source_of
from subgossip._sweep.cell import run_cell
from subgossip._sweep.plan import Sweep
from subgossip_experiment.building.build import build
from subgossip_experiment.results.formats import stored
from subgossip_experiment.schema.source import Source
from subgossip_readers.files import Files
from tests.support.runs import problem_of

SITES = "lima", "oslo", "paris"
SMALL = {"region": {"total": 2}}
RATED = {"kind": "facility-location"}


def rows(kind):
    """Each site has its own items, its own lowest value and its own rounds."""
    dice, site = np.random.default_rng(0), np.arange(90) % 3
    one, other = dice.integers(8, size=90), dice.integers(8, size=90) + 3 * site
    value, when = dice.integers(1, 6, 90), dice.integers(6, size=90) + 2 * site
    columns = {"source": one, "target": other, "weight": value}
    if kind != "cut":
        columns = {"user": one, "item": other, "rating": value - 2 * site}
    return pl.DataFrame(columns | {"round": when, "site": np.array(SITES)[site]})


def written(folder, frame, names=("lima.csv", "oslo.tsv", "paris.txt")):
    for site, name, separator in zip(SITES, names, ",\t;", strict=True):
        (folder / name).parent.mkdir(exist_ok=True)
        frame.filter(site=site).drop("site").write_csv(folder / name, separator=separator)
    return [str(folder / name) for name in names]


@pytest.fixture
def reward(tmp_path):
    data = written(tmp_path, rows("ratings").drop("round"))
    return RATED | {"data": data, "negative": "shift"}


@pytest.mark.parametrize("kind", ["facility-location", "cut"])
@pytest.mark.parametrize(
    ("schedule", "when"), [("stationary", "time"), ("recorded", "time"), ("recorded", "round")]
)
def test_a_file_for_each_agent_equals_one_file_split_by_a_column(tmp_path, kind, schedule, when):
    frame = rows(kind).rename({"round": when})
    keys = {"kind": kind, "items": 9, "schedule": schedule, "negative": "shift"}
    apart = problem_of(SMALL | {"reward": keys | {"data": written(tmp_path, frame)}})
    together = problem_of(
        SMALL | {"reward": keys | {"data": frame, "split": "column:site"}}, network__agents=3
    )
    assert apart.network.names == list(SITES)
    np.testing.assert_equal(stored(apart.dataset), stored(together.dataset))


def test_a_network_file_is_matched_by_name(reward):
    def problem(*nodes):
        return problem_of(SMALL | {"reward": reward}, network__file=nx.path_graph(nodes))

    matched = problem("paris", "hub", "oslo", "lima")
    assert {matched.network.names[agent] for agent in matched.dataset.owners} == set(SITES)
    assert "lima to agent a" in problem("a", "b", "c").notes.warnings[0]
    with pytest.raises(InputError, match="no agent called lima"):
        problem("paris", "oslo", "rome")


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"network.agents": 2}, "has 3 files"),
        ({"reward.split": "shuffled"}, "Remove reward.split"),
        ({"reward.kind": "softmax"}, "one array"),
        ({"reward.data": []}, "at least 1"),
        ({"reward.data[1]": "absent.csv"}, "no file absent.csv"),
        ({"reward.negative": None}, "oslo.tsv, row"),
    ],
)
def test_settings_that_conflict_with_a_list_of_files_are_refused(reward, settings, said):
    with pytest.raises(InputError, match=said):
        build(source_of(SMALL | {"reward": reward}, settings))


def test_no_file_is_listed_twice_or_leaves_a_services_folder(reward, tmp_path):
    (inside := tmp_path / "inside").mkdir()
    with pytest.raises(InputError, match="outside the service's data folder"):
        build(Source({"reward": reward}, Files(inside, confined=True)))
    with pytest.raises(InputError, match="twice"):
        problem_of({"reward": reward | {"data": 2 * reward["data"]}})


def test_equal_stems_are_told_apart_even_on_a_sweeps_worker(reward, tmp_path):
    data = written(tmp_path, rows("ratings").drop("round"), ("a/r.csv", "b/r.csv", "b/r.txt"))
    names = ["a/r", "b/r.csv", "b/r.txt"]
    base = SMALL | {"rounds": 5, "reward": reward | {"data": data}}
    assert problem_of(base).network.names == names
    base["faults"] = [{"kind": "loss", "rate": 0.1, "links": [names[:2]]}]
    sweep = Sweep.read(Source({"base": base, "seeds": 1}, Files(tmp_path)))
    contents = {digest: path.read_bytes() for digest, path in sweep.files.items()}
    outcome = run_cell(sweep.cells[0], contents)
    assert outcome["status"] == "finished", outcome


def test_a_data_list_in_python_takes_paths_and_data_frames(reward):
    data = [reward["data"][0], rows("ratings").filter(site="oslo").drop("round", "site")]
    result = subgossip.simulate(SMALL | {"rounds": 5, "reward": reward}, data=data)
    assert result.agents["name"].to_list() == ["lima", "1"]
