"""The horizontal axis of a run's charts, which shows rounds or seconds."""

from dataclasses import dataclass

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError
from subgossip_core.scoring.series import Series
from subgossip_experiment.results.record import RunRecord


@dataclass(frozen=True)
class TimeAxis:
    """The axis's label, the place on it of each drawn row, and where each fault starts and ends."""

    label: str
    places: Floats | Indices
    fault_spans: list[tuple[float, float]]

    @classmethod
    def of(cls, record: RunRecord, drawn: Series, x: str) -> "TimeAxis":
        """The axis that `x` names, for the rows `drawn` of the record's series."""
        played = record.summary.rounds
        spans: list[tuple[float, float]] = [
            (fault.first - 1, min(fault.last, played))
            for fault in record.faults
            if fault.meets(1, played)
        ]
        if x == "round":
            return cls("round", drawn.rounds, spans)
        if x != "seconds":
            raise InputError(f'x is {x!r}. Give "round" or "seconds".')
        series = record.series
        known = ~np.isnan(series.seconds)
        if len(series) and not known.any():
            raise InputError(
                "this run was stored by an earlier version, which kept no seconds. "
                'Use x="round", or run it again.'
            )
        ends = np.append(0, series.rounds[known]), np.append(0, series.seconds[known])
        spans = [(start, end) for start, end in (np.interp(span, *ends).tolist() for span in spans)]
        clock = record.summary.clock
        return cls(f"seconds ({clock})" if clock else "seconds", drawn.seconds, spans)
