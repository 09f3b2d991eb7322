"""A synthetic ECG with breathing, noise, ST shifts, and the rhythms that raise alarms."""

from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats

# P, Q, R and S, as the time from the R peak, the width and the height of a bell curve.
_WAVES = ((-0.17, 0.022, 0.12), (-0.028, 0.008, -0.1), (0.0, 0.011, 1.1), (0.03, 0.01, -0.25))
_WIDE_WAVES = ((0.0, 0.035, -1.3), (0.07, 0.03, 0.3), (0.19, 0.055, 0.5))
Span = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class HeartScript:
    bpm: float = 72.0
    ischemia: Span | None = None
    st_mv: float = -0.2
    vf: Span | None = None
    asystole: Span | None = None
    lead_off: Span | None = None
    t_wave_mv: float = 0.28
    block: Span | None = None  # P waves alone
    vt: Span | None = None
    af: Span | None = None
    other_rate: Span | None = None
    other_bpm: float = 160.0  # during `other_rate` and `vt`
    noise_mv: float = 0.01


def ecg_signal(
    script: HeartScript, duration_s: float, rate: float, rng: np.random.Generator
) -> Floats:
    t = np.arange(round(duration_s * rate)) / rate
    breath = 2 * np.pi * rng.uniform(0.22, 0.28)
    mv = np.zeros(len(t))
    beat_s = 0.4
    while beat_s < duration_s - 0.3:
        other = _during(script.other_rate, beat_s) or _during(script.vt, beat_s)
        rr_s = 60 / (script.other_bpm if other else script.bpm)
        if _during(script.af, beat_s):
            rr_s *= rng.uniform(0.65, 1.35)
        rr_s *= 1 + 0.025 * np.sin(breath * beat_s) + rng.normal(0, 0.01)
        if not (_during(script.vf, beat_s) or _during(script.asystole, beat_s)):
            near = slice(max(0, round((beat_s - 0.3) * rate)), round((beat_s + 0.6) * rate))
            size = 1 + 0.05 * np.sin(breath * beat_s)
            mv[near] += size * _beat(t[near] - beat_s, rr_s, script, beat_s)
        beat_s += rr_s
    if script.vf:
        inside = (t >= script.vf[0]) & (t < script.vf[1])
        mv[inside] += _fibrillation(t[inside], rng)
    mv += 0.04 * np.sin(breath * t) + 0.03 * np.sin(0.4 * t + rng.uniform(0, 6))
    mv += rng.normal(0, script.noise_mv, len(t))
    if script.lead_off:
        mv[(t >= script.lead_off[0]) & (t < script.lead_off[1])] = 5.0
    return mv


def _during(span: Span | None, t: float) -> bool:
    return span is not None and span[0] <= t < span[1]


def _beat(t: Floats, rr_s: float, script: HeartScript, at_s: float) -> Floats:
    t_wave_s = 0.3 * np.sqrt(rr_s)
    waves: tuple[tuple[float, float, float], ...] = (*_WAVES, (t_wave_s, 0.045, script.t_wave_mv))
    if _during(script.vt, at_s):
        waves = _WIDE_WAVES
    elif _during(script.block, at_s):
        waves = waves[:1]
    elif _during(script.af, at_s):
        waves = waves[1:]
    mv = np.sum([h * np.exp(-0.5 * ((t - at) / width) ** 2) for at, width, h in waves], axis=0)
    if script.ischemia:
        start, end = script.ischemia
        depth = np.interp(at_s, [start, start + 8, end - 8, end], [0, 1, 1, 0])
        mv += (
            script.st_mv
            * depth
            * np.interp(t, [0.02, 0.05, t_wave_s - 0.06, t_wave_s + 0.08], [0, 1, 1, 0])
        )
    return np.asarray(mv)


def _fibrillation(t: Floats, rng: np.random.Generator) -> Floats:
    """A wave near 5 Hz whose rate and size wander."""

    def wander(every_s: float) -> Floats:
        knots = np.arange(t[0], t[-1] + every_s, every_s)
        return np.asarray(np.interp(t, knots, rng.uniform(-1, 1, len(knots))))

    if len(t) < 2:
        return np.zeros(len(t))
    phase = 2 * np.pi * np.cumsum(5.0 + 1.1 * wander(0.3)) * (t[1] - t[0])
    wave = np.sin(phase) + 0.2 * np.sin(2 * phase + 3 * wander(0.7))
    return np.asarray((0.45 + 0.22 * wander(0.5)) * wave)
