"""Simulated wearables, and all that can go wrong between them and the ward."""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from msgspec.structs import replace

from domain.controls import Refused
from domain.messages import Ecg, Imu, Vitals
from domain.site import Site
from simulator.ecg import HeartScript, ecg_signal
from simulator.routes import Route
from simulator.scene import Actor, Scene

ECG_HZ, LOOP_S, FALLS_AT_S = 130, 120, 20
FAULTS = (
    "none",
    "silent",
    "refused",
    "readings stop",
    "heart stops sending",
    "motion stops sending",
    "frozen",
    "zeros",
    "whole seconds",
    "swapped",
    "repeated",
    "lossy",
    "wrong unit",
    "second sender",
    "buffering",
)
_HEARTS = {
    "sinus": HeartScript(),
    "stranger": HeartScript(bpm=55),
    "vf": HeartScript(vf=(0, LOOP_S)),
    "asystole": HeartScript(asystole=(0, LOOP_S)),
}


@cache
def _ecg(rhythm):
    return ecg_signal(_HEARTS[rhythm], LOOP_S, ECG_HZ, np.random.default_rng(3))


@cache
def _fall():
    """Standing, a fall, and lying still; and the sample rate."""
    route = Route((1, 1)).wait(FALLS_AT_S).collapse().until(LOOP_S + 1)
    scene = Scene(site=Site(), actors=(Actor(path=route.path(), motion_device="tag"),))
    blocks = [message for _, message in scene.messages(0, LOOP_S)]
    blocks = [block for block in blocks if isinstance(block, Imu)]
    return np.concatenate([block.accel for block in blocks]), blocks[0].rate


def _looped(samples, rate, from_s, length_s):
    return samples[(round(from_s * rate) + np.arange(round(length_s * rate))) % len(samples)]


@dataclass
class Wearable:
    """A strap sends ECG and motion, and a watch sends a rate. Both send their battery level."""

    name: str
    is_strap: bool = True
    rhythm: str = "sinus"  # a watch's is "sinus" or "slow"
    fell_at: float = math.inf
    fault: str = "none"
    fault_since: float = -math.inf
    clock_error_s: float = 0.0
    stranger_ahead_s: float = 1.0
    newest_first: bool = False
    says_sent: bool = True
    heart_delivered_to: float = -math.inf  # the true time of the newest true sample that arrived
    motion_delivered_to: float = -math.inf
    held: list = field(default_factory=list)
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def break_down(self, fault, now):
        self.fault, self.fault_since = fault, now

    def send(self, now, block_s):
        """The inputs that reach the ward at `now`, for the block that has just ended."""
        fresh = [(now, message) for message in self._measure(now - block_s, block_s)]
        if self.fault == "refused":
            return [Refused(self.name, "`t` is too large")]
        arriving = self._carry(fresh, now)
        for true_t, message in arriving:
            self._note_delivered(true_t, message)
        return [message for _, message in arriving] + self._stranger(now - block_s, block_s)

    def _measure(self, from_t, block_s):
        t = from_t + self.clock_error_s
        stamp = {"device": self.name, "t": math.floor(t) if self.fault == "whole seconds" else t}
        messages = [Vitals(**stamp, battery=80)] if from_t % 5 < block_s else []
        if self.fault == "readings stop":
            return messages
        if self.fault != "heart stops sending":
            messages.append(self._heart(stamp, from_t, block_s))
        if self.is_strap and self.fault != "motion stops sending":
            messages.append(self._motion(stamp, from_t, block_s))
        return messages

    def _heart(self, stamp, from_t, block_s):
        if not self.is_strap:
            bpm = (25 if self.rhythm == "slow" else 70) + int(from_t) % 3
            return Vitals(**stamp, heart_rate={"frozen": 70, "zeros": 0}.get(self.fault, bpm))
        mv = _looped(_ecg(self.rhythm), ECG_HZ, from_t, block_s)
        return Ecg(**stamp, rate=ECG_HZ, mv=mv * 1000 if self.fault == "wrong unit" else mv)

    def _motion(self, stamp, from_t, block_s):
        accel, rate = _fall()
        since_s = from_t - self.fell_at
        if since_s < 0:
            accel = _looped(accel[round(2 * rate) : round(16 * rate)], rate, from_t, block_s)
        elif since_s < 20:
            accel = _looped(accel, rate, FALLS_AT_S - 1 + since_s, block_s)
        else:
            accel = _looped(accel[round(2 * FALLS_AT_S * rate) :], rate, from_t, block_s)
        if self.fault in ("frozen", "zeros"):
            accel = np.tile(
                [0.3, 9.7, 0.8] if self.fault == "frozen" else [0.0] * 3, (len(accel), 1)
            )
        return Imu(**stamp, rate=rate, accel=accel / 9.81 if self.fault == "wrong unit" else accel)

    def _carry(self, fresh, now):
        if self.fault == "silent":
            return []
        if self.fault == "buffering" or (self.fault == "swapped" and not self.held):
            self.held += fresh
            return []
        held, self.held = self.held, []
        if self.fault == "swapped":
            return fresh + held
        if self.says_sent:
            held = [(t, replace(message, sent=now + self.clock_error_s)) for t, message in held]
        arriving = (held + fresh)[::-1] if held and self.newest_first else held + fresh
        if self.fault == "lossy":
            return [each for each in arriving if self.rng.random() > 0.3]
        return arriving * 2 if self.fault == "repeated" else arriving

    def _stranger(self, from_t, block_s):
        if self.fault != "second sender" or not self.is_strap:
            return []
        t = from_t + self.clock_error_s + self.stranger_ahead_s
        mv = _looped(_ecg("stranger"), ECG_HZ, from_t, block_s)
        return [Ecg(device=self.name, t=t, rate=ECG_HZ, mv=mv)]

    def _note_delivered(self, true_t, message):
        if isinstance(message, Imu):
            if self.fault not in ("frozen", "zeros", "wrong unit"):
                self.motion_delivered_to = max(self.motion_delivered_to, true_t)
        elif isinstance(message, Ecg):
            if self.fault != "wrong unit":
                self.heart_delivered_to = max(self.heart_delivered_to, true_t)
        elif message.heart_rate and self.fault != "frozen":
            self.heart_delivered_to = max(self.heart_delivered_to, true_t)
