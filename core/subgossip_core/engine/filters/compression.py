"""Compressed gossip, after CHOCO-gossip (Koloskova, Stich and Jaggi, 2019).

Both ends of an edge hold the same copy of the sender's row. A message encodes only the difference
from that copy, so the error of the encoding shrinks as the row settles.
"""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask
from subgossip_core.engine.exchange import MessageFilter, Rows
from subgossip_core.engine.spec import CompressionSpec
from subgossip_core.faults.link_state import LinkState
from subgossip_core.gossip.base import Delivery, Gossip
from subgossip_core.gossip.codecs import Quantizer, TopK, as_bytes

_HEADER = np.dtype("<u4")  # each of: this message's number, its base's number, an acknowledgement
_HEADER_BYTES = 3 * _HEADER.itemsize
_SPARE_MESSAGES = 8  # by which an acknowledgement may be later than the round trip


@lru_cache(maxsize=4096)
def largest_stable_gain(bits: int, least_eigenvalue: float, momentum: float) -> float:
    """The largest gain at which a step with this momentum does not amplify rounding errors.

    Rounding adds noise with a share s of a message's variance. That makes the values move, and the
    next messages encode the movement. With momentum m, take the eigenvector of the least eigenvalue
    λ, and v = gain (1 - λ) / (1 + m). Noise of variance 1 gives it messages of variance
    1 + 2 (1 + m) v + 2 (1 + m) v² / ((1 - m) (2 - v)). This solves for the v that makes that 1 / s.
    """
    if least_eigenvalue >= 1 or not 0 <= momentum < 1:
        return math.inf
    share = 0.75 / (2 ** (bits - 1) - 1) ** 2  # if a row's largest entry is 3 standard deviations
    room = (1 / share - 1) / (2 * (1 + momentum))
    a, b = momentum / (1 - momentum), 2 + room  # a v² + b v = 2 room
    v = 4 * room / (b + math.sqrt(b * b + 8 * a * room))
    return float(v * (1 + momentum) / (1 - least_eigenvalue))


class Compression(MessageFilter):
    """Encodes each message as a compressed difference from a copy that the receiver has.

    While no message can be lost, that copy is the result of the previous message. After that, a
    sender cannot know what arrived. So messages are numbered, each acknowledges the last one that
    came from its receiver, and the *base* of a difference is the newest acknowledged copy.

    The state is in `gossip.codec_state`, and so in checkpoints:

    - `base` and `their_base`: the sender's and the receiver's copy on each edge.
    - `base_number`, `their_base_number`: the messages that gave them, or 0 for none.
    - `sent` and `received`: the copies that recent messages gave, by number. One becomes the base
      if it is acknowledged within `window` messages.
    - `number`: of the last message sent. `acknowledged`: of the last one received on each edge.
    """

    def __init__(
        self, spec: CompressionSpec, link_state: LinkState, least_eigenvalue: float
    ) -> None:
        self._codec = Quantizer(spec.bits) if spec.bits else TopK(spec.top or 1)
        self._link_state, self._step = link_state, spec.plain_step
        self._limit = (
            partial(largest_stable_gain, spec.bits, least_eigenvalue) if spec.bits else None
        )

    def outgoing(self, round: int, gossip: Gossip, rows: Rows) -> Rows:
        if not gossip.compressible:
            return rows
        state = gossip.codec_state
        for name in ("base", "their_base"):  # a row gets longer when a sum starts to send flows
            copy = state.get(name, rows[:, :0])
            if copy.shape != rows.shape:
                state[name] = np.pad(copy, [(0, 0), (0, rows.shape[1] - copy.shape[1])])
        width = gossip.value.shape[1]  # a sum and its flows are each encoded with their own scale
        parts = np.split(rows - state["base"], rows.shape[1] // width, axis=1)
        encoded = np.hstack([self._codec.encode(part) for part in parts])
        copy = state["base"] + self._decoded(encoded, width, len(parts))
        if not self._link_state.is_lossy(round):
            state["base"] = copy
            return encoded
        return np.hstack([self._header(round, state, copy), encoded])

    def incoming(self, round: int, gossip: Gossip, delivery: Delivery) -> Delivery:
        if not gossip.compressible:
            return delivery
        state, width = gossip.codec_state, gossip.value.shape[1]
        parts, arrived = state["base"].shape[1] // width, delivery.arrived
        if arrived is None:
            rows = state["their_base"] = state["their_base"] + self._decoded(
                delivery.rows, width, 1
            )
            return delivery._replace(
                rows=rows,
                own=state["base"],
                step=self._step,
                is_exact=False,
                largest_gain=self._limit,
            )
        header = delivery.rows[:, :_HEADER_BYTES].copy().view(_HEADER).astype(np.int64)
        numbers, bases, acknowledged = header.T
        _adopt(state["sent"], acknowledged, arrived, state, "base")
        _adopt(state["received"], bases, arrived, state, "their_base")
        rows = state["their_base"] + self._decoded(delivery.rows[:, _HEADER_BYTES:], width, parts)
        _remember(state, numbers, arrived, rows)
        return delivery._replace(rows=rows, step=self._step or 1.0, is_exact=False)

    def _decoded(self, encoded: Rows, width: int, parts: int) -> Floats:
        return np.hstack([self._codec.decode(part, width) for part in np.split(encoded, parts, 1)])

    def _header(self, round: int, state: dict[str, Any], copy: Floats) -> Rows:
        """Number the next message, keep the copy that it gives, and return its header."""
        if "number" not in state:
            zeros = np.zeros(len(copy), np.int64)
            state |= {"number": 0, "window": 0, "sent": {}, "received": {}}
            state |= dict.fromkeys(("base_number", "their_base_number", "acknowledged"), zeros)
        number = state["number"] = state["number"] + 1
        # It never shrinks, so a receiver forgets a copy only after its sender has.
        needed = 2 * self._link_state.longest_wait(round) + _SPARE_MESSAGES
        window = state["window"] = max(state["window"], needed)
        state["sent"] = {k: each for k, each in state["sent"].items() if k > number - window}
        state["sent"][number] = copy
        columns = np.full(len(copy), number), state["base_number"], state["acknowledged"]
        return as_bytes(np.column_stack(columns).astype(_HEADER))


def _adopt(
    copies: dict[int, Floats], numbers: Indices, arrived: Mask, state: dict[str, Any], base: str
) -> None:
    """On each edge whose message names a newer copy that is still kept, make that the base."""
    is_newer = arrived & (numbers > state[f"{base}_number"])
    for number in set(numbers[is_newer].tolist()) & copies.keys():
        edges = is_newer & (numbers == number)
        state[base] = np.where(edges[:, None], copies[number], state[base])
        state[f"{base}_number"] = np.where(edges, number, state[f"{base}_number"])


def _remember(state: dict[str, Any], numbers: Indices, arrived: Mask, rows: Floats) -> None:
    """Keep the copies that just arrived, and forget those that no sender can use as a base."""
    received = state["received"]
    for number in set(numbers[arrived].tolist()):
        edges = arrived & (numbers == number)
        received[number] = np.where(edges[:, None], rows, received.get(number, 0.0))
    last = state["acknowledged"] = np.where(arrived, numbers, state["acknowledged"])
    oldest = np.maximum(last - state["window"], state["their_base_number"])
    state["received"] = {k: v for k, v in received.items() if ((oldest < k) & (k <= last)).any()}
