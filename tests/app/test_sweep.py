import json
import shutil
import sys
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import pytest

import subgossip
from subgossip._sweep.cell import _curves
from subgossip._sweep.plan import Sweep
from subgossip._sweep.statistics import fit_exponent, mean_and_interval
from subgossip_experiment.results import recent
from subgossip_experiment.schema.source import Source
from tests.support.needs import ROOT, public_data
from tests.support.processes import COMMAND, free_port, wait_for

BASE = {"reward": {"kind": "facility-location", "data": "ratings.csv"}, "region": {"total": 4}}


@pytest.fixture(autouse=True)
def _ratings(shell):
    shutil.copy(ROOT / "examples/data/ratings.csv", shell.folder)


def table_in(shell):
    return pl.read_parquet(shell.folder / "out/results.parquet")


def test_a_sweep_survives_a_failed_cell_and_skips_those_that_finished(shell):
    plan = {
        "base": BASE,
        "variants": {
            "=fine": {},
            "paper": {"algorithm": "corollary-1"},
            "broken": {"region.total": 999},
        },
        "grid": {"rounds": [50, 100]},
        "seeds": 2,
        "figures": [
            {"name": "fitted", "x": "rounds", "y": "regret", "by": "variant", "fit": True},
            {"name": "curves", "x": "round", "by": "variant", "panels": "rounds"},
            {"name": "dots", "x": "variant", "by": "rounds"},
        ],
    }
    assert "region.total is 999" in shell.run("check", shell.write(plan), code=2)
    output = shell.run("sweep", "experiment.yaml", "--out", "out", "--workers", 1, code=1)
    assert "0 done, 12 to run" in output
    assert "fitted paper: exponent" in output
    table = table_in(shell)
    assert list(table["status"]) == ["finished"] * 8 + ["failed"] * 4
    assert "region.total is 999" in table["error"][-1]
    alone = subgossip.simulate(BASE | {"seed": 1, "rounds": 100}, data=shell.folder / "ratings.csv")
    assert table.row(3, named=True)["reward_ratio"] == pytest.approx(
        alone.mean_reward_ratio, rel=1e-9
    )
    assert "\n'=fine,50,0,finished," in (shell.folder / "out/results.csv").read_text()
    for name in ("fitted", "curves", "dots"):
        assert (shell.folder / f"out/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (shell.folder / f"out/{name}.png").stat().st_size > 10_000
    assert "| paper | 100 | 2 | 0." in (shell.folder / "out/results.md").read_text()
    assert "paper & 100 & 2 & 0." in (shell.folder / "out/results.tex").read_text()
    plan["variants"]["broken"], plan["figures"] = {"region.total": 5}, [{"name": "a", "x": "gap"}]
    again = subgossip.sweep(shell.folder / shell.write(plan), out=shell.folder / "out", workers=1)
    assert again.equals(table_in(shell))
    assert again[:8].equals(table[:8]), "a cell that ran again would have another speed"
    assert set(again["status"]) == {"finished"}


def test_remote_workers_need_no_local_files_and_a_killed_one_loses_no_cell(shell, tmp_path_factory):
    dask, address = (str(Path(COMMAND).with_name("dask")),), f"tcp://127.0.0.1:{free_port()}"
    shutil.copy(ROOT / "examples/plugins/dual_averaging.py", shell.folder)
    base = BASE | {"rounds": 400, "algorithm": {"learner": "dual_averaging.py:DualAveraging"}}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    shell.start("scheduler", *local, "--port", address.rpartition(":")[2], command=dask)
    workers = [
        shell.start("worker", address, *local, "--no-nanny", "--nthreads", 1, command=dask)
        for _ in range(2)
    ]
    for worker in workers:
        worker.says("Registered to")
    sweep = shell.start(
        "sweep", shell.write({"base": base, "seeds": 8}), "--out", "out", "--scheduler", address
    )
    wait_for(lambda: list(shell.folder.glob("out/cells/*.json")))
    for name in ("ratings.csv", "dual_averaging.py"):
        (shell.folder / name).unlink()
    psutil.Process(workers[0].popen.pid).kill()
    assert sweep.wait() == 0, sweep.output
    assert table_in(shell)["reward_ratio"].n_unique() == 8


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (
            "grid:\n  rounds: [1]\n  network.agnets: [4]",
            "line 3: network.agnets is not a known key. Did you mean agents?",
        ),
        ("grid:\n  rounds: [10, many]", "line 2: rounds is 'many'"),
        ("seeds: 2\nbase: {runds: 4}", "line 2: runds is not a known key"),
        ("seeds: 2\nfigures: [{name: a, x: colour}]", "line 2: figures[0].x is colour"),
        ("seeds: 2\nfigures: [{name: a, x: seed, logx: 1}]", "figures[0].logx is not a known key"),
        ("seeds: 2\ncolumns: [bytes, regert]", "line 2: columns[1] is regert"),
        ("seeds: 1000000", "the limit is 100,000"),
        (
            json.dumps(
                {
                    "base": {"reward": {"data": "builtin:random", "items": 900000}},
                    "grid": {"network.agents": [4000]},
                }
            ),
            "GiB",
        ),
    ],
)
def test_a_bad_sweep_is_refused_before_any_cell_runs(shell, text, complaint):
    with pytest.raises(subgossip.InputError) as refusal:
        subgossip.sweep(shell.folder / shell.write(text), out=shell.folder / "out")
    assert complaint in str(refusal.value)
    assert not list(shell.folder.glob("out/cells/*"))


def test_the_command_refuses_a_bad_sweep_with_code_2(shell):
    assert "the limit is" in shell.run("sweep", shell.write("seeds: 1000000"), code=2)


PUBLIC_DATA = "movielens/ratings.csv", "topologies/Geant2012.gml", "graphs/CA-GrQc.txt"


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples/sweeps").glob("*.yaml")), ids=lambda p: p.stem
)
def test_the_example_sweeps_are_valid(shell, path):
    for name in PUBLIC_DATA:
        if Path(name).name in path.read_text():
            shutil.copyfile(public_data(name), shell.folder / Path(name).name)
    plan = Sweep.read(Source.of_file(Path(shutil.copy(path, shell.folder))))
    assert len({cell.key for cell in plan.cells}) == len(plan.cells) > 1


SCRIPT = """
import asyncio, subgossip
print("the script starts")
async def main():
    table = subgossip.sweep("experiment.yaml", settings={"seeds": 2}, workers=2)
    table.write_parquet("table.parquet")
asyncio.run(main())
"""


def test_python_sweeps_from_an_unguarded_script_inside_a_running_loop(shell):
    plan = shell.write({"base": BASE | {"rounds": 30}})
    output = shell.run(shell.write(SCRIPT, "script.py"), command=(sys.executable,))
    assert output.count("the script starts") == 1
    here = subgossip.sweep(shell.folder / plan, settings={"seeds": 2}, workers=1)
    there = pl.read_parquet(shell.folder / "table.parquet")
    assert there.columns == here.columns
    assert list(there["regret"]) == pytest.approx(list(here["regret"]), rel=1e-9)
    assert not (shell.folder / "sweeps").exists()


def test_python_is_warned_of_a_failed_cell_and_ships_a_list_of_files(shell):
    files = [
        Path(shutil.copy(shell.folder / "ratings.csv", shell.folder / n))
        for n in ("a.csv", "b.csv")
    ]
    base = BASE | {"rounds": 20, "reward": {"kind": "facility-location", "data": files}}
    with pytest.warns(UserWarning, match="1 cell failed.*region.total is 999"):
        table = subgossip.sweep({"base": base, "grid": {"region.total": [2, 999]}}, workers=1)
    assert table.select("status", "agents").rows() == [("finished", 2), ("failed", None)]


def test_curves_and_chosen_columns_are_written_and_an_older_cell_runs_again(tmp_path, monkeypatch):
    monkeypatch.setattr("subgossip._sweep.figures._draw", lambda *_: [])
    plan = {
        "base": {"rounds": 60, "network": {"agents": 2}},
        "variants": {"broken": {"region.total": 999}, "a": {}, "b": {"feedback": "bandit"}},
        "seeds": 2,
        "columns": ["value_queries", "regret_per_round"],
    }
    for _ in range(2):
        with pytest.warns(UserWarning, match="2 cells failed"):
            table = subgossip.sweep(plan, out=tmp_path, workers=1).filter(status="finished")
        curves = pl.read_parquet(tmp_path / "curves.parquet")
        names = "variant", "seed", "regret_per_round", "cpu_seconds", "value_queries"
        last = curves.filter(round=60).select(names).rows()
        assert last == [pytest.approx(row) for row in table.select(names).rows()]
        assert list(table["value_queries"]) == [0, 0, 60, 60]
        np.testing.assert_allclose(curves["regret_per_round"] * curves["round"], curves["regret"])
        path = next(tmp_path.glob("cells/*.json"))
        older = json.loads(path.read_text())
        del older["cpu_seconds"], older["curves"]["cpu_seconds"]
        path.write_text(json.dumps(older))
    headings = "| variant | seeds | value queries by an agent | regret per round |\n"
    assert (tmp_path / "results.md").read_text().startswith(headings)


def test_confidence_intervals_and_fitted_exponents_are_correct():
    assert mean_and_interval([1, 2, 3]) == pytest.approx((2, 4.3027 / np.sqrt(3)), rel=1e-4)
    xs = np.array([10.0, 100, 1000])
    slope, low, high = fit_exponent(
        xs, xs**0.5 * np.random.default_rng(0).uniform(0.9, 1.1, (20, 3))
    )
    assert 0.48 < low < min(slope, 0.5) <= max(slope, 0.5) < high < 0.52
    assert fit_exponent(xs, -np.ones((2, 3))) is None


def test_a_cells_recent_ratio_has_the_window_of_a_single_run(monkeypatch):
    monkeypatch.setattr(recent, "_LONGEST_WINDOW", 3)
    result = subgossip.simulate({"rounds": 300, "network": {"agents": 2}})
    totals = result.series.group_by("round").mean().sort("round")
    expected = (totals["reward"].diff(3) / totals["best_reward"].diff(3))[-1]
    assert totals["recent_reward_ratio"][-1] == pytest.approx(expected)
    assert _curves(result._record)["recent_reward_ratio"][-1] == pytest.approx(expected)


def test_python_is_warned_of_a_figure_that_averages_different_settings(tmp_path, monkeypatch):
    monkeypatch.setattr("subgossip._sweep.figures._draw", lambda *_: ["a: exponent 1"])
    plan = {"base": {"rounds": 20, "network": {"agents": 2}}, "grid": {"region.total": [2, 3]}}
    with pytest.warns(UserWarning, match="^a averages different settings") as warned:
        subgossip.sweep(plan | {"figures": [{"name": "a", "x": "round"}]}, out=tmp_path, workers=1)
    assert len(warned) == 1
