"""Batches for the network: strips, stretched, scaled, filtered and spoilt with noise."""

import numpy as np
from scipy import ndimage, signal

from benchmarks.heart.training import synthetic
from benchmarks.heart.training.strips import FIBRILLATION, FINE_HZ, LABEL_HZ, STANDSTILL
from physio.waveform.network import BEAT, DELAY, NOISE, STRIDE
from physio.waveform.resampling import RATE_HZ
from wardwatch.labels.matching import distance_to

_LENGTH_S = 13
_T_S = np.arange(_LENGTH_S * RATE_HZ) / RATE_HZ
_FRAME_S = _T_S[::STRIDE] - DELAY / RATE_HZ
_SHARES = {
    **{"arrhythmia": 0.19, "ambulatory": 0.03, "creighton": 0.10, "malignant": 0.09},
    **{"intensive": 0.13, "handheld": 0.06, "spoilt": 0.04, "shirt": 0.05, "empty": 0.025},
    **{"drawn": 0.06, "blocked": 0.055, "runs": 0.055, "onsets": 0.04, "waves": 0.015},
    "tremor": 0.06,
}
_MAINS_OUT = signal.firwin(9, 36, fs=RATE_HZ)
_LOW_PASSES = [signal.firwin(13, hz, fs=RATE_HZ) for hz in (14, 18, 22, 28)]
_HIGH_PASSES = [signal.butter(1, hz, "high", fs=RATE_HZ) for hz in (0.5, 0.7, 1, 2)]
_HARMFUL = signal.butter(2, (2.5, 25), "band", fs=RATE_HZ)
_NOISY_SHARE = 0.12  # of the QRS size, as the RMS of the noise in that band


class Examples:
    def __init__(self, strips, noises, rng):
        self.rng, self.noises = rng, noises
        pick = self._pick
        labelled = [s for s in strips["arrhythmia"] + strips["ambulatory"] if not s.fibrillating]
        ectopic = [s for s in strips["arrhythmia"] + strips["ambulatory"] if len(s.notable_s) > 2]
        # Records whose model-labelled beats are trusted nearly throughout bring many more people.
        steady = [
            s
            for s in strips["handheld"] + strips["intensive"]
            if (s.weight[:, BEAT] > 0).mean() > 0.88 and not s.somewhere.any()
        ]
        hosts = labelled * (len(steady) // len(labelled) + 1) + steady
        fibrillating = [s for s in strips["creighton"] + strips["malignant"] if s.fibrillating]
        self.pools = strips | {
            "drawn": [synthetic.drawn(rng) for _ in range(1200)],
            "blocked": [synthetic.blocked(pick(hosts), rng) for _ in range(1200)],
            "runs": [synthetic.with_run(pick(hosts), pick(ectopic), rng) for _ in range(1200)],
            "onsets": [
                synthetic.with_fibrillation(pick(hosts), pick(fibrillating), rng)
                for _ in range(1000)
            ],
            "waves": [synthetic.with_slow_waves(pick(hosts), rng) for _ in range(400)],
            "spoilt": [s for s in strips["handheld"] if (s.weight[:, BEAT] > 0).mean() < 0.3],
            "tremor": hosts + [synthetic.wide(pick(ectopic), rng) for _ in range(len(hosts))],
            "empty": [synthetic.empty()],
        }

    def batch(self, size):
        """Signals, targets, weights, and the spans somewhere in which a rhythm lies."""
        names = self.rng.choice(list(_SHARES), size, p=list(_SHARES.values()))
        rows = [self._example(self._pick(self.pools[name]), name) for name in names]
        return [np.array(column, np.float32) for column in zip(*rows, strict=True)]

    def _pick(self, items):
        return items[self.rng.integers(len(items))]

    def _between(self, low, high):
        return low * (high / low) ** self.rng.random()

    def _cut(self, strip):
        """A stretch of the strip, played a little faster or slower, with its labels."""
        rng = self.rng
        speed = self._between(*((0.88, 1.2) if strip.fibrillating else (0.8, 1.25)))
        latest_s = len(strip.mv) / FINE_HZ - speed * _LENGTH_S - 0.1
        start_s = rng.uniform(0, latest_s)
        if len(strip.notable_s) and rng.random() < 0.55:
            start_s = min(max(self._pick(strip.notable_s) - rng.uniform(2, 11), 0), latest_s)
        rows = np.round((start_s + speed * _FRAME_S) * LABEL_HZ).astype(int)
        weight, somewhere = strip.weight[rows], strip.somewhere[rows]
        weight[_FRAME_S < 0.1] = 0
        weight[_FRAME_S < 2.5, STANDSTILL] = 0
        somewhere &= start_s > latest_s - 0.5  # only a stretch that holds the whole span will do
        return _read(strip.mv, start_s + speed * _T_S), strip.target[rows], weight, somewhere

    def _example(self, strip, source):
        rng = self.rng
        mv, target, weight, somewhere = self._cut(strip)
        mv = self._device(mv)
        fibrillates = target[:, FIBRILLATION].any()
        gain = self._between(0.45, 1.8) if fibrillates else self._between(0.4, 2.4)
        if source == "shirt":
            gain = self._between(0.15, 1.5)
        elif not fibrillates and rng.random() < 0.12:
            gain = self._between(0.12, 0.5) / strip.size_mv
        size_mv = min(strip.size_mv, 3 * np.std(np.diff(mv)) / 0.25) if fibrillates else 0
        size_mv = gain * (size_mv or strip.size_mv)
        if not fibrillates and rng.random() < 0.08:  # a turn in bed, or an electrode that slips
            mv = (mv - np.median(mv)) * (1 - rng.uniform(0.4, 0.88) * self._gate(always=0))
        mv = gain * mv + self._background(size_mv)
        if rng.random() < (0.2 if source in ("tremor", "blocked") else 0.07):
            mv += size_mv * self._between(0.1, 1.2) * self._pacing(target[:, BEAT], weight)
        if source == "tremor":
            self._spoil(mv, self._tremor(), self._between(0.12, 0.65), size_mv, target, weight)
        elif source == "empty":
            self._spoil(mv, self._noise(), self._between(0.02, 8), size_mv, target, weight)
        elif source != "shirt" and rng.random() < 0.4:
            strength = self._between(0.02, 0.25 if fibrillates or somewhere.any() else 0.5)
            self._spoil(mv, self._noise(), strength, size_mv, target, weight)
        if rng.random() < 0.04:
            mv = np.clip(mv, *np.percentile(mv, [rng.uniform(0, 3), rng.uniform(97, 100)]))
        return mv, target, weight, somewhere

    def _spoil(self, mv, noise, strength, size_mv, target, weight):
        """Add noise whose RMS, in the band that harms, is `strength` times the QRS size."""
        harm = signal.lfilter(*_HARMFUL, noise - noise[0]) ** 2
        scale = strength * size_mv / (np.sqrt(harm.mean()) + 0.05 * noise.std() + 1e-9)
        gate = self._gate(always=0.5)
        mv += scale * noise * gate
        local = ndimage.uniform_filter1d(harm * gate**2, RATE_HZ).clip(0)
        ratio = np.interp(_FRAME_S, _T_S, local) * (scale / size_mv / _NOISY_SHARE) ** 2
        added = ratio**2 / (1 + ratio**2)
        target[:, NOISE] = np.maximum(target[:, NOISE], added)
        weight[:, NOISE] = np.maximum(weight[:, NOISE], added) * (_FRAME_S > 0.1)

    def _device(self, mv):
        """Another front end, or another place on the chest."""
        rng = self.rng
        if rng.random() < 0.25:
            mv = signal.lfilter(*self._pick(_HIGH_PASSES), mv - mv[0])
        if rng.random() < 0.2:
            mv = np.convolve(mv - mv[0], self._pick(_LOW_PASSES), "same")
        if rng.random() < 0.25:
            mv = mv + rng.uniform(-1.5, 1.5) * np.gradient(mv)
        return mv

    def _background(self, size_mv):
        """Hiss, breathing and what is left of the mains, none of which hides a beat."""
        rng = self.rng
        hiss = np.convolve(rng.standard_normal(len(_T_S)), _MAINS_OUT, "same")
        mv = size_mv * self._between(0.001, 0.04) * hiss
        for chance, hz, share in ((0.5, (0.1, 0.8), 0.5), (0.1, (28, 50), 0.08)):
            if rng.random() < chance:
                phase = 2 * np.pi * rng.uniform(*hz) * _T_S + rng.uniform(0, 7)
                mv += size_mv * rng.uniform(0, share) * np.sin(phase)
        return mv

    def _pacing(self, beats, weight):
        """A pacemaker's spikes: before each beat, and on through any stretch that has none."""
        rng = self.rng
        beats_s = _FRAME_S[signal.find_peaks(beats, 0.6)[0]]
        alone_s = np.arange(rng.uniform(0, 1), _LENGTH_S, rng.uniform(0.6, 1.2))
        alone_s = alone_s[distance_to(alone_s, beats_s)[0] > 0.5]
        leads_s = [rng.uniform(0.04, 0.1), rng.uniform(0.16, 0.28)]
        times_s = np.concatenate([alone_s, *(beats_s - s for s in leads_s if rng.random() < 0.7)])
        apart_s = _T_S[:, None] - times_s
        spikes = (np.sinc(72 * apart_s) * (np.abs(apart_s) < 0.028)).sum(axis=1)
        spikes = signal.lfilter([1, -rng.uniform(0, 1)], [1, -rng.uniform(0, 0.6)], spikes)
        weight[distance_to(_FRAME_S, alone_s)[0] < 0.1, BEAT] *= 2
        return rng.choice([-1, 1]) * spikes

    def _wander(self, every_s):
        knots = np.arange(0, _LENGTH_S + every_s, every_s)
        return np.interp(_T_S, knots, self.rng.uniform(-1, 1, len(knots)))

    def _tremor(self):
        """Tremor, a toothbrush or steps: a wave that only the beats in it tell from flutter."""
        u = self.rng.uniform
        hz = u(3.5, 7) if u() < 0.7 else u(1.5, 10)
        phase = 2 * np.pi * np.cumsum(hz * (1 + u(0, 0.15) * self._wander(u(0.3, 2)))) / RATE_HZ
        wave = np.sin(phase + u(0, 7)) + u(0, 0.6) ** 2 * np.sin(2 * phase + u(0, 7))
        return wave * (1 + u(0, 0.6) * self._wander(u(0.4, 3)))

    def _noise(self):
        rng, which = self.rng, self.rng.random()
        if which < 0.75:
            source, speed = self._pick(self.noises), self._between(0.6, 1.7)
            start_s = rng.uniform(0, len(source) / FINE_HZ - speed * _LENGTH_S - 1)
            noise = _read(source, start_s + speed * _T_S)[:: self._pick([-1, 1])]
            return self._pick([-1, 1]) * (noise - noise.mean())
        white = rng.standard_normal(len(_T_S))
        if which < 0.87:  # an electrode that pops
            pops = white * (rng.random(len(_T_S)) < self._between(0.002, 0.02))
            white = signal.lfilter([1], [1, -rng.uniform(0.9, 0.999)], pops)
        else:
            white = signal.lfilter([1], [1, -self._pick([0, 0, 0.5, 0.9, 0.98])], white)
        return np.convolve(white, _MAINS_OUT, "same")

    def _gate(self, *, always):
        """Open throughout with the chance `always`, and otherwise for a while."""
        if self.rng.random() < always:
            return np.ones(len(_T_S))
        start_s = self.rng.uniform(-1, _LENGTH_S - 3)
        end_s = start_s + self._between(0.8, 20)
        return np.interp(_T_S, [start_s, start_s + 0.2, end_s, end_s + 0.2], [0, 1, 1, 0])


def _read(mv, t_s):
    whole, part = np.divmod(t_s * FINE_HZ, 1)
    whole = whole.astype(int)
    return mv[whole] * (1 - part) + mv[whole + 1] * part
