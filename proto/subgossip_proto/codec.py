"""Batches and outcomes to and from their messages. Arrays cross as raw bytes."""

import json
from typing import Any

import numpy as np

from subgossip_core.runs.adversary import Draw
from subgossip_core.runs.faults import Fault
from subgossip_core.runs.orders import Batch, Outcome, no_misses
from subgossip_proto.v1 import coordinator_pb2 as pb
from subgossip_proto.v1.wire_pb2 import Array

FLOAT, INTEGER = np.dtype("<f8"), np.dtype("<i8")
_NO_MISSES = no_misses()


def _put(message: Array, array: Any, kind: np.dtype[Any]) -> None:
    message.shape.extend(array.shape)
    message.data = array.astype(kind, copy=False).tobytes()


def _take(message: Array, kind: np.dtype[Any]) -> Any:
    return np.frombuffer(message.data, kind).reshape(tuple(message.shape))


def encode_batch(batch: Batch) -> pb.Order:
    order = pb.Order()
    message = order.open
    message.first, message.lossy_from = batch.first, batch.lossy_from or 0
    _put(message.terms, batch.draw.terms, INTEGER)
    _put(message.weights, batch.draw.weights, FLOAT)
    if batch.faults:
        message.faults = json.dumps([vars(fault) for fault in batch.faults])
    return order


def decode_batch(message: pb.Open) -> Batch:
    draw = Draw(_take(message.terms, INTEGER), _take(message.weights, FLOAT))
    faults = [Fault(**plain) for plain in json.loads(message.faults)] if message.faults else []
    return Batch(message.first, draw, faults, message.lossy_from or None, _NO_MISSES)


def encode_outcome(outcome: Outcome) -> pb.Report:
    report = pb.Report()
    _put(report.outcome.frames, outcome.frames, FLOAT)
    _put(report.outcome.shown, outcome.shown, INTEGER)
    if len(outcome.misses):
        _put(report.outcome.misses, outcome.misses, INTEGER)
    return report


def decode_outcome(message: pb.Outcome) -> Outcome:
    misses = _take(message.misses, INTEGER) if message.HasField("misses") else _NO_MISSES
    return Outcome(_take(message.frames, FLOAT), _take(message.shown, INTEGER), misses)
