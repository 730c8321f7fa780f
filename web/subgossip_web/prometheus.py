"""Metrics in Prometheus's format. There are no labels, so never more series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from starlette.responses import Response

Gauges = list[tuple[str, str, float | None]]  # a name, its meaning, and its value if it has one
Counters = Sequence[tuple[str, str, float]]  # these only rise, and `_total` is added to the name
AS_TEXT: dict[int | str, dict[str, Any]] = {200: {"content": {"text/plain": {}}}}


@dataclass(frozen=True)
class _Collector:
    """The values of one scrape, as the Prometheus client collects them."""

    gauges: Gauges
    counters: Counters

    def collect(self) -> Iterator[Any]:
        from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

        for name, meaning, value in self.gauges:
            if value is not None:
                yield GaugeMetricFamily(f"subgossip_{name}", meaning, float(value))
        for name, meaning, value in self.counters:
            yield CounterMetricFamily(f"subgossip_{name}", meaning, value)


def exposition(gauges: Gauges, counters: Counters = ()) -> Response:
    from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

    return Response(generate_latest(_Collector(gauges, counters)), media_type=CONTENT_TYPE_LATEST)
