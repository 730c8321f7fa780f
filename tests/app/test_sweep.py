import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import pytest

import subgossip
from subgossip._sweep import figures
from subgossip._sweep.plan import Sweep
from subgossip._sweep.schema import Figure
from subgossip._sweep.statistics import fit_exponent, mean_and_interval
from subgossip_core.config.source import Source
from tests.support.needs import ROOT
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
    output = shell.run("sweep", "experiment.yaml", "--out", "out", code=1)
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
    plan["variants"]["broken"] = {"region.total": 5}
    assert "8 done, 4 to run" in shell.run("sweep", shell.write(plan), "--out", "out")


def test_workers_elsewhere_need_no_file_and_one_may_be_killed(shell, tmp_path_factory):
    dask, address = (str(Path(COMMAND).with_name("dask")),), f"tcp://127.0.0.1:{free_port()}"
    shutil.copy(ROOT / "examples/plugins/dual_averaging.py", shell.folder)
    base = BASE | {"rounds": 1500, "algorithm": {"learner": "dual_averaging.py:DualAveraging"}}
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
    assert complaint in shell.run("sweep", shell.write(text), "--out", "out", code=2)
    assert not list(shell.folder.glob("out/cells/*"))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples/sweeps").glob("*.yaml")), ids=lambda p: p.stem
)
def test_the_example_sweeps_are_sound(shell, path):
    plan = Sweep.read(Source.of_file(Path(shutil.copy(path, shell.folder))))
    assert len({cell.key for cell in plan.cells}) == len(plan.cells) > 1


def test_a_variant_whose_name_starts_with_an_underscore_is_in_the_legend(tmp_path, monkeypatch):
    legends = []
    monkeypatch.setattr(figures.Canvas, "savefig", lambda c, *_, **__: legends.append(c.legends))
    rows = [{"variant": v, "rounds": n, "reward_ratio": 1} for v in ("_x", "x") for n in (1, 2)]
    list(figures.draw_figures([Figure(name="a", x="rounds", by="variant")], rows, tmp_path))
    assert [text.get_text().strip("\u200b") for text in legends[0][0].texts] == ["_x", "x"]


def test_intervals_and_exponents():
    assert mean_and_interval([1, 2, 3]) == pytest.approx((2, 4.3027 / np.sqrt(3)), rel=1e-4)
    xs = np.array([10.0, 100, 1000])
    slope, low, high = fit_exponent(
        xs, xs**0.5 * np.random.default_rng(0).uniform(0.9, 1.1, (20, 3))
    )
    assert 0.48 < low < min(slope, 0.5) <= max(slope, 0.5) < high < 0.52
    assert fit_exponent(xs, -np.ones((2, 3))) is None
