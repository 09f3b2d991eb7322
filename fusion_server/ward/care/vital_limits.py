"""One resident's limits on oxygen and temperature, and on a heart rate that comes with no beats."""

from dataclasses import dataclass, field

from domain.alarm_kinds import AlarmKind
from domain.site import Person
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.vitals import Measurement, Vital
from fusion_server.ward.wearers import Wearer
from physio.rhythm.limits import EFFORT_LASTS_S, extreme_priority
from physio.settings import Settings

LOW_SPO2, FEVER_C = 90.0, 38.0
# How far a reading must come back inside its limit to end the alarm.
_SPO2_CLEARS, _FEVER_CLEARS_C, _RATE_CLEARS_BPM = 1.0, 0.3, 5.0
_RATE_HELD_S = 10.0


@dataclass
class VitalLimits:
    broken: set[AlarmKind] = field(default_factory=set)  # of oxygen and temperature
    rate_kind: AlarmKind | None = None  # the limit that a bare rate breaks
    rate_since: float = 0.0

    def causes(self, profile: Person, wearer: Wearer | None, now: float) -> list[Cause]:
        if wearer is None or not wearer.vitals.latest:
            self.broken, self.rate_kind, self.rate_since = set(), None, now
            return []
        limits, breaches = profile.limits, dict[AlarmKind, Measurement]()
        if spo2 := wearer.vitals.current(Vital.SPO2, now):
            below = (limits.low_spo2 or LOW_SPO2) - spo2.value - 0.01
            if self._is_broken(AlarmKind.LOW_SPO2, below, _SPO2_CLEARS):
                breaches[AlarmKind.LOW_SPO2] = spo2
        if temperature := wearer.vitals.current(Vital.TEMPERATURE_C, now):
            above_c = temperature.value - (limits.fever_c or FEVER_C)
            if self._is_broken(AlarmKind.FEVER, above_c, _FEVER_CLEARS_C):
                breaches[AlarmKind.FEVER] = temperature
        self.broken = set(breaches)
        causes = [
            Cause(kind=kind, person=profile.id, wearable=reading.device, value=reading.value)
            for kind, reading in breaches.items()
        ]
        return causes + self._rate_causes(profile, wearer, now)

    def _is_broken(self, kind: AlarmKind, excess: float, clears: float) -> bool:
        return excess >= (-clears if kind in self.broken else 0.0)

    def _rate_causes(self, profile: Person, wearer: Wearer, now: float) -> list[Cause]:
        """For a watch that sends a rate, and no beats that could be analysed."""
        rate = wearer.bare_rate(now)  # even if frozen: a blocked heart's rate hardly varies
        bpm = round(rate.value) if rate else None
        usual, own = Settings(), profile.limits
        limits = Settings(
            low_bpm=own.low_bpm or usual.low_bpm, high_bpm=own.high_bpm or usual.high_bpm
        )
        kind = self._rate_breach(bpm, limits) if bpm else None
        if kind != self.rate_kind:
            self.rate_kind, self.rate_since = kind, now
        if not (rate and bpm and kind) or now - self.rate_since < _RATE_HELD_S:
            return []
        extreme = not limits.extreme_low_bpm <= bpm <= limits.extreme_high_bpm
        walked = now - wearer.movement.walked_at < EFFORT_LASTS_S
        grave = extreme_priority(
            bpm, limits, wearer.heart.movement, in_af=profile.known_af, walked=walked
        )
        return [
            Cause(
                kind=kind,
                priority=grave if extreme else "medium",
                person=profile.id,
                wearable=rate.device,
                value=bpm,
            )
        ]

    def _rate_breach(self, bpm: int, limits: Settings) -> AlarmKind | None:
        low_bpm, high_bpm = limits.low_bpm, limits.high_bpm
        if self.rate_kind == AlarmKind.BRADYCARDIA:
            low_bpm += _RATE_CLEARS_BPM
        elif self.rate_kind == AlarmKind.TACHYCARDIA:
            high_bpm -= _RATE_CLEARS_BPM
        if bpm < low_bpm:
            return AlarmKind.BRADYCARDIA
        return AlarmKind.TACHYCARDIA if bpm > high_bpm else None
