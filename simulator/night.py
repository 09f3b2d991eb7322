"""A night in bed as wearables would report it: beats, the direction of gravity, and vitals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from domain.arrays import Floats

# Up, in the body's axes: forward, left, and towards the head.
_UP = {
    "upright": (0, 0, 1),
    "supine": (1, 0, 0),
    "left": (0, -1, 0),
    "right": (0, 1, 0),
    "prone": (-1, 0, 0),
}
_WALK_S = 40
_APNEA_CYCLE_S = 52.0


@dataclass(frozen=True, kw_only=True)
class NightScript:
    bpm: float = 60.0
    breaths: float = 14.0
    turn_every_min: float = 60.0
    apnea_on_back: bool = False
    up_at_h: tuple[float, ...] = ()  # each time for eight minutes, with a walk at either end
    flat_battery_h: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class Night:
    """One entry per second, but for the beats."""

    posture: NDArray[np.str_]  # the truth, as is `apnea`
    apnea: NDArray[np.bool_]
    up: Floats  # in the axes of a tilted sensor
    walked_m: Floats
    sending: NDArray[np.bool_]
    spo2: Floats
    temperature_c: Floats
    abp_mmhg: Floats
    icp_mmhg: Floats
    beats_s: Floats
    amplitude_mv: Floats


def simulate_night(script: NightScript, duration_s: int, rng: np.random.Generator) -> Night:
    t = np.arange(duration_s)

    def wander(every_s: float) -> Floats:
        knots = np.arange(0, duration_s + every_s, every_s)
        return np.asarray(np.interp(t, knots, rng.normal(0, 1, len(knots))))

    posture, walking = _postures(script, duration_s, rng)
    up = sum((posture == name)[:, None] * np.array(way, dtype=float) for name, way in _UP.items())
    up = Rotation.random(None, rng).apply(up + 0.1 * np.column_stack([wander(900) for _ in "xyz"]))
    apnea = (posture == "supine") & script.apnea_on_back & (t > 1200)
    cycle = np.cumsum((1 + 0.1 * wander(200)) / _APNEA_CYCLE_S) % 1
    # The heart slows while the breath is held, and races when the sleeper stirs and gasps.
    swing = apnea * np.interp(cycle, [0, 0.55, 0.7, 0.8, 1], [0.03, 0.09, -0.13, -0.11, 0.03])
    depth = np.where(apnea, np.interp(cycle, [0, 0.1, 0.55, 0.62, 1], [1, 0.2, 0.2, 1.8, 1]), 1)
    deep = np.sin(np.pi * t / duration_s)
    slow = 0.08 * deep + 0.025 * wander(700) + 0.008 * wander(60) + 0.008 * wander(5)
    rr_s = 60 / script.bpm * np.exp(slow + swing - 0.2 * (posture == "upright"))
    beats_s = np.interp(np.arange(1, np.sum(1 / rr_s) - 1), np.cumsum(1 / rr_s), t)
    breaths = np.cumsum(script.breaths / 60 * (1 + 0.05 * wander(300) - 0.08 * deep))
    breath = np.interp(beats_s, t, depth) * np.sin(2 * np.pi * np.interp(beats_s, t, breaths))
    early = rng.random(len(beats_s)) < 0.002
    beats_s += 0.016 * breath + rng.normal(0, 0.003, len(beats_s)) - 0.3 * early
    off_s = np.array(script.flat_battery_h or (0, 0)) * 3600
    return Night(
        posture=posture,
        apnea=apnea,
        up=up,
        walked_m=np.cumsum(walking * (0.55 + 0.05 * wander(3000))),
        sending=(t < off_s[0]) | (t >= off_s[1]),
        spo2=np.round(
            96.4 + 0.5 * wander(600) - apnea * (3 + 2 * np.cos(2 * np.pi * (cycle - 0.8)))
        ),
        temperature_c=36.7 - 0.4 * deep + 0.04 * wander(1500),
        abp_mmhg=92 - 10 * deep + 2 * wander(500),
        icp_mmhg=10 + wander(800),
        beats_s=beats_s,
        amplitude_mv=1.3 * (1 + 0.06 * breath + rng.normal(0, 0.015, len(beats_s))),
    )


def _postures(
    script: NightScript, duration_s: int, rng: np.random.Generator
) -> tuple[NDArray[np.str_], NDArray[np.bool_]]:
    posture, walking = np.full(duration_s, "upright"), np.zeros(duration_s, dtype=bool)
    at_s, lying = 600, "supine"
    while at_s < duration_s:
        posture[at_s:] = lying
        at_s += round(60 * script.turn_every_min * rng.uniform(0.5, 1.5))
        lying = str(rng.choice([name for name in ("supine", "left", "right") if name != lying]))
    for start_s in (0, *(round(hour * 3600) for hour in script.up_at_h)):
        posture[start_s : start_s + 480] = "upright"
        for walk_s in (start_s + 20, start_s + 420):
            walking[walk_s : walk_s + _WALK_S] = True
    return posture, walking
