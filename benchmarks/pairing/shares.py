"""A share of checks that were met, with its 95% interval."""

import math
from typing import NamedTuple

import numpy as np

_Z = 1.96


class Share(NamedTuple):
    met: int
    checks: int
    low: float
    high: float

    @property
    def value(self):
        return self.met / self.checks


def share_of(scenes):
    """Each scene gives how many checks it met, and how many it had. None if there were none.

    The interval is Wilson's, widened as far as the checks of one scene go together.
    """
    met, checks = np.array(scenes, float).reshape(-1, 2).T
    if not (total := checks.sum()):
        return None
    p, n = met.sum() / total, total
    if 0 < p < 1 and (spread := np.square(met - p * checks).sum() / total**2):
        n = min(p * (1 - p) / spread, total)
    middle, half = p + _Z**2 / (2 * n), _Z * math.sqrt(p * (1 - p) / n + (_Z / (2 * n)) ** 2)
    scale = 1 + _Z**2 / n
    low, high = max(middle - half, 0.0) / scale, (middle + half) / scale
    return Share(int(met.sum()), int(total), low, high)


def counted(verdicts):
    return sum(verdicts), len(verdicts)


def named_cell(share, target=None, *, count=False):
    if share is None:
        return ""
    figure = f"{share.value:.1%}"
    figure = f"**{figure}**" if target and share.value < target else figure
    of = f" of {share.checks}" if count else ""
    return f"{figure}{of} ({100 * share.low:.0f}–{100 * share.high:.0f})"


def wrong_cell(share, target=0.01):
    """With no wrong name, the names of a scene are too alike to give an interval."""
    if share is None:
        return "no name"
    if not share.met:
        return f"0 of {share.checks:,}"
    figure = f"**{share.value:.2%}**" if share.value > target else f"{share.value:.2%}"
    return f"{figure} of {share.checks:,} (to {100 * share.high:.1f})"
