"""Which sites are alive, from heartbeats that are passed on from link to link."""

from collections.abc import Iterable
from dataclasses import dataclass

from subgossip_core import limits
from subgossip_proto.v1.site_pb2 import About, Heartbeat

_REMEMBERED_FOR = 20  # timeouts, so that a page can still show a site that has gone

Told = dict[int, tuple[int, int]]  # by incarnation: the beat and the revision that a peer has


@dataclass
class Entry:
    """The last that was heard of a site, and when that was new, by this site's clock."""

    beat: int
    heard: float
    about: About


class Roster:
    """Every site that has been heard of, by incarnation. One is alive for `timeout` after a beat.

    `version` rises with any news, and `urgent` with news that should not wait for more.
    """

    def __init__(self, incarnation: int, starts: int, timeout: float) -> None:
        self._own, self.timeout = incarnation, timeout
        self.entries = {incarnation: Entry(starts << 32, -timeout, About())}
        self.version = self.urgent = 0

    def is_alive(self, incarnation: int, now: float) -> bool:
        entry = self.entries.get(incarnation)
        return incarnation == self._own or (entry is not None and now < entry.heard + self.timeout)

    def alive(self, now: float) -> dict[int, Entry]:
        return {key: entry for key, entry in self.entries.items() if self.is_alive(key, now)}

    @property
    def patience(self) -> float:
        """How long news may wait for more. Even along a path it then arrives in time."""
        return self.timeout / max(20, 2 * len(self.entries))

    def beat(self, about: About, now: float) -> None:
        """Beat if it is time to, or at once if this site's links have changed."""
        own = self.entries[self._own]
        is_urgent = _differs(about, own.about)
        is_busy = about.events != own.about.events
        if not is_urgent and now < own.heard + self.timeout / (16 if is_busy else 4):
            return
        own.beat, own.heard, about.revision = own.beat + 1, now, own.about.revision
        if about != own.about:
            about.revision, own.about = own.beat, about
        self.version, self.urgent = self.version + 1, self.urgent + is_urgent
        for key, entry in list(self.entries.items()):
            if now > entry.heard + _REMEMBERED_FOR * self.timeout:
                del self.entries[key]

    def hear(self, heartbeats: Iterable[Heartbeat], told: Told, now: float) -> None:
        for news in heartbeats:
            key, known = news.incarnation, self.entries.get(news.incarnation)
            about = news.about if news.HasField("about") else known.about if known else None
            if key == self._own or about is None or not 0 <= news.age_s < self.timeout:
                continue
            told[key] = max(told.get(key, (0, 0)), (news.beat, about.revision))
            was_alive = self.is_alive(key, now)
            # A folder that was restored from a copy comes back with a lower beat.
            if known and (news.beat == known.beat or (was_alive and news.beat < known.beat)):
                continue
            if was_alive or len(self.alive(now)) < limits.SITES:
                self.entries[key] = Entry(news.beat, now - news.age_s, _copy_of(about))
                self.version += 1
                self.urgent += not (known and was_alive) or _differs(about, known.about)

    def news(self, told: Told, now: float) -> list[Heartbeat]:
        """What a peer has not been told, which it then has."""
        alive, news = self.alive(now), []
        for key in told.keys() - alive.keys():
            del told[key]
        for key, entry in alive.items():
            beat, revision = told.get(key, (0, 0))
            if entry.beat > beat:
                about = None if revision == entry.about.revision else entry.about
                age = now - entry.heard
                news.append(Heartbeat(incarnation=key, beat=entry.beat, age_s=age, about=about))
                told[key] = entry.beat, entry.about.revision
        return news


def _differs(one: About, other: About) -> bool:
    return (one.name, one.links, one.waiting) != (other.name, other.links, other.waiting)


def _copy_of(about: About) -> About:
    """A part of a message would keep all of it in memory."""
    return About.FromString(about.SerializeToString())
