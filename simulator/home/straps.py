"""What the accelerometer of a chest strap reads as its wearer goes through their acts.

The strap knows what its wearer does and roughly when. It is never given their path: a walk is a
stretch of a recorded gait, and holds nothing of the turns or the changes of pace.
"""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from domain.arrays import Floats
from simulator.home.acts import Act
from simulator.home.life import Life
from simulator.home.motions import GRAVITY, RATE_HZ, Motions, leaning

_NOISE_M_S2 = 0.03
_OUT_OF_STEP_S = 0.25  # between the trunk's movement and the change that a scanner sees
_FIDGET_EVERY_S = 45.0
_LONGEST_PIECE = 60 * RATE_HZ
_RESTING_LEAN_DEG = {"in_bed": 85.0, "seated": 15.0}
_IMPACTS = ("fall", "faint", "roll_out")
AFTER_IMPACT_S = 1.0  # how long the clip of a fall runs on


class Trunk:
    def __init__(self, life: Life, motions: Motions, rng: np.random.Generator) -> None:
        self._life, self._motions, self._rng = life, motions, rng
        self._gait = motions.gaits[int(rng.integers(len(motions.gaits)))]
        self._mounting = Rotation.from_rotvec(rng.normal(0, 0.15, 3))
        if rng.random() < 0.25:  # put on upside down
            self._mounting *= Rotation.from_euler("z", np.pi)
        self._bias = rng.normal(0, 0.08, 3)
        self._breaths_hz = rng.uniform(0.22, 0.32)
        self._stoop_deg = -rng.uniform(0, 15) - 10 * (life.who.aid == "frame")
        # Our fit to the trunk's vertical RMS: 0.5 m/s² at 0.3 m/s, 1 at 0.7, and 2.1 at 1.2.
        speed = life.who.speed_m_s
        self._bounce_m_s2 = (0.3 + 0.4 * speed + 0.95 * speed**2) * rng.lognormal(0, 0.2)
        lean = _RESTING_LEAN_DEG.get(life.acts[0].poses[0], self._stoop_deg)
        self._gravity = leaning([lean], 1)[0]

    def pieces(self) -> Iterator[Floats]:
        """The whole signal from 0 s, in the sensor's axes, in pieces of any length."""
        done = 0
        for act in self._life.acts:
            late_s = AFTER_IMPACT_S if act.kind in _IMPACTS else self._rng.normal(0, _OUT_OF_STEP_S)
            end = round((act.end_s + late_s) * RATE_HZ)
            while end - done > 5:
                piece = self._piece(act, min(end - done, _LONGEST_PIECE))
                done += len(piece)
                noise = self._rng.normal(0, _NOISE_M_S2, piece.shape)
                yield self._mounting.apply(piece) + self._bias + noise

    def _piece(self, act: Act, samples: int) -> Floats:
        if act.kind == "fumble":
            return self._fumbling(act, samples)
        if act.still:
            return self._rest(act, samples)
        if act.kind == "walk":
            return self._joined(leaning([self._stoop_deg], 1)[:1] + self._steps(samples), samples)
        if act.kind in ("wheel", "pushed"):
            return self._joined(self._rolling(samples, pushed=act.kind == "pushed"), samples)
        if act.kind == "slide":
            lean = self._rng.uniform(30, 50) if act.poses[1] == "floor_sitting" else 85
            scrape = gaussian_filter1d(self._rng.normal(0, 1.2, (samples, 3)), 3, axis=0)
            return self._joined(_stretched(leaning([15, lean], 3), samples) + scrape, samples)
        clips = self._motions.clips[act.kind]
        clip = clips[int(self._rng.integers(len(clips)))]
        if act.kind in _IMPACTS:
            return self._joined(clip[-samples:], samples)
        return self._joined(_stretched(clip, samples), samples)

    def _rest(self, act: Act, samples: int) -> Floats:
        piece = np.tile(self._gravity, (samples, 1))
        if act.kind != "rest":
            return piece
        breaths = max(1, round(samples / RATE_HZ * self._breaths_hz))
        piece[:, 2] += 0.05 * np.sin(np.linspace(0, 2 * np.pi * breaths, samples))
        if act.poses[0] == "in_bed":
            return piece
        fidgets = self._motions.clips["rest"]
        for _ in range(self._rng.poisson(samples / RATE_HZ / _FIDGET_EVERY_S)):
            fidget = fidgets[int(self._rng.integers(len(fidgets)))][:samples]
            first = self._rng.integers(samples - len(fidget) + 1)
            size = self._rng.uniform(0.3, 0.8) * np.hanning(len(fidget))[:, None]
            turned = _onto(fidget[0], self._gravity).apply(fidget)
            piece[first : first + len(fidget)] += size * (turned - turned[0])
        return piece

    def _fumbling(self, act: Act, samples: int) -> Floats:
        """Synthetic: the strap is tugged and turned, and ends flat on a shelf or on the chest."""
        coming_off = self._life.act_at(act.end_s).kind == "unstrapped"
        worn_deg = _RESTING_LEAN_DEG.get(act.poses[1], self._stoop_deg)
        last_deg = 90 if coming_off else worn_deg
        leans = [*self._rng.uniform(-30, 90, 4), last_deg, last_deg]
        clip = _stretched(leaning(leans, 3, [*self._rng.uniform(-60, 60, 4), 0, 0]), samples)
        tugs = gaussian_filter1d(self._rng.normal(0, 5, (samples, 3)), 3, axis=0)
        return self._joined(clip + tugs * np.hanning(samples)[:, None] ** 0.5, samples)

    def _steps(self, samples: int) -> Floats:
        accel, steps_hz = self._gait
        pace = self._life.who.steps_hz / steps_hz * self._rng.uniform(0.95, 1.05)
        rows = (self._rng.integers(len(accel)) + pace * np.arange(samples)) % (len(accel) - 1)
        swing = _rows(accel, rows) - accel.mean(axis=0)
        from_an_end = np.minimum(np.arange(samples), np.arange(samples)[::-1])
        size = np.minimum(from_an_end / (0.7 * RATE_HZ), 1) * self._bounce_m_s2 / accel[:, 0].std()
        return np.asarray(swing * size[:, None])

    def _rolling(self, samples: int, *, pushed: bool) -> Floats:
        """Synthetic, for want of a recording: the floor's rumble, and a lean at each push."""
        piece = leaning([10], 1)[:1] + self._rng.normal(0, 0.12, (samples, 3))
        if not pushed:
            pushes = 2 * np.pi * self._rng.uniform(0.7, 1.0) * np.arange(samples) / RATE_HZ
            piece[:, 2] += 0.6 * np.sin(pushes)
            piece[:, 0] += 0.15 * np.sin(pushes + 1)
        return piece

    def _joined(self, clip: Floats, samples: int) -> Floats:
        """Start the clip from the trunk's present lean, and let it reach its own."""
        turn = _onto(clip[:10].mean(axis=0), self._gravity).as_rotvec()
        left = np.clip(1 - np.arange(len(clip)) / min(samples, 2 * RATE_HZ), 0, 1)
        clip = Rotation.from_rotvec(left[:, None] * turn).apply(clip)
        end = clip[-10:].mean(axis=0)
        self._gravity = GRAVITY * end / np.linalg.norm(end)
        return clip


def _onto(direction: Floats, target: Floats) -> Rotation:
    axis = np.cross(direction, target)
    sine = np.linalg.norm(axis)
    return Rotation.from_rotvec(axis / (sine or 1) * np.arctan2(sine, direction @ target))


def _rows(clip: Floats, rows: Floats) -> Floats:
    return np.column_stack([np.interp(rows, np.arange(len(clip)), axis) for axis in clip.T])


def _stretched(clip: Floats, samples: int) -> Floats:
    """The same movement at another pace. A slower one passes through the same leans more gently."""
    lean = gaussian_filter1d(clip, 0.15 * RATE_HZ, axis=0, mode="nearest")
    lean *= GRAVITY / np.linalg.norm(lean, axis=1, keepdims=True)
    gentler = lean + (clip - lean) * min(1, len(clip) / samples) ** 2
    return _rows(gentler, np.linspace(0, len(clip) - 1, samples))
