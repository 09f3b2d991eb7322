"""What each model says about itself. Rates are the data sheets'; firmware versions are typical."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from lidar.driver.samples import DENSE, EXPRESS, STANDARD, ULTRA


class Mode(NamedTuple):
    name: str
    reply_type: int
    samples_per_s: int


@dataclass(frozen=True)
class Model:
    code: int
    firmware: tuple[int, int]
    baud: int
    turns_per_s: float
    motor: Literal["free", "pwm", "rpm"]  # a free one needs no command
    modes: tuple[Mode, ...]
    usual_mode: int = 0
    own_speed: tuple[int, int] = (600, 660)  # rpm and PWM, of our choosing

    @property
    def lists_modes(self) -> bool:
        return self.firmware >= (1, 24) or self.code >= 0x40


_A_SERIES = (Mode("Standard", STANDARD, 2000), Mode("Express", EXPRESS, 4000))
_BOOST = Mode("Boost", ULTRA, 8000)
_A3 = (
    Mode("Standard", STANDARD, 4000),
    Mode("Express", EXPRESS, 8000),
    Mode("Boost", ULTRA, 16000),
    Mode("Sensitivity", ULTRA, 16000),
    Mode("Stability", ULTRA, 10000),
)
_S2 = (Mode("Standard", STANDARD, 16000), Mode("DenseBoost", DENSE, 32000))

MODELS = {
    "A1": Model(0x18, (1, 29), 115_200, 5.5, "free", (*_A_SERIES, _BOOST), 2),
    "A1-old": Model(0x18, (1, 20), 115_200, 5.5, "free", _A_SERIES),
    "A2": Model(0x28, (1, 25), 115_200, 10, "pwm", (*_A_SERIES, _BOOST), 2),
    "A3": Model(0x31, (1, 27), 256_000, 10, "pwm", _A3, 3),
    "C1": Model(0x41, (1, 1), 460_800, 10, "free", (Mode("Standard", STANDARD, 5000),)),
    "S2": Model(0x71, (1, 1), 1_000_000, 10, "rpm", _S2, 1),
}
