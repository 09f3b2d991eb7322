"""Turn conditions that hold or do not hold into episodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from physio.findings import Episode, Priority

RANK = {"low": 1, "medium": 2, "high": 3}


class Condition(NamedTuple):
    priority: Priority
    since_s: float


@dataclass
class Episodes:
    active: dict[str, Episode] = field(default_factory=dict)

    def update(
        self, conditions: Mapping[str, Condition], now_s: float, ends_s: Mapping[str, float]
    ) -> list[Episode]:
        """State all that holds now, by kind. Returns the episodes that began, rose or ended.

        `ends_s` dates the end of those kinds that are only seen to be over some time later.
        """
        over = [self.active.pop(kind) for kind in list(self.active) if kind not in conditions]
        changes = [replace(e, end_s=max(ends_s.get(e.kind, now_s), e.raised_s)) for e in over]
        for kind, (priority, since_s) in conditions.items():
            episode = self.active.get(kind)
            if episode is None:
                start_s = min(max(since_s, 0.0), now_s)
                episode = Episode(kind=kind, priority=priority, start_s=start_s, raised_s=now_s)
            elif RANK[priority] > RANK[episode.priority]:
                episode = replace(episode, priority=priority)
            else:
                continue
            self.active[kind] = episode
            changes.append(episode)
        return changes


@dataclass
class Lingering:
    """A condition that outlasts its last sign, so that one that flickers is one episode."""

    condition: Condition | None = None
    until_s: float = 0.0

    def renew(self, priority: Priority, since_s: float, until_s: float) -> None:
        if self.condition is None or RANK[priority] > RANK[self.condition.priority]:
            since_s = self.condition.since_s if self.condition else since_s
            self.condition = Condition(priority, since_s)
        self.until_s = max(self.until_s, until_s)

    def at(self, now_s: float) -> Condition | None:
        if now_s > self.until_s:
            self.condition = None
        return self.condition


def latest(changes: list[Episode]) -> list[Episode]:
    """The last word on each episode, in the order in which they were raised."""
    return list({(episode.kind, episode.raised_s): episode for episode in changes}.values())
