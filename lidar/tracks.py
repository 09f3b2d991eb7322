"""One person's path: a constant-velocity Kalman filter, the same on both axes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

from msgspec import Struct

from lidar.detection import Detection

_ACCELERATION = 1.0  # spectral density, m²/s³
_FASTEST_M_S = 3.0
_WALKING_M_S = 0.35
_FIRST_COAST_S = 0.35
_LONGEST_COAST_S = 2.5
_STEP_M = 0.35
_MISSED_S = 0.15
_STEADY_SCANS = 30
_LATEST_S = 0.5  # how far one scanner's scans may trail another's
SEEN_S = 0.6  # after this long unseen, a track is held
FOLLOWED_S = 1.5  # and after this long, its motion says nothing of where it is


class Sight(IntEnum):
    """What a scanner finds where an unseen person should be, from least telling to most."""

    OUT = 0  # behind a wall, or beyond the edge of the view
    BLANK = 1  # no return
    FAINT = 2  # too far off for the beams to be sure of finding anyone
    MERGED = 3  # a surface that a body could be pressed against
    SHADOW = 4  # behind a pillar
    ECLIPSED = 5  # behind another person
    EMPTY = 6  # the beams pass through


class TrackView(Struct, frozen=True, kw_only=True):
    """A confirmed track, as the rest of the ward sees it."""

    id: int
    x: float
    y: float
    seen: bool
    last_seen_t: float
    unsure: bool = False  # it may just have been swapped with one of `confused_with`
    confused_with: tuple[int, ...] = ()
    vanished: bool = False  # it dropped out of plain view, away from doors, beds and seats
    origin: complex | None = None  # where it first appeared, or appeared again
    velocity: complex = 0j  # when it was last seen


@dataclass
class Track:
    x: float
    y: float
    seen_t: float
    born_t: float
    origin: tuple[float, float]
    vx: float = 0.0
    vy: float = 0.0
    covariance: tuple[float, float, float] = (0.01, 0.0, 1.0)  # position, cross term, velocity
    id: int | None = None  # given once the track is confirmed

    # What it has looked like. The shares are running means over its detections.
    hits: int = 0
    body_share: float = 0.0
    torso_share: float = 0.0
    flat_share: float = 0.0
    wheeled_share: float = 0.0
    part_share: float = 0.0  # one leg, or the edge of a body
    points: float = 0.0
    solid_t: float = -math.inf  # when it was last more than a speck
    speed_m_s: float = 0.0  # smoothed
    seen_by: str = ""
    walked_t: float = -math.inf
    steadiness: float = 1.0  # the share of recent scans that found it, unless hidden

    # Until it is confirmed.
    whole_origins: dict[str, tuple[float, float]] = field(default_factory=dict)  # as a torso
    away_hits: int = 0  # detections in a row that were away from its origin
    doubted_until: float = -math.inf
    depths_m: dict[str, list[float]] = field(default_factory=dict)  # from each scanner

    # While it is unseen.
    coast_s: float = _FIRST_COAST_S
    sights: dict[str, Sight] = field(default_factory=dict)
    looked_t: float = -math.inf
    empty_s: float = 0.0
    covered_s: float = 0.0
    overdue_t: float = math.inf  # since when there has been no reason to hold it

    confused_until: dict[int, float] = field(default_factory=dict)
    doubled_s: float = 0.0

    @classmethod
    def first_seen(cls, detection: Detection, t: float) -> "Track":
        x, y = detection.place.real, detection.place.imag
        track = cls(x, y, t, t, (x, y))
        track._note_shape(detection, t)
        return track

    @property
    def place(self) -> complex:
        """Where it was last seen."""
        return complex(self.x, self.y)

    @property
    def velocity(self) -> complex:
        return complex(self.vx, self.vy)

    @property
    def walking(self) -> bool:
        return self.speed_m_s > _WALKING_M_S

    @property
    def sight(self) -> Sight | None:
        return max(self.sights.values(), default=None)

    @property
    def dropped(self) -> bool:
        """It went from plain view. That stays so, whoever walks in front of the place later."""
        return self.empty_s > 0.8 and self.covered_s < 0.5

    def is_followed(self, t: float) -> bool:
        """Whether a detection in its place is simply it. Anyone may come round a corner."""
        unseen_s = t - self.seen_t
        return unseen_s <= SEEN_S or (unseen_s <= FOLLOWED_S and self.sight != Sight.OUT)

    def expected(self, t: float) -> complex:
        dt = t - self.seen_t
        if dt > self.coast_s:  # far quicker than `min` and `max`, in the tracker's commonest call
            dt = self.coast_s
        elif dt < -_LATEST_S:
            dt = -_LATEST_S
        return complex(self.x + self.vx * dt, self.y + self.vy * dt)

    def variance(self, t: float) -> float:
        """Of the expected position, along each axis."""
        return self._prior(min(max(t - self.seen_t, 0.0), FOLLOWED_S))[0]

    def update(self, detection: Detection, t: float) -> None:
        dt = min(max(t - self.seen_t, 0.0), FOLLOWED_S)
        pp, pv, vv = self._prior(dt)
        total = pp + detection.error_m**2
        surprise = detection.place - self.expected(t)
        place = self.expected(max(t, self.seen_t)) + surprise * pp / total
        velocity = self.velocity * (self.coast_s / dt if dt > self.coast_s else 1)
        velocity += surprise * pv / total
        velocity /= max(abs(velocity) / _FASTEST_M_S, 1)
        self.x, self.y, self.vx, self.vy = place.real, place.imag, velocity.real, velocity.imag
        self.covariance = (pp - pp * pp / total, pv - pp * pv / total, vv - pv * pv / total)
        self.speed_m_s += (abs(velocity) - self.speed_m_s) * min(dt / 0.3, 1)
        self.walked_t = t if self.walking else self.walked_t
        self._note_shape(detection, t)
        self._found(t)

    def look_for(self, scanner: str, sight_at: Callable[[complex], Sight], t: float) -> None:
        """If it is unseen, note what a scanner finds in its place. Behind someone, it walks on."""
        dt, self.looked_t = min(max(t - self.looked_t, 0.0), _MISSED_S), max(t, self.looked_t)
        unseen_s = t - self.seen_t
        # The other scanners may be in other rooms, so only its own can be said to miss it.
        weight = (scanner == self.seen_by) / _STEADY_SCANS
        if unseen_s <= _MISSED_S:
            self.steadiness += weight * ((t - self.solid_t <= _MISSED_S) - self.steadiness)
            return
        if (
            self.walking
            and self.sight != Sight.EMPTY
            and self.coast_s < unseen_s < min(self.coast_s + 0.3, _LONGEST_COAST_S)
            and sight_at(self.place + self.velocity * unseen_s) == Sight.ECLIPSED
        ):
            self.coast_s = unseen_s
        self.sights[scanner] = sight_at(self.expected(t))
        if self.walking and self.sights[scanner] == Sight.EMPTY and unseen_s < FOLLOWED_S:
            # One more step may have taken them out of view, and that is no fall.
            step = self.velocity / max(abs(self.velocity), 0.1) * _STEP_M
            self.sights[scanner] = sight_at(self.expected(t) + step)
        sight = max(self.sights.values())
        if sight == Sight.EMPTY:
            self.empty_s += dt
        elif self.empty_s < 1.0:
            self.covered_s += dt
        if sight < Sight.SHADOW and unseen_s < FOLLOWED_S:
            self.steadiness -= weight * self.steadiness

    def stay(self, scanner: str, t: float) -> None:
        """This scanner found it, and nothing in its view has changed since."""
        self.vx = self.vy = self.speed_m_s = 0.0
        self.seen_by, self.solid_t = scanner, max(t, self.solid_t)
        self._found(t)

    def take_over(self, other: "Track") -> None:
        """Carry on from where another track is, which has turned out to be this person."""
        self.x, self.y, self.vx, self.vy = other.x, other.y, other.vx, other.vy
        self.covariance, self.speed_m_s = other.covariance, other.speed_m_s
        self.origin = other.origin
        self.solid_t, self.flat_share = other.solid_t, other.flat_share
        self._found(other.seen_t)

    def _found(self, t: float) -> None:
        self.seen_t, self.coast_s = max(t, self.seen_t), _FIRST_COAST_S
        self.empty_s, self.covered_s, self.overdue_t = 0.0, 0.0, math.inf
        self.sights.clear()

    def _prior(self, dt: float) -> tuple[float, float, float]:
        pp, pv, vv = self.covariance
        noise = _ACCELERATION * dt
        return (
            pp + dt * (2 * pv + dt * (vv + noise / 3)),
            pv + dt * (vv + noise / 2),
            vv + noise,
        )

    def _note_shape(self, detection: Detection, t: float) -> None:
        self.hits += 1
        weight = max(1 / self.hits, 0.1)
        self.body_share += weight * (detection.body - self.body_share)
        self.torso_share += weight * (detection.torso - self.torso_share)
        self.flat_share += weight * (detection.flat - self.flat_share)
        self.wheeled_share += min(weight, 0.15) * (detection.wheeled - self.wheeled_share)
        self.part_share += weight * ((detection.error_m > 0.1) - self.part_share)
        self.points += weight * (detection.points - self.points)
        if detection.points:
            self.solid_t = max(t, self.solid_t)
