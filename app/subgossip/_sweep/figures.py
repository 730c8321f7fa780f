"""A sweep's figures, as PDF and PNG, with 95% intervals over seeds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import NullFormatter

from subgossip._plot import COLOURS
from subgossip._sweep.schema import LABELS, MEASURES, Figure
from subgossip._sweep.statistics import fit_exponent, mean_and_interval
from subgossip_core.arrays import divide
from subgossip_core.errors import printable

Rows = list[dict[str, Any]]

_MOST_TICKS, _RULE = 6, "rule"
_MARKERS = "osD^vP*X<>h"
_DASHES = "-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titlesize": 10,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 8,
}


def _text(value: object) -> str:
    """As it is: matplotlib takes $ for mathematics, and hides a label that starts with _."""
    return re.sub("^_", "\u200b_", printable(value).replace("$", r"\$"))


def grouped(rows: Rows, key: str | None) -> dict[Any, Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key] if key else ""].append(row)
    return groups


def draw_figures(figures: list[Figure], rows: Rows, folder: Path) -> Iterator[str]:
    """Yields a line for each fitted exponent."""
    for figure in figures:
        drawn = [row for row in rows if None not in (row.get(figure.y, 0), row.get(figure.x, 0))]
        if drawn:
            with matplotlib.rc_context(_STYLE):
                yield from _draw(figure, drawn, folder)


def style_of(index: int) -> dict[str, Any]:
    """Neighbouring curves differ in colour, marker and dashes, so they survive a grey print."""
    marker, dashes = _MARKERS[index % len(_MARKERS)], _DASHES[index % len(_DASHES)]
    return {"color": COLOURS[index % 8], "marker": marker, "markersize": 4, "linestyle": dashes}


def _draw(figure: Figure, rows: Rows, folder: Path) -> list[str]:
    panels, lines = grouped(rows, figure.panels), list(grouped(rows, figure.by))
    is_named = any(isinstance(row.get(figure.x), str) for row in rows)
    names = list(grouped(rows, figure.x)) if is_named else []
    height = max(3.2, 0.8 + (0.12 + 0.1 * len(lines)) * len(names))
    height += 0.16 * len(lines) if figure.fit else 0.08 * len(lines)
    width = max(1.8 + 3.4 * len(panels), 6.5 * (len(lines) > 6))
    canvas = Canvas(figsize=(width, height), layout="constrained")
    fits = []
    all_axes = canvas.subplots(1, len(panels), squeeze=False, sharey=bool(names))[0]
    for axes, (title, panel) in zip(all_axes, panels.items(), strict=True):
        for name, own in grouped(panel, figure.by).items():
            index = lines.index(name)
            style = style_of(index) | {"label": _text(name)}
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
        columns = max(1, min(4, int(width / (0.7 + 0.06 * max(map(len, by_label))))))
        canvas.legend(by_label.values(), by_label, loc="outside lower center", ncols=columns)
    if figure.title:
        canvas.suptitle(_text(figure.title))
    canvas.savefig(folder / f"{figure.name}.pdf", metadata={"CreationDate": None})
    canvas.savefig(folder / f"{figure.name}.png", dpi=160)
    return fits


def _draw_dots(
    axes: Any, figure: Figure, rows: Rows, names: list[Any], aside: float, style: dict[str, Any]
) -> None:
    groups = grouped(rows, figure.x)
    summaries = [mean_and_interval([row[figure.y] for row in own]) for own in groups.values()]
    means, halves = np.array(summaries).T
    places = [names.index(name) + aside for name in groups]
    bars = means - _lower_ends(means, halves, figure.log_y), halves
    axes.errorbar(means, places, xerr=np.nan_to_num(bars), capsize=2, **style | {"linestyle": ""})


def _lower_ends(means: Any, halves: Any, is_log: bool) -> Any:
    """On a log axis an interval reaches as far down as up, so it never runs off towards 0."""
    if not is_log:
        return means - halves
    return np.where(means > 0, divide(means**2, means + halves), np.nan)


def _mark_uniform_play(rule: Any, rows: Rows) -> None:
    ratios = np.array([row["uniform_ratio"] for row in rows])
    if np.ptp(ratios) < 0.02:  # or the settings are different problems
        rule(ratios.mean(), gid=_RULE, color="grey", linestyle=":", label="uniform play")


def _draw_line(
    axes: Any, figure: Figure, rows: Rows, index: int, style: dict[str, Any]
) -> str | None:
    """Returns the fitted exponent in words, if one was asked for."""
    xs, samples = _curves(figure, rows) if figure.has_curves else _points(figure, rows)
    means, halves = np.array([mean_and_interval(sample) for sample in samples]).T
    fitted = None
    if figure.fit:
        seeds = min(map(len, samples))
        fit = fit_exponent(xs, np.array([sample[:seeds] for sample in samples]).T)
        fitted = "{:.2f} [{:.2f}, {:.2f}]".format(*fit) if fit else "undefined"
        style["label"] = f"{style['label']}: {fitted}".removeprefix(": ")
    marks = (0.02 * (index % 8), 0.18) if figure.has_curves else None
    axes.plot(xs, means, markevery=marks, linewidth=1.2, **style)
    lower, upper = _lower_ends(means, halves, figure.log_y or figure.fit), means + halves
    axes.fill_between(xs, lower, upper, color=style["color"], alpha=0.18, linewidth=0)
    return fitted


def _curves(figure: Figure, rows: Rows) -> tuple[Any, list[list[float]]]:
    """A point for each round, at the mean over the seeds of what had been spent by then."""
    by_round = defaultdict(list)
    for curves in (row["curves"] for row in rows):
        for round, *point in zip(curves["round"], curves[figure.x], curves[figure.y], strict=True):
            by_round[round].append(point)
    points = [np.array(by_round[round]).T for round in sorted(by_round)]
    shown = [point for point in points if point[0].mean() > 0 or not figure.log_x] or points
    return np.array([xs.mean() for xs, _ in shown]), [ys.tolist() for _, ys in shown]


def _points(figure: Figure, rows: Rows) -> tuple[Any, list[list[float]]]:
    """A point for each setting. Its x is a mean too, since a random graph's gap varies by seed."""
    groups = grouped(rows, "setting" if figure.x in MEASURES else figure.x).values()
    points = sorted(
        (np.mean([row[figure.x] for row in own]), [row[figure.y] for row in own]) for own in groups
    )
    return np.array([x for x, _ in points]), [sample for _, sample in points]


def _finish(axes: Any, figure: Figure, title: Any, names: list[Any]) -> None:
    measure = _text(figure.y_label or LABELS[figure.y])
    if title != "":
        axes.set_title(_text(title if isinstance(title, str) else f"{figure.panels} = {title}"))
    if names:
        axes.set_yticks(range(len(names)), [*map(_text, names)])
        scale = "log" if figure.log_y else "linear"
        axes.set(xlabel=measure, ylim=(len(names) - 0.5, -0.5), xscale=scale)
        axes.set_ylabel(_text(figure.x_label or ""))
        return
    axes.set(xlabel=_text(figure.x_label or MEASURES.get(figure.x, figure.x)), ylabel=measure)
    if figure.log_x or figure.fit:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
        if len(ticks := axes.lines[0].get_xdata()) <= _MOST_TICKS:
            axes.set_xticks(ticks, [f"{x:,.0f}" if x >= 10 else f"{x:.2g}" for x in ticks])
    if figure.log_y or figure.fit:
        axes.set_yscale("log")
    # Only a theorem's slope is drawn, from halfway up the data at the left.
    xs = np.array(axes.dataLim.intervalx)
    firsts = np.abs([line.get_ydata()[0] for line in axes.lines if line.get_gid() != _RULE])
    start = np.sqrt(firsts.min() * firsts.max())
    for index, (name, exponent) in enumerate(figure.theory.items()):
        ys, label = start * (xs / xs[0]) ** exponent, f"{_text(name)}: {exponent:.2f}"
        axes.plot(xs, ys, linestyle=_DASHES[1 + index % 3], color="grey", linewidth=1, label=label)
    if figure.fit:
        heading, columns = "exponent [95% interval]", 1 + (len(axes.lines) > 6)
        axes.legend(title=heading, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns)
