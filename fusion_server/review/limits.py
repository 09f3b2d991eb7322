"""A resident's limits in a reviewer's words, with the values that apply when none is set."""

from msgspec import Struct

from fusion_server.ward.care.vital_limits import FEVER_C, LOW_SPO2
from physio.settings import Settings


class Limit(Struct, frozen=True):
    words: str
    usual: float | None

    @property
    def usual_words(self) -> str:
        return "none" if self.usual is None else f"{self.usual:g}"


_HEART = Settings()
LIMITS = {
    "low_bpm": Limit("Heart rate below", _HEART.low_bpm),
    "high_bpm": Limit("Heart rate above", _HEART.high_bpm),
    "st_mv": Limit("ST change, mV", _HEART.st_mv),
    "low_spo2": Limit("SpO₂ below, %", LOW_SPO2),
    "fever_c": Limit("Fever, °C", FEVER_C),
    "turn_every_h": Limit("Turn every, hours", None),
}
