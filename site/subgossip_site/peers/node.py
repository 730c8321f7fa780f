"""A site as its peers meet it: whom it admits, and whom it counts."""

import secrets
from collections.abc import Callable
from typing import NamedTuple, Protocol

from subgossip_core import limits
from subgossip_core.errors import Unavailable, printable
from subgossip_proto.v1.site_pb2 import About, Greeting
from subgossip_site.config.schema import in_words
from subgossip_site.learning.ledger import Flow
from subgossip_site.learning.memory import Memory
from subgossip_site.peers.roster import Roster
from subgossip_site.storage.journal import Identity

PROTOCOL = 1


class Now(NamedTuple):
    """A moment: evidence fades by the `wall` clock, and all else goes by the `steady` one."""

    wall: float
    steady: float


class Refused(Exception):
    """A peer that cannot be linked. Both ends show the message."""


class Link(Protocol):
    """What a node needs to know of a conversation."""

    dialled: bool

    def end(self) -> None: ...


class Node:
    """Holds at most one link to each peer, by incarnation.

    `retire` must store and then apply `Ledger.retiring`, or raise and do neither.
    """

    def __init__(
        self,
        identity: Identity,
        memory: Memory,
        timeout: float,
        retire: Callable[[list[int]], None],
        began: float,
    ) -> None:
        self.identity, self.memory, self._retire, self._began = identity, memory, retire, began
        self.roster = Roster(identity.incarnation, identity.starts, timeout)
        self.links: dict[int, Link] = {}
        self._met: set[int] = set()  # linked since the start, and not yet forgotten by the roster
        self.greeting = Greeting(
            protocol=PROTOCOL,
            name=identity.name,
            feedback=memory.kind,
            half_life_s=memory.ledger.half_life or 0,
            process=secrets.randbits(64),
        )

    def beat(self, now: Now, waiting: bool = False) -> None:
        """Bring this site's heartbeat and its count of sites up to date."""
        memory = self.memory
        self._met = (self._met & self.roster.entries.keys()) | self.links.keys()
        about = About(
            name=self.identity.name,
            links=sorted(self.links),
            down=sorted(self._met - self.links.keys())[: limits.PEERS],
            events=memory.counters.events,
            reward=(recent := memory.history.recent()) and min(recent, 1e38),
            waiting=waiting,
        )
        self.roster.beat(about, now.steady)
        memory.sites = len(self.roster.alive(now.steady))

    def admit(self, peer: int, greeting: Greeting, link: Link, now: Now) -> bool:
        """False if there is a better stream to that peer already, or the peer is this site."""
        if greeting == self.greeting:
            return False
        self._check(peer, greeting, now.steady)
        if (other := self.links.get(peer)) is not None:
            we_should_dial = self.identity.name < greeting.name
            if other.dialled == we_should_dial != link.dialled:
                return False
            other.end()
        self._make_room(peer, greeting.name, now.steady)
        with self.memory.lock:
            ledger = self.memory.ledger
            ledger.flows.setdefault(peer, Flow("", 0 * ledger.own)).name = greeting.name
        self.links[peer] = link
        return True

    def _check(self, peer: int, theirs: Greeting, now: float) -> None:
        ours, name = self.greeting, theirs.name
        if not (peer and name and len(name) <= 100 and printable(name) == name):
            raise Refused(f"{ours.name} was contacted by a site whose name is not valid.")
        for what, mine, other in (
            ("version of the protocol", ours.protocol, theirs.protocol),
            ("feedback", ours.feedback, theirs.feedback[:20]),
            ("half_life", *(in_words(each.half_life_s or None) for each in (ours, theirs))),
        ):
            if mine != other:
                raise Refused(
                    f"the {what} of {ours.name} is {mine}, and that of {name} is {other}. "
                    "Give both the same."
                )
        if peer == self.identity.incarnation:
            advice = "Empty the state folder of one of them."
            raise Refused(f"{ours.name} and {name} are copies of one folder. {advice}")
        if name == ours.name:
            raise Refused(f"two sites are called {name}. Give each a name of its own.")
        if peer in self.memory.ledger.retired:
            raise Refused(
                f"{ours.name} has retired this folder of {name}, since another took its place. "
                f"Start {name} with the newer folder, or with an empty one."
            )
        if peer not in self.links and len(self.links) >= limits.PEERS:
            raise Refused(
                f"{ours.name} has {limits.PEERS} peers, which is the limit. List another peer."
            )
        if not self.roster.is_alive(peer, now) and len(self.roster.alive(now)) >= limits.SITES:
            raise Refused(f"the network has {limits.SITES:,} sites, which is the limit.")

    def _make_room(self, peer: int, name: str, now: float) -> None:
        """Retire a name's earlier incarnations, unless one of them may be alive."""
        roster, flows = self.roster, self.memory.ledger.flows
        if peer in flows and flows[peer].name == name:
            return
        earlier = [key for key, flow in flows.items() if flow.name == name and key != peer]
        holders = {key for key, entry in roster.alive(now).items() if entry.about.name == name}
        # Just after a start, silence shows nothing.
        is_too_soon = now < self._began + roster.timeout
        if holders - {peer} or any(is_too_soon or key in self.links for key in earlier):
            raise Refused(
                f"the name {name} is taken, as far as {self.identity.name} knows. It is free once "
                f"the other {name} has been silent for {in_words(roster.timeout)}."
            )
        try:
            if earlier:
                self._retire(earlier)
        except Unavailable:
            raise Refused(f"{self.identity.name} cannot write to its disk just now.") from None
