"""The messages of a liar (a Byzantine agent) that adds noise to what it sends."""

from subgossip_core.draws import Draws, normals
from subgossip_core.engine.exchange import MessageFilter, Rows
from subgossip_core.faults.link_state import LinkState
from subgossip_core.gossip.base import Delivery, Gossip


class NoisyLies(MessageFilter):
    """Adds Gaussian noise to each number that a liar sends, drawn anew for each neighbour."""

    def __init__(self, link_state: LinkState, draws: Draws) -> None:
        self._link_state, self._draws = link_state, draws
        self._round = self._part = 0

    def outgoing(self, round: int, gossip: Gossip, rows: Rows) -> Rows:
        self._round, self._part = round, self._part + 1 if round == self._round else 0
        links, width = self._link_state.links, rows.shape[1]
        for fault in self._link_state.noisy_lies(round):
            rows = rows.copy()
            for edge in fault.on_agents(links.tails).nonzero()[0]:
                purpose = f"lie {fault.id}, edge {links.outward[edge]}, part {self._part}"
                rows[edge] += (fault.noise or 0) * normals(
                    self._draws.once(purpose, round, 2 * width)
                )
        return rows

    def incoming(self, round: int, gossip: Gossip, delivery: Delivery) -> Delivery:
        return delivery._replace(is_exact=False) if self._link_state.noisy_lies(round) else delivery
