"""A scene: a site, the people in it, and the messages that their sensors would send."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from domain.inputs import Stamped
from domain.messages import Ecg, Imu, Message, Scan, Vitals
from domain.site import Segment, Site
from simulator.ecg import HeartScript, ecg_signal
from simulator.imu import imu_signals
from simulator.routes import RATE_HZ, Path
from simulator.scans import RayCaster

STEP_S = 0.1
_STEPS_PER_BLOCK = 2
_ECG_HZ = 250
_SCAN_PLANE_M = 1.1


@dataclass(frozen=True, kw_only=True)
class Actor:
    path: Path
    person: str | None = None  # the truth, for scoring
    motion_device: str | None = None
    ecg_device: str | None = None
    heart: HeartScript | None = None
    temperature_c: float = 36.7
    clock_error_s: float = 0.0
    has_body: bool = True  # False for a wearable that was left lying somewhere


@dataclass(frozen=True, kw_only=True)
class Scene:
    site: Site
    actors: tuple[Actor, ...]
    furniture: tuple[Segment, ...] = ()  # in the scan plane, but not on the plan
    seed: int = 0

    def messages(self, start: float = 0.0, duration_s: float | None = None) -> Iterator[Stamped]:
        """Every message in order of arrival. With no duration, the scene repeats for ever."""
        rng = np.random.default_rng(self.seed)
        solid = self.site.walls + self.furniture
        casters = [RayCaster(scanner, solid, rng) for scanner in self.site.scanners]
        worn = [_Wearables(actor, rng) for actor in self.actors]
        steps = itertools.count() if duration_s is None else range(round(duration_s / STEP_S))
        for step in steps:
            at = start + step * STEP_S
            for caster in casters:
                yield Stamped(at, self._scan(caster, step * STEP_S, at))
            if step and step % _STEPS_PER_BLOCK == 0:
                for wearables in worn:
                    for message in wearables.block(step // _STEPS_PER_BLOCK - 1, start):
                        yield Stamped(at, message)

    def truth(self, t: float) -> list[tuple[str | None, float, float]]:
        """Who is where, `t` seconds into the scene."""
        places = ((a.person, a.path.xy[a.path.index(t)]) for a in self.actors if a.has_body)
        return [(person, float(xy[0]), float(xy[1])) for person, xy in places]

    def _scan(self, caster: RayCaster, t: float, at: float) -> Scan:
        plane_m = caster.scanner.height_m or _SCAN_PLANE_M
        bodies = []
        for actor in self.actors:
            path, index = actor.path, actor.path.index(t)
            if actor.has_body and path.height_m[index] > plane_m:
                bodies.append((path.xy[index], float(path.heading[index])))
        ranges = caster.ranges(bodies)
        return Scan(device=caster.scanner.device, t=at, angles=caster.angles, ranges=ranges)


class _Wearables:
    def __init__(self, actor: Actor, rng: np.random.Generator) -> None:
        self._actor = actor
        self._accel, self._gyro = imu_signals(actor.path, rng)
        duration_s = len(actor.path.xy) / RATE_HZ
        self._mv = ecg_signal(actor.heart or HeartScript(), duration_s, _ECG_HZ, rng)

    def block(self, number: int, start: float) -> Iterator[Message]:
        actor, block_s = self._actor, STEP_S * _STEPS_PER_BLOCK
        t = start + number * block_s + actor.clock_error_s

        def samples(rate: int, length: int) -> list[int]:
            size = round(block_s * rate)
            return [(number * size + k) % length for k in range(size)]

        if actor.motion_device:
            rows = samples(RATE_HZ, len(self._accel))
            accel, gyro = self._accel[rows], self._gyro[rows]
            yield Imu(device=actor.motion_device, t=t, rate=RATE_HZ, accel=accel, gyro=gyro)
        if actor.ecg_device:
            mv = self._mv[samples(_ECG_HZ, len(self._mv))]
            yield Ecg(device=actor.ecg_device, t=t, rate=_ECG_HZ, mv=mv)
            if number % 25 == 0:
                celsius = actor.temperature_c
                yield Vitals(device=actor.ecg_device, t=t, temperature_c=celsius, battery=80)
