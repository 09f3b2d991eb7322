"""Tell a bare list of RR intervals from an ECG in counts or volts, which has the same range."""

import numpy as np

from domain.arrays import Floats

_PACED_MS = (550, 1250)
_TEN_BITS = 1023


def like_intervals(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    if not len(values):
        return False
    ms = values * (1000 if np.median(values) < 10 else 1)
    plausible = ms[(ms >= 200) & (ms <= 3000)]
    if len(plausible) < 0.7 * len(ms) or np.mean(ms < 0) > 0.01:
        return False
    if len(plausible) <= 100:  # too few for an ECG
        return True
    usual, steps = float(np.median(plausible)), np.diff(plausible)
    paced = _PACED_MS[0] < usual < _PACED_MS[1] and abs(usual - _TEN_BITS) >= 10
    if len(plausible) >= 1000 and np.std(plausible) < 0.015 * usual and not paced:
        return False  # a flat trace, at mid-scale or on a rail
    return not (_has_spikes(steps, usual) or _has_spikes(_without_hum(steps), usual))


def _has_spikes(steps: Floats, usual: float) -> bool:
    """An ECG's steps are rare and steep, and each carries on the last, where an odd interval is
    undone by the next."""
    if (power := float(np.mean(steps**2))) < 1:
        return False
    kurtosis, carry = np.mean(steps**4) / power**2, np.mean(steps[1:] * steps[:-1]) / power
    flat_between = np.median(np.abs(steps)) < 0.01 * usual
    # At 100 Hz a QRS is too few samples to carry on, and shows only as a spike on a flat line.
    return bool((kurtosis > 4 and carry > 0.2) or (kurtosis > 20 and carry > -0.2 and flat_between))


def _without_hum(steps: Floats) -> Floats:
    """Take out one steady tone, if there is one, over the few seconds for which mains keeps it."""
    some = steps[:2000]
    if len(some) < 1000:
        return steps
    spectrum = np.abs(np.fft.rfft(some, 1 << 17))
    angles = 2 * np.pi * np.argmax(spectrum) / (1 << 17) * np.arange(len(some))
    tone = np.column_stack([np.sin(angles), np.cos(angles)])
    rest: Floats = some - tone @ np.linalg.lstsq(tone, some, rcond=1e-3)[0]
    return rest if np.var(rest) < 0.8 * np.var(some) else steps
