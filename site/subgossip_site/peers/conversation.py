"""One end of one link. Letters and the time go in, and letters come out."""

import math

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Floats
from subgossip_core.errors import printable
from subgossip_proto.v1.site_pb2 import Answer, Letter, Offer, Wake
from subgossip_site.learning.ledger import FIRST_ITEM, Ledger
from subgossip_site.peers.node import Node, Now, Refused
from subgossip_site.peers.roster import Told
from subgossip_site.peers.tables import Translation, Unusable, encode

_TOLERANCE = 1e-11  # relative to the largest sum of a kind
_PAUSE_S, _PAUSE_WHEN_FAR_S, _FAR = 0.025, 0.005, 0.02
_LONGEST_PAUSE_S, _BUSY_FOR_S = 0.25, 1.5
_PAUSE_FOR_EACH_ROW_S = 1e-6  # and link, so that gossip leaves most of the time to visitors


class Conversation:
    """Evens out two sites' estimates z, by changing the flow F between them.

    1. The end i that `dialled` offers z_i, F_ij and its degree.
    2. j sets F_ji = -F_ij, adds (z_j - z_i) / (1 + the larger degree) to it, and answers F_ji.
    3. i sets F_ij = -F_ji.

    They repeat this until they agree, and again when either z changes. Each step may be lost, late
    or repeated: the next offer puts the flow right.
    """

    def __init__(self, node: Node, dialled: bool) -> None:
        self._node, self.dialled = node, dialled
        self.peer, self.name = 0, ""  # its incarnation, and what it is called
        self.is_open = self.is_over = False
        self.heard: float | None = None  # by the wall clock
        self.distance: float | None = None
        self._translation = Translation()
        self._told: Told = {}
        self._outbox = [Letter(greeting=node.greeting)] if dialled else []
        self._number = 0  # of the last offer made or answered
        self._offered: int | None = None  # the ledger's version in an offer that is under way
        self._agreed = -1  # the version that the other end last matched or saw
        self._is_woken = False  # since the last offer
        self._speak_at = self._news_at = 0.0
        self._events, self._busy_until = node.memory.counters.events, 0.0
        self._news = -1, -1  # the roster's version and urgency, when news was last sent

    @property
    def _ledger(self) -> Ledger:
        return self._node.memory.ledger

    def end(self) -> None:
        if self.is_open:
            del self._node.links[self.peer]
        self.is_open, self.is_over = False, True

    def receive(self, letter: Letter, now: Now) -> None:
        """Raises Refused if the link cannot go on."""
        node, body = self._node, letter.WhichOneof("body")
        if self.is_over:
            return
        if body == "refusal":
            raise Refused(printable(letter.refusal.text[:500]).replace("\n", " "))
        if letter.receiver not in (0, node.identity.incarnation):
            self._outbox.append(Letter(greeting=node.greeting))
        elif body == "greeting" and not self.is_open:
            self._meet(letter, now)
        elif self.is_open and letter.sender == self.peer:
            self.heard = now.wall
            node.roster.hear(letter.heartbeats, self._told, now.steady)
            try:
                with node.memory.lock:
                    self._take(letter, body, now)
            except Unusable as what:
                raise Refused(f"{self.name} sent {node.identity.name} {what}.") from None

    def _meet(self, letter: Letter, now: Now) -> None:
        self.peer, self.name = letter.sender, printable(letter.greeting.name[:100])
        if not self.dialled:  # even if it is refused, so that it knows by whom
            self._outbox.append(Letter(greeting=self._node.greeting))
        self.is_open = self._node.admit(self.peer, letter.greeting, self, now)
        self.is_over, self.heard = not self.is_open, now.wall

    def _take(self, letter: Letter, body: str | None, now: Now) -> None:
        if body == "wake" and self.dialled:
            self._agreed, self._is_woken = -1, True
        elif body == "offer" and not self.dialled and letter.offer.number > self._number:
            self._outbox.append(Letter(answer=self._answer(letter.offer, now)))
        elif (
            body == "answer" and self._offered is not None and letter.answer.number == self._number
        ):
            self._settle(letter.answer, self._offered, now)

    def _offer(self, now: Now) -> Offer:
        ledger = self._ledger
        ledger.fade(now.wall)
        self._number, self._offered = self._number + 1, ledger.version
        self._agreed, self._is_woken = -1, False
        return Offer(
            number=self._number,
            ids=self._translation.ids(ledger),
            estimate=encode(ledger.estimate(now.wall)),
            flow=encode(ledger.flows[self.peer].sums),
            degree=len(self._node.links),
        )

    def _answer(self, offer: Offer, now: Now) -> Answer:
        ledger, translation = self._ledger, self._translation
        translation.learn(offer.ids, ledger)
        theirs, flow = (translation.decode(part, ledger) for part in (offer.estimate, offer.flow))
        ledger.fade(now.wall)
        flow, before = -flow, ledger.flows[self.peer].sums
        ours = ledger.estimate(now.wall) + before - flow
        slack = self._slack(np.abs(ledger.own) + np.abs(flow) + np.abs(ours))
        agree = bool((np.abs(ours - theirs) <= slack).all())
        if not agree:
            degree = max(len(self._node.links), min(offer.degree, limits.PEERS))
            flow += (ours - theirs) / (1 + degree)
        ledger.set_flow(self.peer, flow, not agree or bool((np.abs(flow - before) > slack).any()))
        self._number, self._agreed = offer.number, ledger.version
        self.distance = 0.0 if agree else _distance(ours, theirs)
        # Unless they agree, the next offer comes unasked.
        self._speak_at = now.steady + (0 if agree else self._retry_s)
        ids, table = translation.ids(ledger), b"" if agree else encode(flow)
        return Answer(number=offer.number, ids=ids, flow=table, distance=self.distance)

    def _slack(self, sizes: Floats) -> Floats:
        """How far apart two sums may be and still agree. They fade while a letter travels."""
        slack = np.empty(sizes.shape)
        slack[:FIRST_ITEM], slack[FIRST_ITEM:] = (
            sizes[:FIRST_ITEM],
            sizes[FIRST_ITEM:].max(0, initial=0),
        )
        slack[0] *= _TOLERANCE
        slack[1:] *= _TOLERANCE + min(0.01, 1 - self._ledger.fading(0, 1))
        return slack + 1e-300

    def _settle(self, answer: Answer, offered: int, now: Now) -> None:
        ledger = self._ledger
        self._translation.learn(answer.ids, ledger)
        if answer.flow:
            ledger.fade(now.wall)
            ledger.set_flow(self.peer, -self._translation.decode(answer.flow, ledger))
        elif not self._is_woken:  # a wake may have overtaken this answer
            self._agreed = offered
        self._offered, self.distance = None, answer.distance if 0 <= answer.distance <= 1 else 1.0
        work = _PAUSE_FOR_EACH_ROW_S * len(ledger.own) * len(self._node.links)
        self._speak_at = now.steady + self._pause_s(self.distance, now) + work

    def _pause_s(self, distance: float, now: Now) -> float:
        """While visitors keep coming the ends cannot agree, so closing a small gap can wait."""
        if self._events != (events := self._node.memory.counters.events):
            self._events, self._busy_until = events, now.steady + _BUSY_FOR_S
        if distance > _FAR:
            return _PAUSE_WHEN_FAR_S
        if distance and now.steady < self._busy_until:
            return min(_LONGEST_PAUSE_S, _PAUSE_S * _FAR / distance)
        return _PAUSE_S

    @property
    def _retry_s(self) -> float:
        return max(1, self._node.roster.timeout / 3)

    def next_due(self) -> float:
        """The steady time from which `letters` has something to send."""
        if self._outbox or not self.is_open:
            return 0 if self._outbox else math.inf
        roster = self._node.roster
        has_news = roster.version != self._news[0]
        news_at = 0 if roster.urgent != self._news[1] else self._news_at if has_news else math.inf
        return min(news_at, self._speak_at if self._agreed != self._ledger.version else math.inf)

    def letters(self, now: Now) -> list[Letter]:
        """What to send now."""
        if self.next_due() > now.steady:
            return []
        node, letters, self._outbox = self._node, self._outbox, []
        if self.is_open and self._agreed != self._ledger.version and now.steady >= self._speak_at:
            with node.memory.lock:
                letters.append(
                    Letter(offer=self._offer(now)) if self.dialled else Letter(wake=Wake())
                )
            self._speak_at = now.steady + self._retry_s
        if self.is_open and self._news[0] != node.roster.version:
            self._news = node.roster.version, node.roster.urgent
            self._news_at = now.steady + node.roster.patience
            if news := node.roster.news(self._told, now.steady):
                letters.append(Letter(heartbeats=news))
        for letter in letters:
            letter.sender, letter.receiver = node.identity.incarnation, self.peer
        return letters


def _distance(one: Floats, other: Floats) -> float:
    """Between the first sums of their items: 0 if they are equal, and 1 if they share nothing."""
    one, other = one[FIRST_ITEM:, 0], other[FIRST_ITEM:, 0]
    size = float(np.abs(one).sum() + np.abs(other).sum())
    return float(np.abs(one - other).sum()) / size if size else 0.0
