"""Everything that the ward knows about one person who wears something."""

import math
from dataclasses import dataclass, field, replace

from domain.alarm_kinds import AlarmKind
from domain.events import LastSeen, Status
from domain.messages import Ecg, Rr, Verdict, Vitals
from domain.site import Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.arrivals.stream import Ready
from fusion_server.ward.bodies import Body
from fusion_server.ward.clocks import LATE_S
from fusion_server.ward.devices import Device
from fusion_server.ward.hearts import Heart
from fusion_server.ward.movement import MovementWatch
from fusion_server.ward.vitals import Measurement, Vital, VitalSigns
from physio.findings import Reading
from wearables.motion import MotionFrame

_LOOSE_LASTS_S = 30.0  # until the link alarm takes over


@dataclass
class Wearer:
    id: str
    heart: Heart
    body: Body = field(default_factory=Body)
    movement: MovementWatch = field(default_factory=MovementWatch)
    devices: list[str] = field(default_factory=list)
    vitals: VitalSigns = field(default_factory=VitalSigns)
    loose: dict[str, float] = field(default_factory=dict)  # when a device last had no contact
    last_seen: LastSeen | None = None
    heard_in: str | None = None
    mistrusted_until: float = -math.inf  # while their readings may be someone else's

    def configure(self, site: Site) -> None:
        profile = site.person(self.id)
        if not profile.consents_to("heart"):
            self.heart, self.vitals, self.loose = Heart(self.id), VitalSigns(), {}
        if not profile.consents_to("motion"):
            self.body = Body()
        self.heart.configure(profile, site)

    def add_heart_data(self, device: Device, ready: Ready, now: float) -> None:
        message, offset_s, _, second = ready
        t = message.t + offset_s
        if isinstance(message, Ecg):
            self.body.on_trunk.add(message.device)
        match message:
            case Ecg(analysed=False) if place := device.place(message, second_sender=second):
                self.heart.add_ecg(message, place, offset_s, now, second_sender=second)
            case Rr():
                self.heart.add_rr(
                    message, offset_s, now, second_sender=second, file_ended_at=device.ended_at
                )
            case Verdict():
                self._add_verdict(message, t, now)
            case Vitals() if now - t <= LATE_S:
                self._add_vitals(message, t)
                self.heart.add_vitals(message, t, now)

    def feel(self, frames: list[MotionFrame], now: float) -> None:
        """Beats that come with this movement are judged in its light, and before the next tick."""
        self.heart.moves = self.movement
        if self.movement.feel(frames):
            self.heart.movement = self.movement.observe(self.body, self.last_seen, now)

    def _add_vitals(self, vitals: Vitals, t: float) -> None:
        if vitals.contact is False:
            self.vitals.drop(vitals.device)
            if not vitals.spot:
                self.loose[vitals.device] = t
            return
        self.loose.pop(vitals.device, None)
        self.vitals.add(vitals, t)

    def _add_verdict(self, verdict: Verdict, t: float, now: float) -> None:
        reading = Reading(
            heart_rate=verdict.heart_rate,
            st_mv=verdict.st_mv,
            ischemia=verdict.ischemia,
            scd=verdict.scd,
        )
        self.heart.add_verdict(verdict.device, reading, verdict.active, at=t, now=now)

    def drop(self, device: str) -> None:
        """Forget what a device showed, as when it passes to someone else."""
        self.heart.drop(device)
        self.vitals.drop(device)
        self.loose.pop(device, None)
        if self.body.device == device:
            self.body = Body()

    def take_causes(self, now: float) -> list[Cause]:
        self.heart.posture = self.body.watch.posture if self.body.is_live(now) else None
        self.heart.movement = self.movement.observe(self.body, self.last_seen, now)
        carried = self.movement.is_carried_along and self.body.down_since is None
        if carried and (up := self.movement.moments[0].up):  # by now they may be toppling
            self.body.watch.take_for_upright(up)
        causes = self.heart.take_causes(now) + [
            Cause(kind=AlarmKind.LEAD_OFF, person=self.id, wearable=device, device=device)
            for device, t in self.loose.items()
            if now - t < _LOOSE_LASTS_S and not self.heart.hears(device)
        ]
        if (seen := self.last_seen) is None or self.heard_in:
            return causes
        return [replace(cause, x=seen.x, y=seen.y) for cause in causes]

    def bare_rate(self, now: float) -> Measurement | None:
        """From a device with few beats or none. Any other's number is noise when its beats are."""
        rate = self.vitals.current(Vital.HEART_RATE, now)
        return rate if rate and self.heart.goes_by_rate(rate.device, now) else None

    def is_heart_judged(self, now: float) -> bool:
        if self.heart.reading(now)[0].scd is not None:
            return True
        return self.bare_rate(now) is not None and not self._is_rate_frozen(now)

    def heart_fault(self, now: float) -> str | None:
        if self._is_rate_frozen(now) or self.heart.is_frozen():
            return "the heart rate is stuck on one value"
        if any(now - source.heard_at < LATE_S for source in self.heart.sources.values()):
            return "the signal arrives, but cannot be judged"
        return None

    def _is_rate_frozen(self, now: float) -> bool:
        """A paced heart can truly keep one rate."""
        return not self.heart.settings.pacemaker and self.vitals.is_rate_frozen(now)

    def status(self, now: float) -> Status:
        reading, device = self.heart.reading(now)
        heart_rate = reading.heart_rate
        if heart_rate is None and reading.scd is None and not self._is_rate_frozen(now):
            sent = self.vitals.current(Vital.HEART_RATE, now)
            if sent and not self.heart.is_off_the_skin(sent.device):
                heart_rate = sent.value
        moves = self.body.is_live(now) and not self.heart.may_be_unworn(self.body.device)
        if now < self.mistrusted_until:
            reading, heart_rate, moves = Reading(scd=reading.scd), None, False
        return Status(
            t=now,
            person=self.id,
            wearable=device or next(iter(self.devices), None),
            heart_rate=None if heart_rate is None else round(heart_rate),
            ischemia=reading.ischemia,
            scd=reading.scd,
            posture=self.body.watch.posture if moves else None,
            heart_monitored=reading.scd is not None,
            st_mv=None if reading.st_mv is None else round(reading.st_mv, 3),
            st_filtered=reading.st_filtered,
            temperature_c=self.vitals.value(Vital.TEMPERATURE_C, now),
            spo2=self.vitals.value(Vital.SPO2, now),
            walking=self.body.watch.walking if moves else None,
            last_seen=self.last_seen,
            heard_in=self.heard_in,
        )
