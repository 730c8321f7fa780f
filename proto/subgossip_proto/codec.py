"""Converts batches and outcomes to and from protobuf messages, with arrays as raw bytes."""

import json
from typing import Any

import numpy as np

from subgossip_core.engine.messages import NO_MISSES, Batch, Outcome
from subgossip_core.faults.fault import Fault
from subgossip_core.rewards.draw import Draw
from subgossip_proto.v1 import coordinator_pb2 as pb
from subgossip_proto.v1.wire_pb2 import Array

FLOAT, INTEGER = np.dtype("<f8"), np.dtype("<i8")


def _put(message: Array, array: Any, kind: np.dtype[Any]) -> None:
    message.shape.extend(array.shape)
    message.data = array.astype(kind, copy=False).tobytes()


def _take(message: Array, kind: np.dtype[Any]) -> Any:
    return np.ndarray(message.shape[:], kind, message.data)


class BatchCodec:
    """Encodes or decodes the batches of rounds that the coordinator sends to one host.

    Each end remembers the last batch's reward terms, so unchanged terms are not sent again.
    """

    def __init__(self) -> None:
        self._terms: Any = None

    def encode(self, batch: Batch) -> pb.Order:
        order = pb.Order()
        message = order.open
        message.first = batch.first
        _put(message.weights, batch.draw.weights, FLOAT)
        if batch.draw.terms is not self._terms:
            self._terms = batch.draw.terms
            _put(message.terms, self._terms, INTEGER)
        if batch.lossy_from:
            message.lossy_from = batch.lossy_from
        if batch.faults:
            message.faults = json.dumps([vars(fault) for fault in batch.faults])
        return order

    def decode(self, message: pb.Open) -> Batch:
        if message.HasField("terms"):
            self._terms = _take(message.terms, INTEGER)
        draw = Draw(self._terms, _take(message.weights, FLOAT))
        faults = [Fault(**plain) for plain in json.loads(message.faults)] if message.faults else []
        return Batch(message.first, draw, faults, message.lossy_from or None)


def encode_outcome(outcome: Outcome) -> pb.Report:
    report = pb.Report()
    _put(report.outcome.frames, outcome.frames, FLOAT)
    report.outcome.shown.extend(outcome.shown)
    if len(outcome.misses):
        _put(report.outcome.misses, outcome.misses, INTEGER)
    return report


def decode_outcome(message: pb.Outcome) -> Outcome:
    misses = _take(message.misses, INTEGER) if message.HasField("misses") else NO_MISSES
    return Outcome(_take(message.frames, FLOAT), message.shown[:], misses)
