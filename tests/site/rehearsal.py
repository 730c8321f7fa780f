"""A network of sites with no socket: real folders, a clock of our own, and unreliable links."""

import heapq
import shutil
from itertools import count

import numpy as np

from subgossip._inputs import site_source_of
from subgossip_site.config.setup import set_up
from subgossip_site.events.recorder import Recorder
from subgossip_site.events.requests import Feedback, Question
from subgossip_site.learning.ledger import EVENTS
from subgossip_site.peers.conversation import Conversation
from subgossip_site.peers.node import Node, Now, Refused

STEP_S, TIMEOUT_S = 0.03, 3


class Rehearsal:
    """Site i dials site j for each (i, j) of `pairs`, whenever they have no conversation."""

    def __init__(self, folder, pairs, seed=0, keys=lambda site: {}):
        self.folder, self.pairs, self._keys = folder, pairs, keys
        self.dice, self.time = np.random.default_rng(seed), 0.0
        self.loss = self.delay_s = self.repeats = 0
        self.cut = set()
        self.recorders, self.nodes, self.ends = {}, {}, {}
        self.refusals, self.bytes = [], 0
        self._post, self._order = [], count()
        for site in sorted({site for pair in pairs for site in pair}):
            self.start(site)

    @property
    def now(self):
        return Now(self.time, self.time)

    def start(self, site, **more):
        keys = {"name": f"site {site}", "state": self.folder / str(site), "seed": site}
        keys |= {"items": list("abcdef"), "choose": 3} | self._keys(site) | more
        recorder = Recorder(set_up(site_source_of(None, keys), None), lambda: self.time)
        recorder._database.execute("PRAGMA synchronous = OFF")  # no power is cut here
        self.recorders[site] = recorder
        self.nodes[site] = Node(
            recorder.identity, recorder.memory, TIMEOUT_S, recorder.save, self.time
        )

    def kill(self, site):
        """With no last snapshot."""
        self.recorders.pop(site)._database.close()
        del self.nodes[site]
        for pair in [pair for pair in self.ends if site in pair]:
            self.hang_up(pair)

    def wipe(self, site):
        self.kill(site)
        shutil.rmtree(self.folder / str(site))
        self.start(site)

    def hang_up(self, pair):
        for end in self.ends.pop(pair, ()):
            end.end()

    def close(self):
        for site in list(self.recorders):
            self.kill(site)

    def visit(self, site, likes="a"):
        recorder = self.recorders[site]
        shown = recorder.call(lambda t: t.select(Question()))
        clicked = next((item for item in shown.items if item in likes), None)
        recorder.call(lambda t: t.feedback([Feedback(shown.id, clicked)]))

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self.time += STEP_S
            for node in self.nodes.values():
                node.beat(self.now)
            for pair in self.pairs:
                self._tend(pair)
            while self._post and self._post[0][0] <= self.time:
                _, _, receiver, letter = heapq.heappop(self._post)
                try:
                    receiver.receive(letter, self.now)
                except Refused as refusal:
                    self.refusals.append(str(refusal))
                    receiver.end()

    def _tend(self, pair):
        ends = self.ends.get(pair, ())
        is_stuck = ends and not ends[0].is_open and self.dice.random() < 0.02  # a greeting was lost
        if pair in self.cut or is_stuck or any(end.is_over for end in ends):
            self.hang_up(pair)
        elif not ends and all(site in self.nodes for site in pair):
            nodes = [self.nodes[site] for site in pair]
            if nodes[1].identity.incarnation not in nodes[0].links:
                self.ends[pair] = Conversation(nodes[0], True), Conversation(nodes[1], False)
        ends = self.ends.get(pair, ())
        for sender, receiver in zip(ends, ends[::-1], strict=True):
            for letter in sender.letters(self.now):
                self.bytes += letter.ByteSize()
                # Heartbeats rely on the stream, which loses nothing until it breaks.
                is_sure = bool(letter.heartbeats)
                copies = 1 + (self.dice.random() < self.repeats)
                for _ in range(copies * (is_sure or self.dice.random() >= self.loss)):
                    due = self.time + self.delay_s * self.dice.random() * (not is_sure)
                    heapq.heappush(self._post, (due, next(self._order), receiver, letter))

    def heal(self, seconds=15):
        """New streams, on which nothing goes wrong."""
        self.loss = self.delay_s = self.repeats = 0
        self.cut = set()
        for pair in self.pairs:
            self.hang_up(pair)
        self.run(seconds)

    def sums(self, site, own=False):
        """By id, with the two rows that belong to no item as 0 and 1."""
        ledger = self.recorders[site].memory.ledger
        ledger.fade(self.time)
        table = ledger.own if own else ledger.estimate(self.time)
        return dict(zip([0, 1, *ledger.ids], table.copy(), strict=True))

    def network_events(self, site):
        memory = self.recorders[site].memory
        return memory.sites * memory.ledger.estimate(self.time).flat[EVENTS]
