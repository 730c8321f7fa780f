"""Seconds, liars and one-way links in a result's tables and plots, and in a sweep."""

import json
import zipfile

import numpy as np
import polars as pl
import pytest

import subgossip
from subgossip._cli.results import show_result
from subgossip._picture import _draw
from subgossip._sweep import figures
from subgossip_web.views.metrics import metrics_of
from subgossip_web.views.progress import progress_of
from subgossip_web.views.topology import topology_of
from tests.support.directed import directed_ring
from tests.support.needs import ROOT

BASE = {"rounds": 40, "network": {"agents": 3}}
SLOW = {"kind": "straggler", "ms": 99, "agents": [1], "rounds": [11, 20]}
LIE = {"kind": "lie", "agents": [0], "scale": -10, "rounds": [21, 30]}


@pytest.fixture(scope="module")
def result():
    """Ten rounds take 100 ms each and the others 1 ms, and agent 0 lies from round 21."""
    return subgossip.simulate(BASE | {"faults": [SLOW, LIE]})


def test_tables_and_the_terminal_give_the_seconds_and_their_clock(result, capsys):
    seconds = dict(result.series.select("round", "seconds").rows())
    assert [seconds[round] for round in (10, 20, 40)] == pytest.approx([0.01, 1.01, 1.03])
    row = subgossip.compare([result]).row(0, named=True)
    assert (row["seconds"], row["clock"]) == (pytest.approx(1.03), "virtual")
    show_result(result._record.summary)
    assert "took 1.03 s on the simulator's virtual clock" in capsys.readouterr().out


def test_both_plots_draw_lines_and_faults_against_seconds(result):
    figure, axes = result.plot(x="seconds"), _draw(result._record, "seconds").axes[0]
    shade = next(shape for shape in figure.layout.shapes if shape.type == "rect")
    assert (shade.x0, shade.x1, figure.data[1].x[-1]) == pytest.approx((0.01, 1.01, 1.03))
    drawn = axes.patches[0].get_x(), axes.patches[0].get_width(), axes.lines[1].get_xdata()[-1]
    assert drawn == pytest.approx((0.01, 1, 1.03))
    assert figure.layout.xaxis.title.text == axes.get_xlabel() == "seconds (virtual)"
    with pytest.raises(subgossip.InputError, match='"round" or "seconds"'):
        result.plot(x="time")


def test_a_run_of_an_earlier_format_shows_without_seconds(tmp_path, capsys):
    with zipfile.ZipFile(ROOT / "tests/formats/2.zip") as archive:
        archive.extractall(tmp_path)
    old = subgossip.load(tmp_path / "finished")
    assert old.series["seconds"].is_null().all()
    assert subgossip.compare([old]).select("seconds", "clock").row(0) == (None, None)
    assert (old.plot().data[0].x[-1], old.links["messages"].min() > 0) == (120, True)
    show_result(old._record.summary)
    assert "took" not in capsys.readouterr().out
    with pytest.raises(subgossip.InputError, match="kept no seconds"):
        old.save_plot(tmp_path / "old.png", x="seconds")


def test_a_liars_scores_are_null_and_its_play_is_not_in_the_mean(result):
    record, unscored = result._record, result.series.filter(pl.col("reward_ratio").is_null())
    assert unscored.select("agent", "round").rows() == [(0, round) for round in range(21, 41)]
    assert json.loads(metrics_of(record, record.series).model_dump_json())["reward"][0][-1] is None
    progress = progress_of(record)
    top = progress.playing[0]
    honest = result.decisions[1:, result.summary["items"].index(top.name)]
    assert (progress.scored_liars, top.played) == ([0], pytest.approx(honest.mean()))


def test_links_have_their_direction_and_count_only_the_messages_that_were_sent():
    result = directed_ring()
    links = result.links.select("source", "target", "one_way", "messages").sort("source")
    assert links.rows() == [(0, 1, False, 15), (1, 2, True, 5), (2, 0, True, 5)]
    topology = topology_of(result._record)
    assert (topology.directed, topology.schedule, topology.phases) == (True, "graphs", 2)
    assert [link.scheduled for link in topology.links] == [False, True, True]


def test_a_sweeps_curves_leave_liars_out_and_end_at_each_variants_own_time(tmp_path, monkeypatch):
    canvases = []
    monkeypatch.setattr(figures.Canvas, "savefig", lambda canvas, *_, **__: canvases.append(canvas))
    variants = {"slow": {"faults": [SLOW]}, "liar": {"faults": [LIE]}}
    figure = {"name": "time", "x": "seconds", "by": "variant"}
    plan = {"base": BASE, "variants": variants, "figures": [figure]}
    table = subgossip.sweep(plan, out=tmp_path, workers=1)
    assert list(table["seconds"]) == pytest.approx([1.03, 0.04])
    last = pl.read_parquet(tmp_path / "curves.parquet").filter(round=40)
    assert not any(last.null_count().row(0))
    for name in ("seconds", "reward_ratio", "worst_reward_ratio", "alpha_regret"):
        np.testing.assert_allclose(last[name], table[name], rtol=0.02)
    ends = [line.get_xydata()[-1] for line in canvases[0].axes[0].lines[:2]]
    np.testing.assert_allclose(ends, last.select("seconds", "reward_ratio").rows())
    assert "virtual seconds" in (tmp_path / "results.md").read_text()
