"""One person's movement, posture and falls, from the motion sensor that they wear."""

import math
from dataclasses import dataclass, field

from domain.messages import Imu
from fusion_server.ward.clocks import LATE_S, Placement
from wearables.backlog import Holes
from wearables.falls import Fall, Impact, ImpactFinder, Recovery, judge
from wearables.impacts import AFTER_S
from wearables.motion import MotionFrame, MotionMeter
from wearables.posture import PostureWatch

_OVERTAKEN_S = 3.0
_USUAL_LOSS, _PATCHY_S = 0.05, 4.0
ONE_FALL_S = 10.0  # impacts this close together are one fall, whichever sensors felt them


@dataclass(frozen=True, kw_only=True)
class FoundFall:
    t: float  # ward time of the impact
    device: str
    impact_g: float
    probability: float
    late: bool
    unfelt: bool = False  # the blow, if there was one, was lost in a gap


@dataclass
class Body:
    device: str | None = None
    data_at: float = -math.inf
    meter: MotionMeter | None = None
    watch: PostureWatch = field(default_factory=PostureWatch)
    finders: dict[tuple[str, bool], ImpactFinder] = field(default_factory=dict)  # device, backlog
    holes: dict[str, Holes] = field(default_factory=dict)  # by device
    on_trunk: set[str] = field(default_factory=set)  # devices that have sent an ECG
    due_t: dict[str, float] = field(default_factory=dict)  # each device's next sample, on its clock
    falls: list[FoundFall] = field(default_factory=list)
    fell_at: float = -math.inf
    fell_unfelt: bool = False  # so a blow of the same moment is still news
    recovery: Recovery | None = None
    lost_s: float = 0.0  # lately, beyond the share that an ordinary link loses

    def add_imu(self, imu: Imu, place: Placement, offset_s: float, now: float) -> list[MotionFrame]:
        """Every sensor can report a fall. Movement comes from one, until it falls silent."""
        new = slice(place.first, place.stop)
        t = imu.t + offset_s + place.first / imu.rate
        accel, gyro = imu.accel[new], None if imu.gyro is None else imu.gyro[new]
        if place.backlog:
            if imu.oriented:
                self._add_overtaken(imu, place, t, now)
            return []
        self.due_t[imu.device] = imu.last_t + 1 / imu.rate
        if imu.oriented:
            self._find_falls(imu, place, t, now)
        if imu.device != self.device and self.is_live(now):
            return []
        if imu.device != self.device:
            self.device, self.meter, self.watch = imu.device, None, PostureWatch()
        if self.meter is None or self.meter.rate != imu.rate:
            self.meter = MotionMeter(imu.rate)
        if place.gap_s:
            self.meter.skip(place.gap_s)
        self.data_at = imu.last_t + offset_s
        excess_s = min(place.gap_s, 1.0) - _USUAL_LOSS * len(accel) / imu.rate
        self.lost_s = min(max(self.lost_s + excess_s, 0.0), _PATCHY_S + 2)
        frames = self.meter.feed(t, accel, gyro)
        for frame in frames:
            self.watch.add(frame, oriented=imu.oriented)
            if self.recovery and imu.oriented:
                self.recovery.add(frame)
                self.recovery = None if self.recovery.is_up else self.recovery
        return frames

    def is_live(self, now: float) -> bool:
        return now - self.data_at <= LATE_S

    @property
    def is_patchy(self) -> bool:
        """So much is lost that the moment of a fall could be too."""
        return self.lost_s > _PATCHY_S

    def take_falls(self) -> list[FoundFall]:
        """The falls found since the last call. Each is known about 5 s after its impact."""
        falls, self.falls = self.falls, []
        return falls

    @property
    def down_since(self) -> float | None:
        """When they fell, for as long as they have not got up."""
        return self.recovery.fall.t if self.recovery else None

    def _add_overtaken(self, imu: Imu, place: Placement, t: float, now: float) -> None:
        """Late samples also go back in their place in the live stream, if it still holds that."""
        new, own_t = slice(place.first, place.stop), imu.t + place.first / imu.rate
        holes = self.holes.setdefault(imu.device, Holes())
        impacts = holes.add_late(own_t, t, imu.accel[new], imu.rate)
        behind_s = self.due_t.get(imu.device, imu.t) - own_t
        if behind_s > 0 and (finder := self.finders.get((imu.device, False))):
            finder.fill(behind_s, imu.accel[new])
        if 0 < behind_s < _OVERTAKEN_S:
            if self.meter and imu.device == self.device:
                gyro = None if imu.gyro is None else imu.gyro[new]
                self.meter.fill(behind_s, imu.accel[new], gyro)
        elif impacts is None:
            impacts = self._impacts(imu, place, t)
        self._judge(impacts or [], imu.device, now)

    def _find_falls(self, imu: Imu, place: Placement, t: float, now: float) -> None:
        holes = self.holes.setdefault(imu.device, Holes())
        if place.gap_s and (finder := self.finders.get((imu.device, False))):
            holes.open(finder, imu.t, place.gap_s)
        impacts = holes.add_live(imu.accel[place.first : place.stop], imu.rate)
        self._judge(impacts + self._impacts(imu, place, t), imu.device, now)

    def _judge(self, impacts: list[Impact], device: str, now: float) -> None:
        for fall in judge(impacts, on_trunk=device in self.on_trunk):
            self._note(fall, device, now)

    def _impacts(self, imu: Imu, place: Placement, t: float) -> list[Impact]:
        finder = self.finders.get((imu.device, place.backlog))
        if finder is None or finder.rate != imu.rate:
            finder = self.finders[imu.device, place.backlog] = ImpactFinder(imu.rate, next_t=t)
        impacts = finder.skip(place.gap_s) if place.gap_s else []
        return impacts + finder.feed(t, imu.accel[place.first : place.stop])

    def _note(self, fall: Fall, device: str, now: float) -> None:
        if abs(fall.t - self.fell_at) < ONE_FALL_S:
            if fall.unfelt or not self.fell_unfelt:
                return
            self.falls = self.falls[:-1]  # the blow replaces the guess, if that is still untold
        self.fell_at, self.fell_unfelt = fall.t, fall.unfelt
        found = FoundFall(
            t=fall.t,
            device=device,
            impact_g=fall.impact_g,
            probability=fall.probability,
            late=now - fall.t > AFTER_S + LATE_S,
            unfelt=fall.unfelt,
        )
        self.falls = [*self.falls[-7:], found]
        upright = self.watch.upright if device == self.device else None
        self.recovery = self.recovery or Recovery(fall, upright)
