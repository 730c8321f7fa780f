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
from subgossip._sweep.schema import MEASURES, Figure
from subgossip._sweep.statistics import fit_exponent, mean_and_interval
from subgossip_core.errors import printable

Rows = list[dict[str, Any]]

_MOST_TICKS = 6
_MARKERS = "osD^vP*X"
_DASHES = "-", "--", ":", "-."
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
        drawn = [row for row in rows if None not in (row[figure.y], row.get(figure.x, 0))]
        if drawn:
            with matplotlib.rc_context(_STYLE):
                yield from _draw(figure, drawn, folder)


def _draw(figure: Figure, rows: Rows, folder: Path) -> list[str]:
    panels, lines = grouped(rows, figure.panels), list(grouped(rows, figure.by))
    is_named = any(isinstance(row.get(figure.x), str) for row in rows)
    names = list(grouped(rows, figure.x)) if is_named else []
    height = max(3.2, 0.8 + 0.22 * len(names)) + (0.16 * len(lines) if figure.fit else 0)
    canvas = Canvas(figsize=(1.8 + 3.4 * len(panels), height), layout="constrained")
    fits = []
    all_axes = canvas.subplots(1, len(panels), squeeze=False, sharey=bool(names))[0]
    for axes, (title, panel) in zip(all_axes, panels.items(), strict=True):
        for name, own in grouped(panel, figure.by).items():
            index = lines.index(name)
            style = {"color": COLOURS[index % 8], "label": _text(name), "markersize": 4}
            if names:
                _draw_dots(axes, figure, own, names, style | {"marker": _MARKERS[index % 8]})
            elif fit := _draw_line(axes, figure, own, index, style):
                fits.append(" ".join(f"{figure.name} {title} {name}: exponent {fit}".split()))
        if names and figure.y == "reward_ratio":
            _mark_uniform_play(axes, panel)
        _finish(axes, figure, title, names)
    if not figure.fit and all_axes[0].get_legend_handles_labels()[1]:
        by_label: dict[str, Any] = {}
        for axes in all_axes:
            handles, labels = axes.get_legend_handles_labels()
            by_label |= dict(zip(labels, handles, strict=True))
        canvas.legend(by_label.values(), by_label, loc="outside upper center", ncols=3)
    canvas.savefig(folder / f"{figure.name}.pdf", metadata={"CreationDate": None})
    canvas.savefig(folder / f"{figure.name}.png", dpi=160)
    return fits


def _draw_dots(
    axes: Any, figure: Figure, rows: Rows, names: list[Any], style: dict[str, Any]
) -> None:
    groups = grouped(rows, figure.x)
    summaries = [mean_and_interval([row[figure.y] for row in own]) for own in groups.values()]
    means, halves = np.array(summaries).T
    places = [names.index(name) for name in groups]
    axes.errorbar(means, places, xerr=np.nan_to_num(halves), linestyle="", capsize=2, **style)


def _mark_uniform_play(axes: Any, rows: Rows) -> None:
    ratios = np.array([row["uniform_ratio"] for row in rows])
    if np.ptp(ratios) < 0.02:  # or the settings are different problems
        axes.axvline(ratios.mean(), color="grey", linestyle=":", label="uniform play")


def _draw_line(
    axes: Any, figure: Figure, rows: Rows, index: int, style: dict[str, Any]
) -> str | None:
    """Returns the fitted exponent in words, if one was asked for."""
    xs, samples = _curves(figure, rows) if figure.x == "round" else _points(figure, rows)
    means, halves = np.array([mean_and_interval(sample) for sample in samples]).T
    fitted = None
    if figure.fit:
        seeds = min(map(len, samples))
        fit = fit_exponent(xs, np.array([sample[:seeds] for sample in samples]).T)
        fitted = "{:.2f} [{:.2f}, {:.2f}]".format(*fit) if fit else "undefined"
        style["label"] = f"{style['label']}: {fitted}".removeprefix(": ")
    marker = "" if figure.x == "round" else _MARKERS[index % 8]
    axes.plot(xs, means, marker=marker, linewidth=1.2, linestyle=_DASHES[index // 8 % 4], **style)
    lower, upper = means - halves, means + halves
    axes.fill_between(xs, lower, upper, color=style["color"], alpha=0.18, linewidth=0)
    return fitted


def _curves(figure: Figure, rows: Rows) -> tuple[Any, list[list[float]]]:
    by_round = defaultdict(list)
    for row in rows:
        for round, value in zip(row["curves"]["round"], row["curves"][figure.y], strict=True):
            by_round[round].append(value)
    return np.array(sorted(by_round)), [by_round[round] for round in sorted(by_round)]


def _points(figure: Figure, rows: Rows) -> tuple[Any, list[list[float]]]:
    """A point for each setting. Its x is a mean too, since a random graph's gap varies by seed."""
    groups = grouped(rows, "setting" if figure.x in MEASURES else figure.x).values()
    points = sorted(
        (np.mean([row[figure.x] for row in own]), [row[figure.y] for row in own]) for own in groups
    )
    return np.array([x for x, _ in points]), [sample for _, sample in points]


def _finish(axes: Any, figure: Figure, title: Any, names: list[Any]) -> None:
    measure = MEASURES[figure.y]
    if title != "":
        axes.set_title(_text(title if isinstance(title, str) else f"{figure.panels} = {title}"))
    if names:
        axes.set_yticks(range(len(names)), [*map(_text, names)])
        scale = "log" if figure.log_y else "linear"
        axes.set(xlabel=measure, ylim=(len(names) - 0.5, -0.5), xscale=scale)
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
    firsts = np.abs([line.get_ydata()[0] for line in axes.lines])
    start = np.sqrt(firsts.min() * firsts.max())
    for index, (name, exponent) in enumerate(figure.theory.items()):
        ys, label = start * (xs / xs[0]) ** exponent, f"{_text(name)}: {exponent:.2f}"
        axes.plot(xs, ys, _DASHES[1 + index % 3], color="grey", linewidth=1, label=label)
    if figure.fit:
        heading, columns = "exponent [95% interval]", 1 + (len(axes.lines) > 6)
        axes.legend(title=heading, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns)
