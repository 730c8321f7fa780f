"""A run's three charts as a PNG, PDF or SVG file, drawn with no browser."""

import io
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from subgossip._canvas import STYLE, literal, make_logarithmic, style_of
from subgossip._palette import COLOURS, without_rounding
from subgossip._time_axis import TimeAxis
from subgossip_core.errors import InputError
from subgossip_experiment.results.directory import write_whole
from subgossip_experiment.results.record import RunRecord

_POINTS = 500
_SUFFIXES = ".png", ".pdf", ".svg"


def save_picture(record: RunRecord, path: Path, x: str = "round") -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path} has no known image format. End it in .png, .pdf or .svg.")
    content = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        _draw(record, x).savefig(content, format=path.suffix[1:].lower())
    write_whole(path, content.getvalue())


def _draw(record: RunRecord, x: str) -> Figure:
    """Draw the reward ratio, the consensus error and, if the run has an α, the α-regret."""
    series, summary, problem = record.series.thinned(_POINTS), record.summary, record.problem
    time = TimeAxis.of(record, series, x)
    xs, alpha, few = time.places, summary.alpha, len(problem.scored) <= len(COLOURS)
    labels = ("reward ratio", "consensus error", "α-regret")[: 2 if alpha is None else 3]
    figure = Figure(figsize=(3.3 * len(labels), 3.2), layout="constrained")
    charts = figure.subplots(1, len(labels))
    by_agent = series.ratios(series.rewards), series.regrets(alpha)
    for axes, values in zip(charts[::2], by_agent, strict=False):
        for place, agent in enumerate(problem.scored):
            name = literal(f"agent {problem.network.names[agent]}")
            own = style_of(place) | {"label": name, "markevery": (0.03 * place, 0.3)}
            style = own if few else {"color": COLOURS[0]}
            axes.plot(xs, values[:, place], linewidth=1.2 if few else 0.4, **style)
    charts[0].plot(xs, series.ratios(series.uniform), ":", color="grey", label="uniform play")
    if alpha is not None:
        charts[0].axhline(alpha, linestyle="--", color="grey", linewidth=1, label="α")
    errors = without_rounding(series.consensus_error)
    charts[1].plot(xs, errors, color=COLOURS[-1], linewidth=1)
    for axes, label in zip(charts, labels, strict=True):
        axes.set(xlabel=time.label, ylabel=label)
        for span in time.fault_spans:
            axes.axvspan(*span, color=COLOURS[3], alpha=0.1, linewidth=0, label="fault")
    make_logarithmic(charts[1], "y", errors)
    handles, names = charts[0].get_legend_handles_labels()
    by_name = dict(zip(names, handles, strict=True))
    figure.legend(by_name.values(), by_name, loc="outside lower center", ncols=2 * len(labels))
    return figure
