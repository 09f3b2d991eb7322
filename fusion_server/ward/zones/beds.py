"""Whether a bed is slept in. It needs no wearable, and no track while the sleeper lies flat."""

from dataclasses import dataclass, field

from domain.site import Point
from fusion_server.ward.zones.bedsides import Bedside
from fusion_server.ward.zones.trails import Stay, Trail

_SETTLES_S = 120.0  # longer than straightening the sheets
_LIES_DOWN_S = 5.0  # out of sight for this long
_SLEPT_S = 60.0  # someone unnamed who was at the bed for less may have been making it


@dataclass
class Bed:
    occupied: bool = False
    left_at: float | None = None  # None until someone has been seen to get up
    left_by: int | None = None
    stood_at: float | None = None  # when its sleeper got to their feet
    stood_by: int | None = None
    stood_alone: bool = False
    riser_at: Point | None = None  # where they were last seen, which is where to look
    borrowed: bool = False  # who stood up was not its owner
    side: Bedside = field(default_factory=Bedside)

    def notice(self, trail: Trail, stay: Stay, now: float, owner: str | None) -> None:
        """A track is on the bed. If someone lies there already, it is a visitor's."""
        own = owner is not None and trail.person == owner
        lies = now - trail.seen_at >= _LIES_DOWN_S
        if lies and trail.track == self.stood_by:
            self.stood_at = self.stood_by = None
        if stay.settled or (self.occupied and not own):
            return
        returned = self.left_at is not None and (own or trail.track == self.left_by)
        rested = now - stay.since >= (_LIES_DOWN_S if returned else _SETTLES_S)
        if rested or lies:
            self.side.visited &= self.occupied
            stay.settled = self.occupied = True
            self.left_at = self.left_by = self.stood_at = self.stood_by = None

    def stand(
        self, trail: Trail, stay: Stay, now: float, owner: str | None, *, alone: bool
    ) -> None:
        """A track that was on the bed is now on the floor beside it."""
        slept = stay.arrived or trail.person is not None or now - stay.since >= _SLEPT_S
        rises = self.stood_at is None and slept and self._is_sleeper(trail, stay, None)
        left_alone = self.stood_by == trail.track and alone and not self.stood_alone
        if rises or left_alone:
            self._note_riser(trail, now, owner, alone=alone)

    def walk_off(self, trail: Trail, now: float, owner: str | None, *, alone: bool) -> None:
        """Its sleeper is leaving the bedside, under whichever track."""
        self._note_riser(trail, now, owner, alone=alone)
        self.occupied, self.left_at, self.left_by = False, now, trail.track

    def leave(self, trail: Trail, stay: Stay, now: float, owner: str | None) -> None:
        if self._is_sleeper(trail, stay, owner):
            self.occupied, self.left_at, self.left_by = False, now, trail.track

    def _note_riser(self, trail: Trail, now: float, owner: str | None, *, alone: bool) -> None:
        self.borrowed = trail.certain not in (None, owner)
        self.stood_at, self.stood_by, self.stood_alone = now, trail.track, alone

    def _is_sleeper(self, trail: Trail, stay: Stay, owner: str | None) -> bool:
        """A track that begins on a bed is its sleeper, sitting up."""
        visitor = None not in (owner, trail.certain) and trail.certain != owner
        sleeper = stay.settled or (stay.arrived and not visitor)
        return sleeper and (self.occupied or self.left_at is None)
