"""What staff have been called for already, so that a heart's habits call them once a day."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

_REMEMBERED_S = 20 * 3600.0  # under a day, so that what comes every night sounds every night


class Announcement(NamedTuple):
    t_s: float
    worst: float  # how grave it became, in the unit of its kind; larger is graver


@dataclass
class Announcements:
    by_kind: dict[str, Announcement] = field(default_factory=dict)

    def is_news(self, kind: str, t_s: float, size: float = 0.0, margin: float = 0.0) -> bool:
        """Whether it is the first in a day, or graver than the last by more than `margin`."""
        last = self._last(kind, t_s)
        return last is None or size > last.worst + margin

    def age_s(self, kind: str, t_s: float) -> float:
        """Since staff were first called for it in the last day."""
        last = self._last(kind, t_s)
        return t_s - last.t_s if last else math.inf

    def note(self, kind: str, t_s: float, size: float = 0.0) -> None:
        last = self._last(kind, t_s) or Announcement(t_s, size)
        self.by_kind[kind] = last._replace(worst=max(last.worst, size))

    def _last(self, kind: str, t_s: float) -> Announcement | None:
        last = self.by_kind.get(kind)
        return last if last and t_s - last.t_s < _REMEMBERED_S else None
