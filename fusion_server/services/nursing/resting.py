"""The live evidence that someone is in bed with a steady heart, for a check from the desk."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from domain.errors import Conflict
from domain.events import Status
from domain.night_checks import DeskEvidence
from domain.site import Person, Site
from fusion_server.ward.zones.bedrooms import Bedrooms
from physio.settings import Settings

_ON_THE_BED_M, _OFF_THE_BED_M = 0.15, 0.5
_LIES_DOWN_S = 60.0  # from the last sight of them on the bed
_GAP_S = 20.0  # in a longer one, they may have got up
_LIVE_S = 5.0
_STEADY_S = 120.0
_STEADY_SHARE = 0.8  # a turn in bed spoils a few seconds of ECG
_STEADY_SPREAD_BPM = 30


@dataclass
class _Rest:
    status: Status
    posture_at: float = -math.inf
    lying_since: float | None = None
    in_bed: tuple[float, Literal["scanner", "carer"]] | None = None
    doubted_at: float = -math.inf
    rates: deque[tuple[float, int]] = field(default_factory=deque)


class RestWatch:
    """A strap cannot tell a bed from the floor. So a scanner or a carer must have seen them in bed,
    and they must have been lying ever since, with no gap in the signal and no sign of a fall."""

    def __init__(self, site: Site) -> None:
        self._rests: dict[str, _Rest] = {}
        self.configure(site)

    def configure(self, site: Site) -> None:
        self._bedrooms = Bedrooms(site)
        self._wanted = {person.id for person in site.people if person.night_checks.from_desk}
        self._rests = {p: rest for p, rest in self._rests.items() if p in self._wanted}

    def observe(self, status: Status) -> None:
        if status.person not in self._wanted:
            return
        rest, now = self._rests.setdefault(status.person, _Rest(status)), status.t
        rest.status = status
        if status.heart_monitored and status.heart_rate is not None:
            rest.rates.append((now, status.heart_rate))
        while rest.rates and now - rest.rates[0][0] > _STEADY_S:
            rest.rates.popleft()
        if now - rest.posture_at > _GAP_S or status.posture == "upright" or status.walking:
            rest.lying_since = rest.in_bed = None
        if status.posture is not None:
            rest.posture_at = now
            if status.posture != "upright" and not status.walking:
                rest.lying_since = rest.lying_since or now
                self._follow_place(rest, rest.lying_since)

    def seen_in_bed(self, person: str, t: float) -> None:
        rest = self._rests.get(person)
        if rest and rest.lying_since is not None and max(rest.lying_since, rest.doubted_at) <= t:
            rest.in_bed = rest.in_bed or (t, "carer")

    def doubt(self, person: str, t: float) -> None:
        """What was seen until now no longer shows that they are in bed."""
        if rest := self._rests.get(person):
            rest.in_bed, rest.doubted_at = None, t

    def evidence(self, profile: Person, now: float) -> DeskEvidence:
        """Refuses, with the reason, when there is not enough."""
        rest = self._rests.get(profile.id)
        if rest is None or now - rest.posture_at > _LIVE_S:
            raise Conflict("Their sensor is not sending. Go and see.")
        if rest.in_bed is None:
            raise Conflict("They are not known to be in bed. Go and see.")
        status, rates = rest.status, [rate for _, rate in rest.rates]
        if not status.heart_monitored or len(rates) < _STEADY_SHARE * _STEADY_S:
            raise Conflict("Their heart has not been heard for two minutes on end. Go and see.")
        usual, own = Settings(), profile.limits
        low, high = min(rates), max(rates)
        within = (own.low_bpm or usual.low_bpm) <= low and high <= (own.high_bpm or usual.high_bpm)
        troubled = status.ischemia or status.scd in ("warning", "danger")
        if troubled or not within or high - low > _STEADY_SPREAD_BPM:
            raise Conflict("Their heart is not steady. Go and see.")
        since, seen_by = rest.in_bed
        return DeskEvidence(in_bed_since=since, seen_by=seen_by, lowest_bpm=low, highest_bpm=high)

    def _follow_place(self, rest: _Rest, lying_since: float) -> None:
        seen = rest.status.last_seen
        if seen is None or seen.rough or seen.t <= rest.doubted_at:
            return
        bed, metres = self._bedrooms.nearest("bed", (seen.x, seen.y))
        own = self._bedrooms.owners.get(bed or "") in (None, rest.status.person)
        if own and metres <= _ON_THE_BED_M and seen.t >= lying_since - _LIES_DOWN_S:
            rest.in_bed = rest.in_bed or (lying_since, "scanner")
        elif rest.in_bed and metres > _OFF_THE_BED_M and seen.t > rest.in_bed[0]:
            rest.in_bed = None
