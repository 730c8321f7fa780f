"""A result claims no guarantee that does not cover it, and says which α it is measured with."""

import math
import zipfile

import pytest

import subgossip
from subgossip_web.views.progress import progress_of
from tests.support.needs import ROOT

SMALL = {"rounds": 300, "reward": {"items": 12}, "region": {"total": 3}}


@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "loss", "rate": 0.3},
        {"kind": "partition", "groups": [[0, 1]]},
        {"kind": "crash", "agents": [0]},
    ],
)
def test_a_run_that_loses_messages_is_labelled_empirical_and_says_why(fault):
    result = subgossip.simulate(SMALL | {"faults": [fault]})
    assert result.summary["algorithm"]["label"] == "empirical"
    assert f"has a {fault['kind']} fault" in result.summary["unproved_because"]
    assert result.summary["lost_messages"] == result.links["lost"].sum() > 0


@pytest.mark.parametrize("faults", [[], [{"kind": "loss", "rate": 0}]])
def test_a_run_in_which_every_message_arrives_keeps_its_label(faults):
    summary = subgossip.simulate(SMALL | {"faults": faults}).summary
    assert (summary["algorithm"]["label"], summary["unproved_because"]) == ("derived", None)


def test_missed_deadlines_are_in_the_terminal_and_end_the_guarantee(shell):
    experiment = SMALL | {
        "rounds": 30,
        "network": {"agents": 2},
        "runtime": {"deadline_ms": 10},
        "faults": [{"kind": "latency", "ms": 200, "rounds": [10, 14]}],
    }
    output = shell.run("run", shell.write(experiment), "--out", "run")
    summary = shell.summary()
    assert summary["late_messages"] >= 10
    assert f"{summary['late_messages']} (" in output
    assert "missed their deadline" in summary["unproved_because"]
    assert summary["algorithm"]["label"] == "empirical"


def test_the_page_of_a_lossy_run_of_an_earlier_release_claims_no_proof(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/formats/2.zip") as archive:
        archive.extractall(tmp_path)
    progress = progress_of(subgossip.load(tmp_path / "finished")._record)
    assert progress.algorithm.label == "empirical"
    assert progress.algorithm_alpha == progress.alpha == 1 / math.e


@pytest.mark.parametrize(("written", "alpha"), [("1 - 1/e", 1 - 1 / math.e), (0.2, 0.2)])
def test_scoring_alpha_sets_the_alpha_of_every_regret(written, alpha):
    result = subgossip.simulate(SMALL | {"algorithm": "corollary-1", "scoring": {"alpha": written}})
    summary, last = result.summary, result.series.row(-1, named=True)
    assert (summary["alpha"], summary["algorithm_alpha"]) == (alpha, 0.25)
    agent, best = summary["agents"][-1], summary["best_fixed"]["reward"]
    assert agent["alpha_regret"] == pytest.approx(alpha * best - agent["reward"])
    assert last["alpha_regret"] == pytest.approx(alpha * last["best_reward"] - last["reward"])
    assert (summary["algorithm"]["regret_bound"] is None) == (alpha > 0.25)


def test_a_sweep_shows_alpha_and_says_when_regrets_cannot_be_compared(tmp_path):
    plan = {
        "base": SMALL,
        "variants": {"default": {}, "paper": {"algorithm": "corollary-1"}},
        "figures": [{"name": "regret", "x": "round", "y": "alpha_regret", "by": "variant"}],
    }
    with pytest.warns(UserWarning, match="different α cannot be compared"):
        subgossip.sweep(plan, workers=1, out=tmp_path)
    table = (tmp_path / "results.md").read_text()
    assert all(part in table for part in ("| α | α-regret", "| 0.368 |", "| 0.250 |", "cannot be"))

    common = subgossip.sweep(plan, settings={"base.scoring.alpha": 1}, workers=1, out=tmp_path)
    assert common["alpha_regret"].to_list() == pytest.approx(common["regret"].to_list())
    assert "cannot be" not in (tmp_path / "results.md").read_text()


def test_a_report_under_the_name_of_another_format_warns(tmp_path):
    with pytest.warns(UserWarning, match="will hold HTML"):
        subgossip.simulate(SMALL).write_report(tmp_path / "report.pdf")
