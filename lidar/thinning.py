"""Take out of a scanner's scans whatever is no news, before they are sent, judged or stored.

A still room gives a scan that says `unchanged` twice a second, and a whole one now and then.
Where part of a room moves, the other directions repeat the beams that were last passed on. Such a
scan still stands alone, and compresses to little more than what moved.
"""

import math

import numpy as np

from domain.arrays import Floats
from domain.messages import Scan
from lidar.changes import STIRRED_S, ChangeFinder, noise_m
from lidar.geometry import Mask
from lidar.sweep import BINS, binned, bins_of

UNCHANGED_EVERY_S = 0.5
WHOLE_EVERY_S = 10.0
_WHOLE_WHILE_STIRRED_S = 2.0
_FIRST_S = 7.0  # someone who is still when a scanner starts is found by their sway
_SETTLING_S = 4.0
_BREATHING_S = 75.0  # how long a shape that has come to rest on the floor is watched for life
_IN_FRONT_S = 60.0  # the beams on something that has come stay real for this long at least
_PASSED_OVER_S = 1.0
_LONGEST_GAP_S = 2.0


class ScanThinner:
    """For one scanner. It goes by the scanner's own clock, so a link's delays change nothing."""

    def __init__(self) -> None:
        self._changes = ChangeFinder()
        self._passed: Scan | None = None
        self._passed_m = np.zeros(BINS)  # its range in each bin
        self._farthest_m = [np.zeros(BINS), np.zeros(BINS)]
        self._minute_t = self._t = self._whole_t = self._unchanged_t = -math.inf

    def refresh(self) -> None:
        """Pass the next scan on whole, since the last may not have arrived."""
        self._whole_t = -math.inf

    def thin(self, scan: Scan, *, low: bool) -> Scan | None:
        """What to pass on in its place, if anything.

        `low` is for a scanner that may be low enough to see a body on the floor. A breath is far
        less than a change, so its scans stay whole, and go on for longer.
        """
        t = scan.t
        if abs(t - self._t) > _LONGEST_GAP_S:  # its clock has been set, or it has been away
            starting = self._passed is None
            self._changes = ChangeFinder()
            self._changes.stir(t + _FIRST_S if starting else t)
            self._whole_t = self._unchanged_t = -math.inf
        self._t = t
        if scan.unchanged:  # its sender has thinned it already
            self.refresh()
            return scan
        changes, (seen_m, step_rad) = self._changes, binned(scan)
        changes.add(seen_m, step_rad, t)
        still = t - changes.latest_change_t >= (_BREATHING_S if low else _SETTLING_S)
        since_whole_s = t - self._whole_t
        # A whole scan stands for the view until the next, so a garbled one is passed over.
        overdue_s = since_whole_s - WHOLE_EVERY_S
        if still and (overdue_s < 0 or (overdue_s < _PASSED_OVER_S and changes.doubtful)):
            return self._unchanged(scan)
        self._unchanged_t = -math.inf
        behind_m = self._behind_m(np.where(changes.dropouts, 0.0, seen_m), t)
        if low or self._passed is None or since_whole_s >= _WHOLE_WHILE_STIRRED_S:
            self._passed, self._passed_m, self._whole_t = scan, seen_m.copy(), t
        else:
            news = (np.abs(seen_m - self._passed_m) > noise_m(seen_m)) & ~changes.dropouts
            nearer_m = np.minimum(seen_m, self._passed_m)
            news |= nearer_m + 2 * noise_m(nearer_m) < behind_m  # it may be a person
            news |= t - changes.changed_t < STIRRED_S
            np.copyto(self._passed_m, seen_m, where=news)
            self._passed = _patched(self._passed, scan, news)
        return self._passed

    def _behind_m(self, seen_m: Floats, t: float) -> Floats:
        """The farthest that each direction has shown in this minute and the last."""
        if not 0 <= t - self._minute_t < _IN_FRONT_S:
            self._minute_t, self._farthest_m = t, [self._farthest_m[1], seen_m]
        before_m, now_m = self._farthest_m
        return np.maximum(before_m, np.maximum(now_m, seen_m, out=now_m))

    def _unchanged(self, scan: Scan) -> Scan | None:
        if scan.t - self._unchanged_t < UNCHANGED_EVERY_S - 0.05:
            return None
        self._unchanged_t = scan.t
        return Scan.as_before(scan.device, scan.t, scan.sent)


def _patched(old: Scan, new: Scan, news: Mask) -> Scan:
    """The new beams in the bins that have `news`, and the old ones elsewhere."""
    taken = news[bins_of(new.angles)]
    if old.angles is new.angles or np.array_equal(old.angles, new.angles):
        angles, ranges_m = new.angles, np.where(taken, new.ranges, old.ranges)
    else:
        kept = ~news[bins_of(old.angles)]
        angles = np.concatenate([old.angles[kept], new.angles[taken]])
        ranges_m = np.concatenate([old.ranges[kept], new.ranges[taken]])
        order = np.argsort(angles, kind="stable")
        angles, ranges_m = angles[order], ranges_m[order]
    return Scan.of_rounded(new.device, new.t, new.sent, angles, ranges_m)
