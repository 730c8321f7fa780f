import re
import shutil
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import subgossip
from subgossip import testing
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.presets import PRESETS
from tests.support.needs import ROOT
from tests.support.runs import assert_same_numbers

EXAMPLES, PLUGINS = ROOT / "examples", ROOT / "examples/plugins"
WITHOUT_PROJECTION = {"revenue"}  # examples whose region the default cannot play


async def test_run_takes_arrays_and_graphs_inside_a_running_loop(tmp_path):
    experiment = {
        "rounds": 80,
        "reward": {"kind": "facility-location"},
        "region": {"total": np.int64(2)},
    }
    table = np.random.default_rng(0).random((30, 8))
    given = {"data": table, "network": nx.path_graph("abc")}
    result = subgossip.run(experiment, **given, out=tmp_path / "run")
    assert_same_numbers(result.summary, subgossip.simulate(experiment, **given).summary)
    again = subgossip.run(experiment, **given | {"data": sparse.csr_array(table)})
    assert_same_numbers(again.summary, result.summary)
    loaded = subgossip.load(tmp_path / "run")
    assert loaded.summary == result.summary
    assert loaded.series.equals(result.series)
    assert list(loaded.agents["name"]) == ["a", "b", "c"]
    assert (loaded.decisions.shape, len(loaded.selection), len(loaded.links)) == ((3, 8), 2, 2)
    assert list(loaded.plot().data[0].y) == list(loaded.series.filter(agent=0)["reward_ratio"])


def test_a_run_that_fails_raises(tmp_path):
    (tmp_path / "bad.py").write_text(
        "import subgossip\nclass Bad(subgossip.Learner):\n def update(s, r, l): 1 / 0"
    )
    with pytest.raises(subgossip.RunError, match="ZeroDivisionError"):
        subgossip.run(
            {"network": {"agents": 1}, "algorithm": {"learner": f"{tmp_path}/bad.py:Bad"}}
        )


class Straying(subgossip.Learner):
    def update(self, round, loss):
        self.decision = np.clip(self.decision - loss, 0, 1)


class Unbounded(subgossip.RowReward):
    def value(self, at, entries):
        return np.full(at.shape[:-1], -np.inf)

    def gradient(self, at, entries):
        return entries + 0 * at


class Constant(subgossip.Boost):
    alpha = 0.5

    def loss(self, points, uniform, oracle):
        return -oracle(points)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"algorithm.learner": Straying}, "outside the region. Check .*Straying"),
        ({"reward.kind": Unbounded}, "not finite"),
        ({"algorithm.reduction": Constant}, "alpha must be a classmethod"),
    ],
)
def test_a_broken_plugin_never_gives_a_result(settings, complaint):
    with pytest.raises((subgossip.RunError, subgossip.InputError), match=complaint):
        subgossip.simulate({"rounds": 100, "region": {"total": 3}}, settings=settings)


def test_the_python_api_gives_warnings_and_notes_on_the_data():
    with pytest.warns(UserWarning, match="looks like ratings"):
        result = subgossip.simulate(
            data=EXAMPLES / "data/ratings.csv", settings={"reward": {"items": 40}}
        )
    assert "ratings.csv: " in result.notes[0]


def test_the_public_names_are_these():
    assert all(getattr(subgossip, name) for name in subgossip.__all__)
    assert set(subgossip.__all__) >= {
        *("simulate", "run", "load", "Result", "InputError", "RunError", "Learner", "Context"),
        *("Facts", "Reduction", "Boost", "Region", "Reward", "RowReward", "PairReward"),
    }


@pytest.mark.parametrize("kind", catalog.BUILT_IN["rewards"])
def test_each_reward_has_an_example_that_learns(kind):
    path = EXAMPLES / f"{kind}.yaml"
    summary = subgossip.simulate(path).summary
    assert summary["reward_kind"] == kind
    assert summary["mean_reward_ratio"] > (0.9 if kind == "linear" else summary["uniform_ratio"])
    if (summary["algorithm"]["reduction"], summary["algorithm"]["learner"]) != PRESETS["default"]:
        if kind in WITHOUT_PROJECTION:
            with pytest.raises(subgossip.InputError, match="no projection"):
                subgossip.simulate(path, settings={"algorithm": "default"})
            return
        summary = subgossip.simulate(path, settings={"algorithm": "default"}).summary
    assert summary["mean_reward_ratio"] > summary["uniform_ratio"]


OTHER_EXAMPLES = [
    *(EXAMPLES / "faults").iterdir(),
    *(ROOT / "coordinator/subgossip_coordinator/dashboard/examples").iterdir(),
    *(ROOT / "deploy").glob("*/experiment.yaml"),
]


@pytest.mark.parametrize("path", OTHER_EXAMPLES, ids=lambda path: path.stem)
def test_the_other_examples_run(path):
    assert subgossip.simulate(path, settings={"rounds": 100}).summary["rounds"] == 100


def test_the_example_plugins_conform_and_run_in_agent_processes():
    testing.check_learner(f"{PLUGINS}/dual_averaging.py:DualAveraging")
    testing.check_reward(f"{PLUGINS}/own_problem.py:Saturating", EXAMPLES / "data/ratings.csv")
    testing.check_region(catalog.find("regions", f"{PLUGINS}/own_problem.py:Ball")(10, size=1.5))
    file, short = PLUGINS / "experiment.yaml", {"rounds": 150}
    summary = subgossip.run(file, settings=short).summary
    assert_same_numbers(summary, subgossip.simulate(file, settings=short).summary)
    assert summary["mean_reward_ratio"] > 0.8


def test_the_docs_show_the_example_learner_as_it_is():
    assert (PLUGINS / "dual_averaging.py").read_text() in (
        ROOT / "docs/experiments/plugins.md"
    ).read_text()


def test_the_python_in_the_docs_runs(shell):
    shutil.copy(EXAMPLES / "data/ratings.csv", shell.folder)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/experiments/python.md").read_text(), re.DOTALL
    )
    assert "reward_ratio" in shell.run("-c", "\n".join(blocks), command=(sys.executable,))


def test_over_rest_a_plugin_is_named_by_its_entry_point_and_never_by_its_code(shell):
    site = shell.folder / "site"
    (site / "mine-1.dist-info").mkdir(parents=True)
    (site / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (site / "mine-1.dist-info/entry_points.txt").write_text(
        "[subgossip.learners]\nmine = dual_averaging:DualAveraging\n"
    )
    shutil.copy(PLUGINS / "dual_averaging.py", site)
    api = shell.coordinator("--spawn", PYTHONPATH=str(site)).api()
    for name in ("dual_averaging:DualAveraging", "site/dual_averaging.py:DualAveraging"):
        answer = api.post("/api/runs", json={"algorithm": {"learner": name}})
        assert (answer.status_code, answer.json()["field"]) == (422, "algorithm.learner")
    api.queue({"rounds": 20, "network": {"agents": 2}, "algorithm": {"learner": "mine"}})
    assert api.outcome()["status"] == "finished"
