"""A run's three charts as one plotly figure."""

from html import escape
from typing import Any

from plotly.subplots import make_subplots

from subgossip_core.results.record import Record

# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#b3a500", "#222222"
_POINTS = 500


def plot(record: Record) -> Any:
    series, alpha, problem = record.series.thinned(_POINTS), record.summary.alpha, record.problem
    figure = make_subplots(1, 3, subplot_titles=("Reward ratio", "Consensus error", "α-regret"))
    rounds, few = series.rounds, len(problem.scored) <= len(COLOURS)
    for column, values in ((1, series.ratios(series.rewards)), (3, series.regrets(alpha))):
        for place, agent in enumerate(problem.scored):
            name = escape(f"agent {problem.network.names[agent]}", quote=False)
            line = {"color": COLOURS[place if few else 0], "width": 1.5 if few else 0.5}
            style = {"line": line, "legendgroup": name, "showlegend": few and column == 1}
            figure.add_scatter(x=rounds, y=values[:, place], name=name, row=1, col=column, **style)
    uniform = {"name": "uniform play", "line": {"color": "grey", "dash": "dot"}}
    figure.add_scatter(x=rounds, y=series.ratios(series.uniform), row=1, col=1, **uniform)
    line = {"color": COLOURS[-1], "width": 1}
    apart = {"name": "consensus error", "line": line, "showlegend": False}
    figure.add_scatter(x=rounds, y=series.consensus_error, row=1, col=2, **apart)
    if alpha is not None:
        dashed = {"dash": "dash", "color": "grey"}
        figure.add_hline(alpha, line=dashed, annotation_text="α", row=1, col=1)
    for fault in record.faults:
        if fault.meets(1, record.summary.rounds):
            last = min(fault.last, record.summary.rounds)
            figure.add_vrect(fault.first - 1, last, fillcolor=COLOURS[3], opacity=0.1, line_width=0)
    figure.update_traces(mode="lines").update_xaxes(title="round").update_yaxes(type="log", col=2)
    return figure.update_layout(template="plotly_white", height=380, margin={"t": 40, "b": 40})
