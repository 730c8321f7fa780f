"""Metrics in Prometheus's format. There are no labels, so never more series."""

from typing import Any

from starlette.responses import Response

Gauges = list[tuple[str, str, float | None]]  # a name, its meaning, and its value if it has one
AS_TEXT: dict[int | str, dict[str, Any]] = {200: {"content": {"text/plain": {}}}}


def exposition(gauges: Gauges) -> Response:
    from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest

    registry = CollectorRegistry()
    for name, meaning, value in gauges:
        if value is not None:
            Gauge(f"subgossip_{name}", meaning, registry=registry).set(value)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
