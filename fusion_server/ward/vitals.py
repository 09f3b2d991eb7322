"""The numbers that one person's devices report by themselves, each with its age and its source."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from msgspec import Struct

from domain.messages import Vitals


class Vital(StrEnum):
    HEART_RATE = auto()
    SPO2 = auto()
    TEMPERATURE_C = auto()


_LASTS_S = {Vital.HEART_RATE: 5.0, Vital.SPO2: 30.0, Vital.TEMPERATURE_C: 120.0}
_FROZEN_S = 300.0
_LONGEST_STEP_S = 30.0  # so that spot readings that agree are not taken as frozen


class Measurement(Struct, frozen=True, kw_only=True):
    value: float
    measured_at: float
    device: str
    unchanged_s: float = 0.0


@dataclass
class VitalSigns:
    latest: dict[Vital, Measurement] = field(default_factory=dict)

    def add(self, vitals: Vitals, t: float) -> None:
        for vital, value in (
            (Vital.HEART_RATE, vitals.heart_rate),
            (Vital.SPO2, vitals.spo2),
            (Vital.TEMPERATURE_C, vitals.temperature_c),
        ):
            if value:  # devices send 0 for no reading
                self.latest[vital] = Measurement(
                    value=value,
                    measured_at=t,
                    device=vitals.device,
                    unchanged_s=self._unchanged_s(vital, value, t),
                )

    def _unchanged_s(self, vital: Vital, value: float, t: float) -> float:
        before = self.latest.get(vital)
        if before is None or before.value != value:
            return 0.0
        return before.unchanged_s + min(max(t - before.measured_at, 0.0), _LONGEST_STEP_S)

    def is_rate_frozen(self, now: float) -> bool:
        rate = self.current(Vital.HEART_RATE, now)
        return rate is not None and rate.unchanged_s >= _FROZEN_S

    def current(self, vital: Vital, now: float) -> Measurement | None:
        """None once it is too old to show as live."""
        found = self.latest.get(vital)
        return found if found and now - found.measured_at <= _LASTS_S[vital] else None

    def value(self, vital: Vital, now: float) -> float | None:
        return found.value if (found := self.current(vital, now)) else None

    def drop(self, device: str) -> None:
        self.latest = {vital: m for vital, m in self.latest.items() if m.device != device}
