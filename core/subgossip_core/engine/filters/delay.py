"""Messages that are delivered some rounds after they were sent."""

import numpy as np

from subgossip_core.engine.exchange import MessageFilter
from subgossip_core.faults.link_state import LinkState
from subgossip_core.gossip.base import Delivery, Gossip

_NOT_WAITING = np.iinfo(np.int64).max


class Delay(MessageFilter):
    """Holds each message at its receiver until it is due, so that a checkpoint includes it.

    In each exchange an edge delivers the newest message that is due, and drops any older one.
    """

    def __init__(self, link_state: LinkState) -> None:
        self._link_state = link_state

    def incoming(self, round: int, gossip: Gossip, delivery: Delivery) -> Delivery:
        if delivery.arrived is None:  # the run has had no delay so far
            return delivery
        due = np.where(delivery.arrived, round + self._link_state.delays(round), _NOT_WAITING)
        waiting = [*gossip.under_way, (round, due, delivery.rows)]
        is_listening = self._link_state.listening(round)
        rows, ages = np.zeros_like(delivery.rows), np.zeros(len(due), np.int64)
        arrived, gossip.under_way = np.zeros(len(due), bool), []
        for sent, due, sent_rows in reversed(waiting):
            is_due = (due <= round) & is_listening & ~arrived
            if is_due.any():
                rows[is_due], ages[is_due] = sent_rows[is_due], round - sent
                arrived = arrived | is_due
            due = np.where(arrived, _NOT_WAITING, due)
            if due.min(initial=_NOT_WAITING) < _NOT_WAITING:
                gossip.under_way.insert(0, (sent, due, sent_rows))
        return delivery._replace(rows=rows, arrived=arrived, ages=ages)
