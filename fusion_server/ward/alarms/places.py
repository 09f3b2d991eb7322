"""Where an alarm sends a carer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from domain.events import Presence
from domain.site import Point, Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.wearers import Wearer

_STILL_NEAR_S = 120.0  # after longer, their own room is a better guess than where they were seen


@dataclass
class Places:
    known: dict[str, Point | None] = field(default_factory=dict)  # by person

    def observe(
        self, now: float, people: Sequence[Presence], wearers: Mapping[str, Wearer]
    ) -> None:
        self.known = {}
        for person, wearer in wearers.items():
            if wearer.heard_in:
                self.known[person] = None
            elif (seen := wearer.last_seen) and (seen.stayed or now - seen.t < _STILL_NEAR_S):
                self.known[person] = (seen.x, seen.y)
        for p in people:  # someone who went from view at a door is better sought behind it
            if p.person and (p.seen or not self.known.get(p.person)):
                self.known[p.person] = (round(p.x, 2), round(p.y, 2))

    def placed(self, cause: Cause, site: Site) -> Cause:
        """With no position, an alarm points at the resident's own bed or room, and says so."""
        seen_there = cause.track is not None or (cause.seen_by_scanner and not cause.wearable)
        at_a_switch = cause.zone is not None and cause.device is not None
        if cause.person is None or ((seen_there or at_a_switch) and cause.x is not None):
            return cause
        if cause.person in self.known:
            x, y = self.known[cause.person] or (None, None)
            return replace(cause, x=x, y=y)
        own = site.person(cause.person)
        corners = next((z.corners for z in site.zones if z.id == (own.bed or own.room)), None)
        if corners is None:
            return cause
        x, y = (round(sum(axis) / len(corners), 2) for axis in zip(*corners, strict=True))
        return replace(cause, x=x, y=y, assumed=True)
