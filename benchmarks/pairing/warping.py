"""What warping adds where it should matter: each measure by itself, on real walks out of time."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.pairing.examples import compared, joined
from benchmarks.pairing.walkers import MARGIN, SUBJECTS, real_walkers
from identity.methods import MEASURES
from simulator.routes import RATE_HZ

_SECONDS, _GROUP = 20, 10
_FALSE_SHARE = 0.01


def _in_time(walker):
    return np.zeros(len(walker.xy))


def _drifting(walker):
    """By 8%, which is far more than any real clock does."""
    return np.linspace(-0.8, 0.8, len(walker.xy))


def _starting_slowly(walker):
    """The path trails the trunk by up to 0.8 s whenever it is slow, and then catches up."""
    speed = np.hypot(*np.gradient(walker.xy, axis=0).T) * RATE_HZ
    return 0.8 * gaussian_filter1d(np.clip(1.5 - speed / np.median(speed), 0, 1), RATE_HZ)


TIMINGS = {
    "Found, in time": _in_time,
    "Found, with a clock that drifts by 8%": _drifting,
    "Found, when the path starts up to 0.8 s after the trunk": _starting_slowly,
}


def found_shares(late_s, groups, seed):
    """For each measure and group, the share of true pairs nearer than 99% of false ones."""
    rng, found = np.random.default_rng(seed), []
    for group in range(groups):
        walkers = real_walkers(SUBJECTS[group % 2], _GROUP, _SECONDS, rng)
        columns = joined([*compared([_delayed(w, late_s(w)) for w in walkers], rng)])
        seen = columns["middle any seconds"] ** 2 > 5
        found.append({name: values[seen] for name, values in columns.items()})
    everyone, shares = joined(found), {}
    for method in MEASURES:
        name = f"middle {method}"
        limit = np.quantile(everyone[name][everyone["same"] == 0], _FALSE_SHARE)
        shares[method] = [np.mean(group[name][group["same"] > 0] < limit) for group in found]
    return shares


def _delayed(walker, late_s):
    rows = np.arange(len(walker.xy))
    late = np.clip(late_s * RATE_HZ, -MARGIN, MARGIN)
    xy = np.column_stack([np.interp(rows - late, rows, axis) for axis in walker.xy.T])
    return replace(walker, xy=xy)
