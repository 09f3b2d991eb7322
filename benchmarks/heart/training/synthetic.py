"""Made-up strips, for what the databases hold too little of.

That is standstill, heart block, tall T waves, pacing, wide beats, long runs of VT, fine
fibrillation, and the moment at which fibrillation begins.
"""

import numpy as np

from benchmarks.heart.training.strips import FIBRILLATION, FINE_HZ, LABEL_HZ, RUN, STANDSTILL, Strip
from physio.waveform.network import BEAT, NOISE

_LENGTH_S = 24
_T_S = np.arange(_LENGTH_S * FINE_HZ) / FINE_HZ


def _add_bell(mv, at_s, width_s, height_mv):
    first, stop = (max(0, int((at_s + k * width_s) * FINE_HZ)) for k in (-4, 4))
    t_s = np.arange(first, min(stop, len(mv))) / FINE_HZ
    mv[first:stop] += height_mv * np.exp(-0.5 * ((t_s - at_s) / width_s) ** 2)


def _wander(rng, every_s):
    knots = np.arange(0, _LENGTH_S + every_s, every_s)
    return np.interp(_T_S, knots, rng.uniform(-1, 1, len(knots)))


def _beat_waves(rng, rr_s, wide):
    """The Q, R, S, ST and T waves, each as a time, a width and a height."""
    u = rng.uniform
    if wide:
        width = u(0.024, 0.045)
        t_wave = (min(u(0.2, 0.32), 0.55 * rr_s), u(0.04, 0.07), -u(0.2, 0.7))
        return [(0, width, u(0.8, 1.8)), (u(0.04, 0.09), width, u(-0.7, 0.3)), t_wave]
    width, t_at = u(0.009, 0.018), u(0.24, 0.36) * min(rr_s, 1.3) ** 0.5
    t_mv = u(0.6, 1.2) if rng.random() < 0.3 else u(-0.4, 0.5)
    return [
        (-2.4 * width, width, -u(0, 0.25)),
        (0, width, 1.0),
        (2.6 * width, width * u(0.9, 1.5), -u(0, 0.7)),
        (0.5 * t_at, 0.05, rng.normal(0, 0.1)),
        (t_at, u(0.03, 0.07) * min(rr_s + 0.3, 1), t_mv),
    ]


def _fibrillation(rng):
    u = rng.uniform
    hz = u(4, 7.5) * (1 + u(0, 0.3) * _wander(rng, u(0.15, 1)))
    phase = 2 * np.pi * np.cumsum(hz) / FINE_HZ
    wave = np.sin(phase) + u(0, 0.35) * np.sin(2 * phase + 3 * _wander(rng, 0.6))
    if rng.random() < 0.3:
        wave += u(0.2, 0.8) * np.sin(u(0.7, 1.35) * phase)
    return np.exp(u(np.log(0.14), 0)) * (1 + u(0, 0.7) * _wander(rng, u(0.3, 1.2))) * wave


def drawn(rng):
    """A rhythm of bell curves, which may turn into something worse."""
    u = rng.uniform
    event = rng.choice(["none", "still", "block", "vt", "vf"], p=[0.4, 0.1, 0.18, 0.17, 0.15])
    start_s = u(3, 12)
    end_s = start_s + u(3, 20) if event != "none" else start_s
    rr_s, vt_rr_s = np.exp(u(np.log(0.28), np.log(2.4))), u(0.3, 0.58)
    paced, irregular = rng.random() < 0.1 and rr_s > 0.55, rng.random() < 0.15
    usual, odd = _beat_waves(rng, rr_s, paced), _beat_waves(rng, vt_rr_s, True)
    odd_sign, ectopy = rng.choice([-1, 1]), rng.choice([0, 0.15])
    p_wave, p_lead_s = (u(0.018, 0.035), u(0.04, 0.28)), min(u(0.13, 0.24), 0.35 * rr_s)
    mv, beats, t = np.zeros(len(_T_S)), [], u(0, 1)
    while t < _LENGTH_S:
        during = start_s <= t < end_s
        if not irregular and (not during or event == "block"):
            _add_bell(mv, t - p_lead_s, *p_wave)
        if paced and during and event == "block":  # a pacemaker that fails to capture
            _add_bell(mv, t - 0.07, 0.007, u(0.3, 0.8))
        ventricular = event == "vt" if during else rng.random() < ectopy and rr_s > 0.55
        if not during or event == "vt":
            at = t - 0.3 * rr_s * (ventricular and not during)
            size = u(0.93, 1.07) * (odd_sign if ventricular else 1)
            for offset, width, height in odd if ventricular else usual:
                _add_bell(mv, at + offset, width, size * height)
            if paced and not ventricular:
                _add_bell(mv, at - 0.07, 0.007, u(0.3, 0.8))
            beats.append((at, ventricular))
        step_s = {"vt": vt_rr_s, "block": min(rr_s, 1.0)}.get(event, rr_s) if during else rr_s
        t += max(0.26, step_s * (1 + rng.normal(0, 0.2 if irregular and not during else 0.015)))
    if irregular:  # the atria's own waves
        mv += u(0.02, 0.1) * np.sin(2 * np.pi * np.cumsum(u(4, 7) + _wander(rng, 0.4)) / FINE_HZ)
    if event == "vf":
        mv += _fibrillation(rng) * (start_s <= _T_S) * (end_s > _T_S)
    beats_s, kinds = np.array(sorted(beats), float).reshape(-1, 2).T
    strip = Strip(mv, beats_s, kinds)
    if event == "vf":
        strip.fibrillates([(start_s, end_s)])
    return strip


def _excerpt(source, rng):
    start_s = int(rng.uniform(0, len(source.mv) / FINE_HZ - _LENGTH_S))
    chosen = (source.beats_s >= start_s) & (source.beats_s < start_s + _LENGTH_S)
    mv = source.mv[start_s * FINE_HZ :][: len(_T_S)].astype(float)
    return mv, source.beats_s[chosen] - start_s, source.ventricular[chosen]


def _blank(mv, from_s, to_s):
    first, last = np.clip([round(from_s * FINE_HZ), round(to_s * FINE_HZ)], 0, len(mv) - 1)
    mv[first : last + 1] = np.linspace(mv[first], mv[last], last + 1 - first)


def blocked(source, rng):
    """A real strip whose ventricles miss beats or stop, while its P waves go on."""
    mv, beats_s, kinds = _excerpt(source, rng)
    order = np.arange(len(beats_s))
    gone = beats_s > rng.uniform(2, 12) if rng.random() < 0.6 else order % rng.integers(2, 5) > 0
    for t, following, kind in zip(
        beats_s[gone], np.append(beats_s[1:], 99)[gone], kinds[gone], strict=True
    ):
        _blank(mv, t - (0.085 if kind == 0 else 0.14), min(t + 0.55, following - 0.2))
    strip = Strip(mv, beats_s[~gone], kinds[~gone])
    strip.size_mv = source.size_mv
    return strip


def _ventricular_beats(donor, beats_s, rr_s, rng):
    """One of the donor's ventricular beats, at each of these times."""
    around_s = np.linspace(-0.14, 0.46, 150)
    at_s = rng.choice(donor.notable_s) + around_s * rng.uniform(0.8, 1.25)
    shape = donor.mv.take((at_s * FINE_HZ).astype(int), mode="clip")
    shape = (shape - np.linspace(shape[0], shape[-1], 150)) * np.minimum(1, 6 * np.hanning(150))
    squeeze = min(0.35 + rr_s, 1.0)
    around_s = np.where(around_s > 0.08, 0.08 + (around_s - 0.08) * squeeze, around_s)
    mv = np.zeros(len(_T_S))
    for t in beats_s:
        near = slice(max(0, int((t - 0.2) * FINE_HZ)), int((t + 0.5) * FINE_HZ))
        mv[near] += rng.uniform(0.9, 1.1) * np.interp(_T_S[near], t + around_s, shape, 0, 0)
    return mv


def wide(donor, rng):
    """A steady rhythm of wide beats, as a pacemaker or a bundle branch block gives."""
    rr_s = rng.uniform(0.75, 1.3)
    beats_s = np.cumsum(rng.normal(rr_s, rng.uniform(0, 0.03), 40)) - 0.5
    beats_s = beats_s[beats_s < _LENGTH_S]
    mv = _ventricular_beats(donor, beats_s, rr_s, rng)
    return Strip(mv, beats_s, np.full(len(beats_s), np.nan))


def with_fibrillation(source, donor, rng):
    """One person's beats, which give way to another's fibrillation."""
    mv, beats_s, kinds = _excerpt(source, rng)
    start_s = rng.uniform(3, 12)
    first = int(start_s * FINE_HZ)
    sure = (donor.target[:, FIBRILLATION] * donor.weight[:, FIBRILLATION])[::LABEL_HZ] == 1
    lasting = np.flatnonzero(np.convolve(sure, np.ones(22), "valid") == 22)
    if len(lasting):
        waves = donor.mv[rng.choice(lasting) * FINE_HZ :][: len(mv) - first]
    else:
        waves = _fibrillation(rng)[first:]
    size_mv = max(0.07, source.size_mv * np.exp(rng.uniform(np.log(0.08), np.log(0.5))))
    waves = rng.choice([-1, 1]) * size_mv * (waves - waves.mean()) / waves.std()
    mv[first:] = mv[first] + waves - waves[0] * np.exp(-_T_S[: len(waves)] / 0.05)
    strip = Strip(mv, beats_s[beats_s < start_s], kinds[beats_s < start_s])
    strip.weight[:, NOISE] = 0.3
    strip.fibrillates([(start_s, _LENGTH_S)])
    return strip


def with_slow_waves(source, rng):
    """Real beats give way to VT so wide that it is one even wave, at 120 to 220 a minute."""
    mv, beats_s, kinds = _excerpt(source, rng)
    u, start_s = rng.uniform, rng.uniform(3, 12)
    hz = u(2, 3.7) * (1 + u(0, 0.06) * _wander(rng, 2))
    phase = 2 * np.pi * np.cumsum(hz) / FINE_HZ
    waves = np.sin(phase) + sum(u(0, 0.7 / k) * np.sin(k * phase + u(0, 7)) for k in (2, 3))
    waves *= source.size_mv * u(0.35, 1.1) * (1 + u(0, 0.15) * _wander(rng, 1))
    share = np.interp(_T_S, [start_s, start_s + 0.15], [0, 1])
    mv = (1 - share) * mv + share * (waves + np.median(mv))
    strip = Strip(mv, beats_s[beats_s < start_s], kinds[beats_s < start_s])
    strip.fibrillates([(start_s, _LENGTH_S)])
    strip.state([(start_s, _LENGTH_S)], FIBRILLATION, 0, 0.1)
    strip.weight[:, NOISE] = 0.3
    return strip


def with_run(source, donor, rng):
    """A real strip with a run of VT, made of one of the donor's ventricular beats."""
    mv, beats_s, kinds = _excerpt(source, rng)
    rr_s, start_s = rng.uniform(0.28, 0.58), rng.uniform(2, 12)
    run_s = start_s + np.cumsum(
        rng.normal(rr_s, rng.uniform(0, 0.03), rng.choice([5, 6, 8, 12, 40]))
    )
    run_s = run_s[run_s < _LENGTH_S]
    gone = (beats_s > start_s - 0.1) & (beats_s < run_s[-1] + 0.6)
    if not gone.any():
        return Strip(mv, beats_s, kinds)
    _blank(mv, beats_s[gone][0] - 0.25, beats_s[gone][-1] + 0.45)
    gain = rng.choice([-1, 1]) * rng.uniform(0.4, 1.3) * source.size_mv / donor.size_mv
    mv += gain * _ventricular_beats(donor, run_s, rr_s, rng)
    beats_s = np.concatenate([beats_s[~gone], run_s])
    kinds = np.concatenate([kinds[~gone], np.ones(len(run_s))])
    order = np.argsort(beats_s)
    strip = Strip(mv, beats_s[order], kinds[order])
    strip.weight[:, NOISE] = 0.3
    strip.notable_s = run_s[:1]
    return strip


def empty():
    """No heart at all, for noise to be added to."""
    strip = Strip(np.zeros(len(_T_S)), np.empty(0), np.empty(0))
    strip.weight[:, [BEAT, FIBRILLATION, RUN]] = 0.7
    strip.weight[:, STANDSTILL] = 0  # noise alone does not say what it covers
    return strip
