"""A run's three charts as one plotly figure."""

import math
from html import escape
from typing import Any

from plotly.subplots import make_subplots

from subgossip._palette import COLOURS, without_rounding
from subgossip._time_axis import TimeAxis
from subgossip_core.arrays import Floats
from subgossip_experiment.results.record import RunRecord

_POINTS = 500


def plot(record: RunRecord, x: str = "round") -> Any:
    series, alpha, problem = record.series.thinned(_POINTS), record.summary.alpha, record.problem
    titles = ("Reward ratio", "Consensus error", "α-regret")[: 2 if alpha is None else 3]
    figure = make_subplots(1, len(titles), subplot_titles=titles)
    time = TimeAxis.of(record, series, x)
    xs, few = time.places, len(problem.scored) <= len(COLOURS)
    by_agent = (1, series.ratios(series.rewards)), (3, series.regrets(alpha))
    for column, values in by_agent[: len(titles) - 1]:
        for place, agent in enumerate(problem.scored):
            name = escape(f"agent {problem.network.names[agent]}", quote=False)
            line = {"color": COLOURS[place if few else 0], "width": 1.5 if few else 0.5}
            style = {"line": line, "legendgroup": name, "showlegend": few and column == 1}
            figure.add_scatter(x=xs, y=values[:, place], name=name, row=1, col=column, **style)
    uniform = {"name": "uniform play", "line": {"color": "grey", "dash": "dot"}}
    figure.add_scatter(x=xs, y=series.ratios(series.uniform), row=1, col=1, **uniform)
    line = {"color": COLOURS[-1], "width": 1}
    apart = {"name": "consensus error", "line": line, "showlegend": False}
    errors = without_rounding(series.consensus_error)
    heights, axis = _on_axis(errors)
    hover = {"customdata": errors, "hovertemplate": "(%{x}, %{customdata:.3g})"}
    figure.add_scatter(x=xs, y=heights, row=1, col=2, **apart, **hover)
    if alpha is not None:
        dashed = {"dash": "dash", "color": "grey"}
        figure.add_hline(alpha, line=dashed, annotation_text="α", row=1, col=1)
    for span in time.fault_spans:
        figure.add_vrect(*span, fillcolor=COLOURS[3], opacity=0.1, line_width=0)
    for shade in [shape for shape in figure.layout.shapes if shape.type == "rect"][:1]:
        shade.update(name="fault", showlegend=True)
    figure.update_traces(mode="lines").update_xaxes(title=time.label).update_yaxes(axis, col=2)
    figure.update_legends(tracegroupgap=0)
    return figure.update_layout(template="plotly_white", height=380, margin={"t": 40, "b": 40})


def _on_axis(errors: Floats) -> tuple[Floats, dict[str, Any]]:
    """The values to plot for these consensus errors, and the settings of their axis.

    If they span a factor of ten or more, the axis is logarithmic, with 0 drawn at the bottom.
    """
    positive = errors[errors > 0]
    if not len(positive) or positive.max() < 10 * positive.min():
        return errors, {"type": "linear", "rangemode": "tozero", "exponentformat": "power"}
    low, high = math.floor(math.log10(positive.min())), math.ceil(math.log10(positive.max()))
    steps = (1, 2, 5) if high - low <= 3 else (1,)
    ticks = [step * 10.0**power for power in range(low, high + 1) for step in steps]
    foot = ticks[0] ** 2 / ticks[1]
    labels = ({foot: "0"} if (errors == 0).any() else {}) | {tick: f"{tick:g}" for tick in ticks}
    return errors.clip(foot), {"type": "log", "tickvals": [*labels], "ticktext": [*labels.values()]}
