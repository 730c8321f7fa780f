import math
import shutil

import polars as pl
import pytest

import subgossip
from subgossip._sweep import api
from subgossip._sweep.plan import Sweep
from subgossip._sweep.search import CoordinateSearch
from subgossip_core.algorithms.presets import PRESETS
from subgossip_core.errors import InputError
from subgossip_experiment.schema.source import Source
from subgossip_readers.files import Files
from tests.support.needs import ROOT

BASE = {
    "rounds": 60,
    "network": {"agents": 4},
    "reward": {"kind": "linear", "items": 6},
    "region": {"total": 2},
}
FIRST = {"algorithm": "corollary-1-monotone"}
PLUGIN = """
import subgossip

class Mine(subgossip.Learner):
    @classmethod
    def tune(cls, facts, params):
        return {"step": params.get("Rate", 1e-4) / facts.loss_bound, "radius": facts.radius}

    def update(self, round, loss):
        if self.constants["step"] < 1e-7:
            raise ValueError("the step is too small")
        self.decision = self.context.region.project(self.decision - self.constants["step"] * loss)
"""


def plan_of(folder, **keys):
    return Sweep.read(Source({"base": BASE} | keys, Files(folder)))


def search(start, score, trials=34, accepts=lambda _: True):
    """Every candidate that the search tries."""
    tried, asking = [], CoordinateSearch(start, accepts, trials).run()
    candidates = next(asking)
    while True:
        tried += candidates
        try:
            candidates = asking.send([*map(score, candidates)])
        except StopIteration:
            return tried


@pytest.mark.parametrize("best_h", [1e-3, 3.0, 1e8])
def test_the_search_widens_to_a_far_optimum_that_depends_on_the_block(best_h):
    def score(values):
        wanted = best_h * math.sqrt(values["block"] / 4)
        return -abs(math.log(values["h"] / wanted)) - abs(math.log(values["block"] / 4))

    tried = search({"h": 15_000.0, "block": 40}, score)
    assert len({str(values) for values in tried}) == len(tried) == 34
    winner = max(tried, key=score)
    assert best_h / 2 < winner["h"] < best_h * 2
    assert 2 <= winner["block"] <= 8


def test_the_search_starts_from_a_shorter_block_if_the_papers_outlasts_the_run():
    tried = search({"eta": 1e6, "block": 2114}, lambda values: 0.0, trials=6)
    assert {values["block"] for values in tried} == {64, 8}


def test_the_search_goes_on_in_one_direction_while_the_outermost_value_wins():
    tried = search({"eta": 1.0}, lambda values: -abs(math.log10(values["eta"]) - 6), trials=11)
    assert [values["eta"] for values in tried[-6:]] == [1e2, 1e3, 1e4, 1e5, 1e6, 1e7]


def test_the_search_tries_only_values_that_are_accepted_and_ends_when_they_run_out():
    tried = search({"block": 4}, lambda _: 0, accepts=lambda values: values["block"] in (2, 4, 6))
    assert sorted(values["block"] for values in tried) == [2, 4, 6]


def test_every_published_algorithm_gets_the_same_trials_and_ours_get_none(tmp_path):
    variants = {name: {"algorithm": name} for name in PRESETS}
    plan = plan_of(tmp_path, variants=variants, tune="auto")
    tunings = {one.untuned.place["variant"]: one.tuning for one in plan.tuned}
    published = {name for name in PRESETS if name.startswith(("corollary", "d-boga"))}
    assert tunings.keys() == published | {"dmfw", "mono-dmfw"}
    assert {tuning.trials for tuning in tunings.values()} == {40}
    assert tunings["corollary-1"].names == ["h", "block", "gossip_steps"]
    assert tunings["corollary-4"].names == ["eta", "block", "steps"]
    assert tunings["dmfw"].names == ["eta", "steps"]
    assert not plan.warnings


def test_tuning_beats_the_constants_of_the_paper_on_other_seeds_and_resumes(tmp_path, monkeypatch):
    variants = {"tuned": FIRST, "paper": FIRST | {"tune": False}}
    plan = {"base": BASE, "variants": variants, "tune": "auto", "trials": 14}
    plan |= {"grid": {"rounds": [60, 80]}, "seeds": [0, 1_000_000]}
    table = subgossip.sweep(plan, out=tmp_path, workers=1)
    tuned, paper = table.partition_by("variant")
    assert tuned["reward_ratio"].min() > paper["reward_ratio"].max() + 0.2
    assert paper["tuned"].null_count() == 4
    assert tuned["tuned"].n_unique() == 2
    assert tuned["tuned"][0] in (tmp_path / "results.md").read_text().replace("\\", "")
    trials = pl.read_csv(tmp_path / "tuning.csv")
    assert trials["rounds"].value_counts()["count"].to_list() == [14, 14]
    assert set(trials["seed"]).isdisjoint(table["seed"])

    params = {k: float(v) for k, v in (p.split(" = ") for p in tuned["tuned"][0].split(", "))}
    alone = subgossip.simulate(
        BASE | {"algorithm": {"preset": FIRST["algorithm"], "params": params}}
    )
    assert alone.mean_reward_ratio == pytest.approx(tuned["reward_ratio"][0], abs=1e-9)

    ran, run_cell = [], api.run_cell
    monkeypatch.setattr(api, "run_cell", lambda *given: ran.append(1) or run_cell(*given))
    for path in sorted((tmp_path / "cells").iterdir())[:3]:
        path.unlink()
    again = subgossip.sweep(plan, out=tmp_path, workers=1)
    assert len(ran) == 3
    assert again["tuned", "reward_ratio"].equals(table["tuned", "reward_ratio"])


def test_a_plug_ins_constant_is_found_and_failed_trials_are_passed_over(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    algorithm = {"reduction": "direct", "learner": f"{tmp_path / 'mine.py'}:Mine"}
    plan = {"base": BASE | {"algorithm": algorithm}, "tune": "auto", "trials": 16}
    with pytest.warns(UserWarning, match="of 16 trials failed, and the others chose the winner"):
        table = subgossip.sweep(plan, workers=1)
    name, value = table["tuned"][0].split(" = ")
    assert name == "Rate"
    assert float(value) >= 0.01


def test_a_setting_whose_trials_all_fail_runs_untuned(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    algorithm = {"reduction": "direct", "learner": f"{tmp_path / 'mine.py'}:Mine"}
    plan = {"base": BASE | {"algorithm": algorithm}, "tune": {"Rate": {"times": [1e-9, 1e-8]}}}
    with pytest.warns(UserWarning, match="2 of 2 trials failed, so it is not tuned"):
        table = subgossip.sweep(plan, workers=1, out=tmp_path)
    assert table.select("status", "tuned").rows() == [("finished", None)]


def test_listed_values_are_combined_and_a_winner_at_their_edge_is_warned_of(tmp_path):
    tune = {"h": {"times": [0.5, 1, 2]}, "block": [1, 4], "gossip_steps": [1, 4]}
    tuning = plan_of(tmp_path, base=BASE | FIRST, tune=tune).tuned[0].tuning
    assert (len(tuning.listed), tuning.trials) == (9, 15)  # a block of 1 has no room for 4 steps
    untuned = tuning.constants.untuned()["h"]
    factors = sorted({values["h"] / untuned for values in tuning.listed})
    assert factors == pytest.approx([0.5, 1, 2], rel=0.01)
    plan = {"base": BASE | FIRST, "tune": {"h": [100, 1000, 10_000], "block": [2]}}
    with pytest.warns(UserWarning, match="h = 100, block = 2, is at an edge of the values for h"):
        subgossip.sweep(plan, workers=1)


def test_a_constant_that_the_user_has_set_is_left_alone(tmp_path):
    grid = {"algorithm.params.block": [2, 5]}
    plan = plan_of(tmp_path, base=BASE | FIRST, grid=grid, tune="auto")
    assert [one.tuning.names for one in plan.tuned] == [["h", "gossip_steps"]] * 2


def test_asking_to_tune_the_default_is_warned_of(tmp_path):
    plan = plan_of(tmp_path, variants={"ours": {"tune": "auto"}})
    assert not plan.tuned
    assert "nothing to tune" in plan.warnings[0]


def test_a_variant_may_have_a_grid_of_its_own(tmp_path):
    own = {"algorithm.params.h": [1, 10], "rounds": [30]}
    variants = {"paper": FIRST | {"grid": own}, "ours": {}}
    plan = {"base": BASE, "variants": variants, "grid": {"rounds": [20, 40]}}
    plan["figures"] = [{"name": "ratio", "x": "algorithm.params.h"}]
    table = subgossip.sweep(plan, workers=1, out=tmp_path)
    assert table.select("variant", "rounds", "algorithm.params.h").rows() == [
        *[("paper", 30, 1), ("paper", 30, 10)],
        *[("ours", 20, None), ("ours", 40, None)],
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tune": "best"}, "Write auto, false, or constants"),
        ({"tune": {"h": 3}}, "tune.h is 3. Give a list"),
        ({"tune": {"h": {"times": [0, 1]}}}, "Give positive numbers"),
        ({"tune": {"eta": [1, 2]}}, "has no eta to set"),
        ({"tune": {"blok": {"times": [1, 2]}}}, "Did you mean block"),
        ({"tune": {"h": [1, -1]}}, "cannot try h = -1"),
        ({"tune": {"block": [2], "gossip_steps": [1, 3]}}, "a block has only 2 rounds"),
        ({"tune": {"h": [1, 2]}, "grid": {"algorithm.params.h": [3]}}, "both tune and algorithm"),
        ({"tune": {"h": [*range(1, 201)], "block": [*range(1, 201)]}}, "40,000 combinations"),
        ({"trials": 20}, "applies only with tune: auto"),
        ({"grid": {"tune": ["auto", False]}}, "tune cannot be in grid"),
        ({"variants": {"a": {"grid": {"seed": [1]}}}}, "Use the key seeds"),
        ({"variants": {"a": {"grid": {"rounds": 5}}}}, "should be a valid list"),
    ],
)
def test_a_bad_combination_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        plan_of(tmp_path, base=BASE | FIRST, **keys)


def test_the_command_tunes_a_plug_in_on_dask_and_python_finds_the_same_winner(shell):
    shutil.copy(ROOT / "examples/plugins/dual_averaging.py", shell.folder)
    text = """
base: {rounds: 40, algorithm: {reduction: direct, learner: "dual_averaging.py:DualAveraging"}}
tune: auto
trials: 12
"""
    shell.write(text, name="tuned.yaml")
    assert "12 trials for 1 setting" in shell.run("check", "tuned.yaml")
    output = shell.run("sweep", "tuned.yaml", "--workers", "1")
    winner = subgossip.sweep(shell.folder / "tuned.yaml", workers=2)["tuned"][0]
    assert winner.startswith("eta = ")
    assert winner in output


def test_a_tuned_setting_that_cannot_be_built_fails_only_its_own_cells():
    plan = {"base": BASE | FIRST, "tune": {"h": [1]}, "grid": {"feedback": ["bandit", "gradient"]}}
    with pytest.warns(UserWarning, match="feedback: bandit") as caught:
        table = subgossip.sweep(plan, workers=1)
    assert table.select("status", "tuned").rows() == [("failed", None), ("finished", "h = 1")]
    assert "is not tuned" in str(caught[0].message)
