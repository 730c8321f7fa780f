"""`Result`: the outcome of a run, as tables and plots."""

import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.engine.totals import COUNTS
from subgossip_experiment.results.directory import write_whole
from subgossip_experiment.results.record import RunRecord
from subgossip_experiment.results.tables import links_table, series_table

if TYPE_CHECKING:
    import polars as pl


def _frame(columns: dict[str, Any]) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame(columns).fill_nan(None)


class Result:
    """The scores, decisions and tables of a run, as `simulate`, `run` and `load` return them.

    Tables are polars data frames. A reward ratio is what an agent's plays earned on everybody's
    rewards, divided by what the best fixed decision that was found earned.

    >>> import subgossip
    >>> result = subgossip.simulate({"rounds": 100, "network": {"agents": 3}})
    >>> result.summary["status"], len(result.decisions)
    ('finished', 3)
    """

    def __init__(self, record: RunRecord) -> None:
        self._record = record

    def __repr__(self) -> str:
        summary, ratio = self._record.summary, self.mean_reward_ratio
        outcome = "" if ratio is None else f", mean reward ratio {ratio:.3f}"
        return f"<Result: {summary.status} after {summary.rounds:,} rounds{outcome}>"

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The run's status and results, with the keys of summary.json."""
        return self._record.summary.model_dump(mode="json")

    @property
    def notes(self) -> list[str]:
        """Lines that say how the data was read, and what was dropped."""
        return list(self._record.problem.notes.lines)

    @property
    def mean_reward_ratio(self) -> float | None:
        """The mean of the scored agents' reward ratios, or None if it is undefined."""
        return self._record.summary.mean_reward_ratio

    @property
    def selection(self) -> list[str] | None:
        """The names of the items in the best last play, rounded to a set. None without rounding."""
        selection = self._record.summary.selection
        return None if selection is None else list(selection.items)

    @property
    def worth(self) -> dict[str, Any] | None:
        """What the selection is worth on all the data, in the data's own terms.

        `value` is its `measure`, such as the mean best rating. `most_frequent` and `random` are
        the same for the most frequent items that fit, and for a random set that fits. `text` says
        so in a sentence, and `basis` over what. None without a selection, or without data.

        >>> import subgossip
        >>> worth = subgossip.simulate({"rounds": 100}).worth
        >>> worth["measure"], worth["total"], worth["value"] > worth["random"]
        ('edge weight cut', 820.0, True)
        """
        selection = self._record.summary.selection
        return selection.worth.model_dump() if selection and selection.worth else None

    @cached_property
    def decisions(self) -> Floats:
        """Each agent's last play, with a column for each of summary["items"]. NaN if unknown."""
        summary = self._record.summary
        unknown = [np.nan] * len(summary.items)
        return np.array([agent.decision or unknown for agent in summary.agents])

    @cached_property
    def agents(self) -> "pl.DataFrame":
        """A row for each agent: its scores and its counts."""
        agents = self._record.summary.agents
        columns: dict[str, Any] = {"id": [a.id for a in agents], "name": [a.name for a in agents]}
        for name in ("reward", "reward_ratio", "alpha_regret"):
            columns[name] = np.array([getattr(agent, name) for agent in agents], dtype=float)
        return _frame(
            columns | {name: [getattr(a.counts, name, None) for a in agents] for name in COUNTS}
        )

    @cached_property
    def series(self) -> "pl.DataFrame":
        """A row for each stored round and scored agent. A liar's scores are null."""
        return _frame(series_table(self._record))

    @cached_property
    def links(self) -> "pl.DataFrame":
        """A row for each link: its messages, those lost or late, and its mean round time."""
        network = self._record.problem.network
        return _frame(links_table(self._record, np.flatnonzero(network.tails < network.heads)))

    @cached_property
    def events(self) -> "pl.DataFrame":
        """The run's log. It is empty for a simulation without a directory."""
        names = "time", "round", "kind", "text"
        return _frame({name: [getattr(e, name) for e in self._record.events] for name in names})

    def plot(self, *, x: Literal["round", "seconds"] = "round") -> Any:
        """A plotly figure of reward ratio, consensus error and α-regret, against `x`."""
        from subgossip._plot import plot

        return plot(self._record, x)

    def save_plot(
        self, path: str | os.PathLike[str], *, x: Literal["round", "seconds"] = "round"
    ) -> None:
        """Write the charts of `plot` as PNG, PDF or SVG, by the path's ending."""
        from subgossip._picture import save_picture

        save_picture(self._record, Path(path), x)

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report, one HTML file that opens offline."""
        from subgossip_web.report import report_of

        if Path(path).suffix.lower() not in (".html", ".htm"):
            warnings.warn(
                f"{path} will hold HTML, although its name does not end in .html. "
                "For a PDF, PNG or SVG file, use save_plot.",
                stacklevel=2,
            )
        write_whole(Path(path), report_of({Path(path).stem: self._record}))


def measures_of(record: RunRecord) -> dict[str, float | None]:
    """The run's final measures, under their column names in a comparison or a sweep."""
    summary, agents = record.checked_summary, record.summary.agents
    ratios = [agent.reward_ratio for agent in agents if agent.reward_ratio is not None]
    best, reward = (
        summary.moving_comparator or summary.best_fixed,
        _mean(agent.reward for agent in agents),
    )
    regret = None if best is None or reward is None else best.reward - reward
    alpha_regret = _mean(agent.alpha_regret for agent in agents)
    return {
        "reward_ratio": summary.mean_reward_ratio,
        "worst_reward_ratio": min(ratios, default=None),
        "uniform_ratio": summary.uniform_ratio,
        "alpha_regret": alpha_regret,
        "regret": regret,
        "alpha_regret_per_round": None if alpha_regret is None else alpha_regret / summary.rounds,
        "regret_per_round": None if regret is None else regret / summary.rounds,
        "regret_bound": summary.algorithm.regret_bound,
        "consensus_error": summary.consensus_error,
        "alpha": summary.alpha,
        "gap": record.problem.network.gap,
        "agents": len(agents),
        "rounds_per_second": summary.rounds_per_second,
        "cpu_seconds": summary.cpu_seconds,
        "seconds": summary.seconds,
    } | {
        name: _mean(getattr(agent.counts, name, None) for agent in agents)
        for name in ("bytes", "messages", "gradient_queries", "value_queries")
    }


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
