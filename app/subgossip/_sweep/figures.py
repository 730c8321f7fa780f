"""A sweep's figures, as PDF and PNG, with 95% intervals over seeds."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import EngFormatter

from subgossip._canvas import DASHES, STYLE, literal, make_logarithmic, style_of
from subgossip._palette import without_rounding
from subgossip._sweep.schema import COSTS, LABELS, MEASURES, Figure
from subgossip._sweep.statistics import (
    ALPHA_REGRETS,
    MIXED_ALPHAS,
    Rows,
    fit_exponent,
    grouped,
    has_mixed_alphas,
    mean_and_interval,
)
from subgossip_core.arrays import divide
from subgossip_core.errors import listing

_MOST_TICKS, _MEANS = 6, "means"


def draw_figures(
    figures: list[Figure], finished: Rows, folder: Path
) -> tuple[list[str], list[str]]:
    """Write the figures. Return a line for each fitted exponent, and a list of warnings."""
    fits, remarks = [], []
    for figure in figures:
        rows = [_with_keys(row, figure) for row in finished]
        drawn = [row for row in rows if _has(row, figure.x) and _has(row, figure.y)]
        lines = list(grouped(rows, figure.by))  # of all rows, so each has one look in every figure
        if not drawn:
            remarks.append(f"{figure.name} is not drawn: no cell has {figure.y} and {figure.x}.")
            continue
        if missing := [line for line in lines if line not in grouped(drawn, figure.by)]:
            lacking = figure.y if all(_has(row, figure.x) for row in rows) else figure.x
            remarks.append(f"{figure.name} leaves out lines with no {lacking}: {listing(missing)}.")
        if _pools_settings(figure, drawn):
            remarks.append(f"{figure.name} averages different settings. Add by or panels.")
        if figure.y in ALPHA_REGRETS and any(
            map(has_mixed_alphas, grouped(drawn, figure.panels).values())
        ):
            remarks.append(f"in {figure.name}, {MIXED_ALPHAS}")
        with matplotlib.rc_context(STYLE), warnings.catch_warnings(record=True) as caught:
            fits += _draw(figure, drawn, lines, folder)
        remarks += dict.fromkeys(f"{figure.name}: {warning.message}" for warning in caught)
    return fits, remarks


def _with_keys(row: dict[str, Any], figure: Figure) -> dict[str, Any]:
    """Give a line and a panel to a row that lacks their key, as it is in another variant's grid."""
    keys = (key for key in (figure.by, figure.panels) if key and row.get(key) is None)
    return row | {key: f"{key} not varied" for key in keys}


def _has(row: dict[str, Any], name: str) -> bool:
    """Whether a cell has this key or measure. Some, such as the round, exist only as curves."""
    return row.get(name, row["curves"].get(name)) is not None


def _pools_settings(figure: Figure, rows: Rows) -> bool:
    """Whether the figure would average cells with different settings into one point."""
    if figure.x in MEASURES and not figure.has_curves:
        return False
    keys = [key for key in (figure.by, figure.panels, not figure.has_curves and figure.x) if key]
    return len({tuple(row[key] for key in keys) for row in rows}) < len(grouped(rows, "setting"))


def _draw(figure: Figure, rows: Rows, lines: list[Any], folder: Path) -> list[str]:
    panels = grouped(rows, figure.panels)
    is_named = any(isinstance(row.get(figure.x), str) for row in rows)
    names = list(grouped(rows, figure.x)) if is_named else []
    height = max(3.2, 0.8 + (0.12 + 0.1 * len(lines)) * len(names))
    height += 0.17 * (len(lines) + len(figure.theory)) if figure.fit else 0.08 * len(lines)
    width = max(1.8 + 3.4 * len(panels), 6.5 * (len(lines) > 6))
    if figure.fit:  # each panel has a legend, which would squeeze it if it were the wider
        longest = max(len(str(name)) for name in (*lines, *figure.theory))
        width = max(width, len(panels) * (2.8 + 0.07 * longest))
    canvas = Canvas(figsize=(width, height), layout="constrained")
    fits = []
    all_axes = canvas.subplots(1, len(panels), squeeze=False, sharey=bool(names))[0]
    for axes, (title, panel) in zip(all_axes, panels.items(), strict=True):
        for name, own in grouped(panel, figure.by).items():
            index = lines.index(name)
            style = style_of(index) | {"label": literal(name)}
            if figure.y in ALPHA_REGRETS and has_mixed_alphas(rows) and not has_mixed_alphas(own):
                style["label"] += f" (α = {own[0]['alpha']:.3f})"
            if names:
                aside = 0.7 * ((index + 0.5) / len(lines) - 0.5)  # or their bars would overprint
                _draw_dots(axes, figure, own, names, aside, style)
            elif fit := _draw_line(axes, figure, own, index, style):
                fits.append(" ".join(f"{figure.name} {title} {name}: exponent {fit}".split()))
        if figure.y == "reward_ratio":
            _mark_uniform_play(axes.axvline if names else axes.axhline, panel)
        _finish(axes, figure, title, names)
    by_label: dict[str, Any] = {}
    for axes in () if figure.fit else all_axes:
        handles, labels = axes.get_legend_handles_labels()
        by_label |= dict(zip(labels, handles, strict=True))
    if by_label:
        columns = max(1, min(4, int(width / (0.9 + 0.06 * max(map(len, by_label))))))
        canvas.legend(by_label.values(), by_label, loc="outside lower center", ncols=columns)
    if figure.title:
        canvas.suptitle(literal(figure.title))
    canvas.savefig(folder / f"{figure.name}.pdf", metadata={"CreationDate": None})
    canvas.savefig(folder / f"{figure.name}.png")
    return fits


def _draw_dots(
    axes: Any, figure: Figure, rows: Rows, names: list[Any], aside: float, style: dict[str, Any]
) -> None:
    groups = grouped(rows, figure.x)
    means, halves = _estimates(figure, [[row[figure.y] for row in own] for own in groups.values()])
    places = [names.index(name) + aside for name in groups]
    bars = means - _lower_ends(means, halves, figure.log_y), halves
    dots = style | {"linestyle": "", "capsize": 2}
    axes.errorbar(means, places, xerr=np.nan_to_num(bars), **dots).lines[0].set_gid(_MEANS)


def _estimates(figure: Figure, samples: list[list[float]]) -> Any:
    """Each sample's mean, and the half-width of its 95% confidence interval."""
    clean = without_rounding if figure.y == "consensus_error" else np.array
    return np.array([mean_and_interval(clean(sample)) for sample in samples]).T


def _lower_ends(means: Any, halves: Any, is_log: bool) -> Any:
    """The intervals' lower ends. On a log axis they mirror the upper ends, to stay above 0."""
    if not is_log:
        return means - halves
    return np.where(means > 0, divide(means**2, means + halves), means - halves)


def _mark_uniform_play(rule: Any, rows: Rows) -> None:
    ratios = np.array([row["uniform_ratio"] for row in rows])
    if np.ptp(ratios) < 0.02:  # or the settings are different problems
        rule(ratios.mean(), color="grey", linestyle=":", label="uniform play")


def _draw_line(
    axes: Any, figure: Figure, rows: Rows, index: int, style: dict[str, Any]
) -> str | None:
    """Draw one line with its band, and return its fitted exponent as text if `fit` is set."""
    xs, samples = _curves(figure, rows) if figure.has_curves else _points(figure, rows)
    means, halves = _estimates(figure, samples)
    fitted = None
    if figure.fit:
        seeds = min(map(len, samples))
        fit = fit_exponent(xs, np.array([sample[:seeds] for sample in samples]).T)
        fitted = "{:z.2f} [{:z.2f}, {:z.2f}]".format(*fit) if fit else "undefined"
        style["label"] = f"{style['label']}: {fitted}".removeprefix(": ")
        if fit and _divides_by_x(figure):
            fitted += f" per round, so {fit[0] + 1:z.2f} for the total"
    marks = (0.02 * (index % 8), 0.18) if figure.has_curves else None
    axes.plot(xs, means, gid=_MEANS, markevery=marks, linewidth=1.2, **style)
    lower, upper = _lower_ends(means, halves, figure.log_y or figure.fit), means + halves
    limits = axes.dataLim.frozen()
    axes.fill_between(xs, lower, upper, color=style["color"], alpha=0.18, linewidth=0)
    if figure.has_curves and figure.y.endswith("_per_round") and not (figure.log_y or figure.fit):
        # A mean over the first few rounds is so noisy that its band would flatten every line.
        axes.dataLim.set(limits)
        for end in lower, upper:
            axes.update_datalim(np.column_stack([xs, end])[len(xs) // 10 :])
    return fitted


def _divides_by_x(figure: Figure) -> bool:
    """Whether y is a total divided by x, so that its exponent is 1 less than the total's."""
    return figure.y.endswith("_per_round") and figure.x in ("round", "rounds")


def _curves(figure: Figure, rows: Rows) -> tuple[Any, list[list[float]]]:
    """For each round, the mean x over the seeds, and each seed's y."""
    by_round = defaultdict(list)
    for curves in (row["curves"] for row in rows):
        for round, *point in zip(curves["round"], curves[figure.x], curves[figure.y], strict=True):
            by_round[round].append(point)
    points = [np.array(by_round[round], dtype=float).T for round in sorted(by_round)]
    is_log = figure.log_x or figure.fit
    shown = [point for point in points if point[0].mean() > 0 or not is_log] or points
    return np.array([xs.mean() for xs, _ in shown]), [ys.tolist() for _, ys in shown]


def _points(figure: Figure, rows: Rows) -> tuple[Any, list[list[float]]]:
    """For each setting, the mean x (a random graph's gap varies by seed), and each seed's y."""
    groups = grouped(rows, "setting" if figure.x in MEASURES else figure.x).values()
    points = sorted(
        (np.mean([row[figure.x] for row in own]), [row[figure.y] for row in own]) for own in groups
    )
    return np.array([x for x, _ in points]), [sample for _, sample in points]


def _finish(axes: Any, figure: Figure, title: Any, names: list[Any]) -> None:
    """Set a panel's title, labels and scales, and draw the theoretical slopes."""
    measure = literal(figure.y_label or LABELS[figure.y])
    means = [line.get_xydata() for line in axes.lines if line.get_gid() == _MEANS]
    xs, ys = np.concatenate(means).T
    if title != "":
        axes.set_title(literal(title if isinstance(title, str) else f"{figure.panels} = {title}"))
    if names:
        axes.set_yticks(range(len(names)), [*map(literal, names)])
        axes.set(xlabel=measure, ylim=(len(names) - 0.5, -0.5))
        axes.set_ylabel(literal(figure.x_label or ""))
        if figure.log_y:
            make_logarithmic(axes, "x", xs)
        return
    axes.set(xlabel=literal(figure.x_label or MEASURES.get(figure.x, figure.x)), ylabel=measure)
    if figure.log_x or figure.fit:
        make_logarithmic(axes, "x", xs)
        if len(ticks := np.unique(xs)) <= _MOST_TICKS and len(ticks) == len(means[0]):
            axes.set_xticks(ticks, [f"{x:,.0f}" if x >= 10 else f"{x:.2g}" for x in ticks])
    elif figure.x in COSTS and xs.max() >= 10_000:
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if figure.log_y or figure.fit:
        make_logarithmic(axes, "y", ys)
    # A theoretical line shows only a slope. It starts at the middle of the leftmost points.
    xs = np.array(axes.dataLim.intervalx)
    firsts = np.abs([points[0, 1] for points in means])
    start = np.sqrt(firsts.min() * firsts.max())
    for index, (name, exponent) in enumerate(figure.theory.items()):
        ys, label = start * (xs / xs[0]) ** exponent, f"{literal(name)}: {exponent:.2f}"
        axes.plot(xs, ys, linestyle=DASHES[1 + index % 3], color="grey", linewidth=1, label=label)
    if figure.fit:
        title = "exponent [95% interval]" + "\n(add 1 for the total regret)" * _divides_by_x(figure)
        axes.legend(title=title, loc="upper center", bbox_to_anchor=(0.5, -0.2))
