"""Metrics in Prometheus's text format. They have no labels, so the number of series is fixed."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

from starlette.responses import Response

Gauges = list[tuple[str, str, float | None]]  # a name, its meaning, and its value if it has one
Counters = Sequence[tuple[str, str, float]]  # these only rise, and `_total` is added to the name
AS_TEXT: dict[int | str, dict[str, Any]] = {200: {"content": {"text/plain": {}}}}


def exposition(gauges: Gauges, counters: Counters = ()) -> Response:
    """Return the response to one Prometheus scrape. A gauge whose value is None is left out."""
    from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

    def collect() -> Iterator[Any]:
        for name, meaning, value in gauges:
            if value is not None:
                yield GaugeMetricFamily(f"subgossip_{name}", meaning, float(value))
        for name, meaning, value in counters:
            yield CounterMetricFamily(f"subgossip_{name}", meaning, value)

    collector: Any = SimpleNamespace(collect=collect)
    return Response(generate_latest(collector), media_type=CONTENT_TYPE_LATEST)
