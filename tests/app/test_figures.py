"""Sweeps' figures and tables, from made-up rows, and a result's own pictures."""

import shutil
import string
import subprocess

import numpy as np
import pytest

import subgossip
from subgossip._plot import _on_axis
from subgossip._sweep import figures
from subgossip._sweep.schema import Figure
from subgossip._sweep.summary_table import SummaryTable, usual_columns
from tests.support.needs import need


def row(variant, seed, errors=(1, 0.1, 0.01), alpha=0.5):
    curves = {
        "round": [1, 2, 3],
        "bytes": [10, 20 + 2 * seed, 30],
        "reward_ratio": [None, 0.5, 0.6 + seed / 10],
        "consensus_error": [error * (1 + 50 * seed) for error in errors],
        "alpha_regret": [alpha and -alpha * round for round in (1, 2, 3)],
    }
    last = {name: curve[-1] for name, curve in curves.items() if name != "round"}
    place = {"variant": variant, "setting": (variant,), "size": "large"}
    return place | last | {"uniform_ratio": 0.4, "curves": curves}


def rows_of(*variants, **keys):
    return [row(variant, seed, **keys) for variant in variants for seed in (0, 1)]


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Gives a figure's canvas and remarks, and renders nothing."""
    canvases = []
    monkeypatch.setattr(figures.Canvas, "savefig", lambda c, *_, **__: canvases.append(c))

    def draw(rows, **keys):
        figure = Figure(**{"name": "a", "x": "round", "by": "variant"} | keys)
        _, remarks = figures.draw_figures([figure], rows, tmp_path)
        return canvases[-1] if canvases else None, remarks

    return draw


def legend_of(canvas):
    return [text.get_text().strip("\u200b") for text in canvas.legends[0].texts]


def test_curves_run_against_a_cost_and_differ_by_more_than_colour(draw):
    canvas, remarks = draw(rows_of("_x", "x"), x="bytes", title="$5", y_label="gain")
    (axes,) = canvas.axes
    one, other, _ = axes.lines
    np.testing.assert_allclose(one.get_xydata(), [[10, np.nan], [21, 0.5], [30, 0.65]])
    assert one.get_marker() != other.get_marker()
    assert one.get_linestyle() != other.get_linestyle()
    assert (canvas.get_suptitle(), axes.get_ylabel(), remarks) == (r"\$5", "gain", [])
    assert legend_of(canvas) == ["_x", "x", "uniform play"]
    assert canvas.legends[0].handlelength >= 4


@pytest.mark.parametrize("name", ["learner", "a learner with a name that goes on and on and on"])
def test_the_legends_of_fits_neither_overlap_nor_shrink_their_panels(draw, name):
    rows = [
        each | {"size": size, "agents": agents, "setting": (each["variant"], size, agents)}
        for each in rows_of(*(f"{name} {k}" for k in range(8)))
        for size in ("small", "large")
        for agents in (2, 4)
    ]
    canvas, _ = draw(rows, x="agents", y="consensus_error", panels="size", fit=True)
    canvas.draw_without_rendering()
    left, right = (axes.get_legend().get_window_extent() for axes in canvas.axes)
    assert left.x1 < right.x0
    assert all(axes.get_position().width > 0.3 for axes in canvas.axes)


def test_a_band_stays_on_a_log_axis(draw):
    (axes,) = draw(rows_of("a"), y="consensus_error", log_y=True)[0].axes
    assert axes.get_yscale() == "log"
    assert axes.collections[0].get_paths()[0].vertices[:, 1].min() > 0.01


def test_a_log_axis_shows_zero_and_labels_its_linear_range(draw):
    (axes,) = draw(rows_of("a", errors=(1, 1e-17, 0)), y="consensus_error", log_y=True)[0].axes
    assert list(axes.lines[0].get_ydata()) == [26, 0, 0]
    assert axes.get_ylim()[0] < 0
    assert "linear within 10 of 0" in axes.get_ylabel()
    (axes,) = draw(rows_of("a", errors=(0, 0, 0)), y="consensus_error", log_y=True)[0].axes
    assert axes.get_yscale() == "linear"


def test_an_algorithm_without_alpha_is_left_out_of_an_alpha_regret_figure(draw):
    without = rows_of("none", alpha=None)
    canvas, remarks = draw(without, y="alpha_regret")
    assert (canvas, "not drawn" in remarks[0]) == (None, True)
    canvas, remarks = draw(without + rows_of("some"), y="alpha_regret")
    assert legend_of(canvas) == ["some"]
    assert remarks == ["a leaves out lines with no alpha_regret: none."]


def test_bars_do_not_overprint_and_pooled_settings_are_pointed_out(draw):
    (axes,) = draw(rows_of("a", "b"), x="size")[0].axes
    assert len({bars.lines[0].get_ydata()[0] for bars in axes.containers}) == 2
    assert "averages different settings" in draw(rows_of("a", "b"), by=None)[1][0]


def test_the_summary_escapes_users_text_for_each_format():
    rows = rows_of("[a|b]_1\n50% & <α> \\x", alpha=None)
    table = SummaryTable.of(["variant"], rows, ["reward_ratio", "alpha_regret", "bytes"])
    assert table.markdown().splitlines()[2] == (
        r"| \[a\|b\]\_1 50% \& \<α\> \\x | 2 | 0.650 ± 0.635 | 30 |"
    )
    assert table.latex().splitlines()[-3] == (
        r"{[}a\textbar{}b]\_1 50\% \& \textless{}$\alpha$\textgreater{} \textbackslash{}x"
        r" & 2 & 0.650 $\pm$ 0.635 & 30 \\"
    )


def bold_in(keys, cells, measure, **others):
    """The settings whose entry is bold. `cells` gives each setting's value of `measure`."""
    rows = [
        {key: value for key, value in zip(keys, setting, strict=True) if value is not None}
        | {"setting": setting, measure: result}
        | {name: values[place] for name, values in others.items()}
        for place, (setting, result) in enumerate(cells.items())
    ]
    lines = SummaryTable.of(keys, rows, [measure]).markdown().splitlines()[2:]
    return [setting for setting, line in zip(cells, lines, strict=False) if "**" in line]


def test_the_best_entry_at_each_grid_point_is_bold():
    keys, cells = ["variant", "rounds"], {("a", 1): 2, ("b", 1): 1, ("a", 2): 3, ("b", 2): 4}
    assert bold_in(keys, cells, "reward_ratio") == [("a", 1), ("b", 2)]
    assert bold_in(keys, cells, "regret_per_round") == [("b", 1), ("a", 2)]
    assert bold_in(keys, cells, "alpha_regret", alpha=[0.5, 0.5, 0.5, 0.25]) == [("b", 1)]
    assert bold_in(keys, cells, "gap") == []
    assert bold_in(keys, cells | {("a", 1): 20.001, ("b", 1): 20.002}, "seconds") == [("a", 2)]
    assert bold_in(keys, dict.fromkeys(cells, 1), "regret") == []
    assert bold_in(keys, cells | {("a", 1): 0}, "gradient_queries") == [("a", 2)]
    assert bold_in(["algorithm", "rounds"], cells, "regret") == [("b", 1), ("a", 2)]
    own_grid = {("a", None): 2, ("b", 1): 1, ("b", 2): 3}
    assert bold_in(["variant", "algorithm.params.h"], own_grid, "regret") == [("b", 1)]


def test_the_summary_shows_tuned_constants_missing_keys_and_value_queries_if_any():
    rows = rows_of("a") + [each | {"tuned": "h = 2", "step": 3} for each in rows_of("b")]
    table = SummaryTable.of(["variant", "step"], rows, ["bytes"])
    assert (table.headings[:4], table.keys) == (["variant", "step", "tuned", "seeds"], 3)
    assert table.rows == [["a", "–", "–", "2", "30"], ["b", "3", "h = 2", "2", "30"]]
    assert "value_queries" not in usual_columns([{"value_queries": 0}], [])
    assert "value_queries" in usual_columns([{"value_queries": 0}, {"value_queries": 5}], [])


def test_a_figure_allows_for_a_key_that_only_one_variant_has(draw):
    rows = rows_of("a") + [each | {"step": 3} for each in rows_of("b")]
    assert legend_of(draw(rows, by="step")[0])[:2] == ["step not varied", "3"]
    assert draw(rows, x="step")[1] == ["a leaves out lines with no step: a."]


def test_the_wide_band_of_the_first_rounds_does_not_flatten_regret_per_round(draw):
    rows = rows_of("a")
    for each, first in zip(rows, (1, 9), strict=True):
        each["curves"] = {"round": range(1, 21), "regret_per_round": [first] + [1] * 19}
    for seeds in rows, rows[1:]:
        low, high = draw(seeds, y="regret_per_round")[0].axes[0].get_ylim()
        assert 0 < low < 1 < 5 < high < 10


def test_a_fit_of_regret_per_round_also_gives_the_exponent_of_the_total(draw, tmp_path):
    rows = rows_of("a")
    for each in rows:
        each["curves"]["regret_per_round"] = [round**-0.25 for round in (1, 2, 3)]
    figure = Figure(name="a", x="round", y="regret_per_round", fit=True)
    assert figures.draw_figures([figure], rows, tmp_path)[0] == [
        "a : exponent -0.25 [-0.25, -0.25] per round, so 0.75 for the total"
    ]


def test_the_latex_compiles_with_no_package(tmp_path):
    need(shutil.which("pdflatex"), "pdflatex")
    rows = rows_of(string.punctuation, "*é λ Ω ≤ √T T^⅔ ≈ ≠ ∞ → G′ σ₂ n² × ½")
    rows[0]["alpha_regret"] = -9
    table = SummaryTable.of(["variant"], rows, ["reward_ratio", "alpha_regret"]).latex()
    assert r"\textbf{\boldmath $-$" in table
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "a.tex"], cwd=tmp_path, check=True)


def test_a_plots_log_ticks_are_whole_numbers_and_zero_is_not_hidden():
    assert _on_axis(np.array([0.02, 0.9]))[1]["ticktext"][:4] == ["0.01", "0.02", "0.05", "0.1"]
    heights, axis = _on_axis(np.array([0, 0.02, 0.9]))
    assert (axis["type"], axis["ticktext"][:2]) == ("log", ["0", "0.01"])
    assert list(heights) == [axis["tickvals"][0], 0.02, 0.9]
    assert _on_axis(np.array([0, 0.5, 0.9]))[1]["type"] == "linear"
    assert _on_axis(np.zeros(3))[1]["type"] == "linear"


def test_a_plot_names_its_faults_and_has_no_empty_chart_without_an_alpha():
    faults = [{"kind": "loss", "rate": 0.5, "rounds": [first, 9]} for first in (3, 5)]
    experiment = {"rounds": 20, "algorithm": {"reduction": "direct"}, "faults": faults}
    layout = subgossip.simulate(experiment, settings={"network.agents": 2}).plot().layout
    assert [title.text for title in layout.annotations] == ["Reward ratio", "Consensus error"]
    assert [shape.name for shape in layout.shapes if shape.showlegend] == ["fault"]


def test_a_result_saves_its_plot(tmp_path):
    result = subgossip.simulate({"rounds": 20, "network": {"agents": 2}, "reward": {"items": 20}})
    for name, start in (("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")):
        result.save_plot(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(subgossip.InputError, match=r"End it in \.png"):
        result.save_plot(tmp_path / "a.html")
