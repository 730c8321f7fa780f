"""A site's reward over time, in a bounded number of points."""

from dataclasses import dataclass, field

_MOST_POINTS = 400
_LEAST_EVENTS, _LEAST_SECONDS = 20, 1
_RECENT_EVENTS = 500


@dataclass
class History:
    """Each point is [when it began, its events, their reward]. Old ones are merged in pairs."""

    points: list[list[float]] = field(default_factory=list)

    def add(self, now: float, events: int, reward: float) -> None:
        last = self.points[-1] if self.points else None
        # The clock may have been set back since the last point began.
        if last and (last[1] < _LEAST_EVENTS or abs(now - last[0]) < _LEAST_SECONDS or not events):
            last[1:] = last[1] + events, last[2] + reward
        elif events:
            self.points.append([now, events, reward])
        if len(self.points) > _MOST_POINTS:
            old = self.points[: _MOST_POINTS // 2]
            pairs = zip(old[::2], old[1::2], strict=True)
            self.points[: len(old)] = [[a[0], a[1] + b[1], a[2] + b[2]] for a, b in pairs]

    def recent(self) -> float | None:
        """The mean reward of the last few hundred events."""
        events = reward = 0.0
        for point in reversed(self.points):
            events, reward = events + point[1], reward + point[2]
            if events >= _RECENT_EVENTS:
                break
        return reward / events if events else None
