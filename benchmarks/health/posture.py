"""Lying posture. Nothing is trained: each wearer is calibrated, as on the ward."""

import numpy as np

from importers.tables import read_table
from wearables.posture import PostureWatch

POSTURES = ("supine", "prone", "left", "right")
UNSETTLED_ROWS = 20


def positions(path):
    """The settled rows of each of the twelve positions: three ways to lie in each posture."""
    table = read_table(path)
    rows = np.column_stack([table.numbers(column) for column in (0, 1, 2, 6)])
    rows = rows[np.isfinite(rows).all(axis=1)]
    found = {n: rows[rows[:, 3] == n + 1, :3][UNSETTLED_ROWS:] for n in range(12)}
    return {n: rows for n, rows in found.items() if len(rows)}


def posture_accuracy(data, shown=POSTURES):
    """Calibrate on one way of lying in each shown posture, and score every other position.

    Each of the three ways takes its turn. "Upright" counts as wrong, and nobody is left out but
    someone who has no recording of a posture to be shown.
    """
    right = {}
    for path in sorted((data / "motion/lying-postures").glob("P*.csv")):
        lying = positions(path)
        for way in range(3):
            lessons = [3 * POSTURES.index(posture) + way for posture in shown]
            lessons = [n for n in lessons if n in lying]
            watch = PostureWatch()
            for n in lessons:
                watch.see(tuple(np.median(lying[n], axis=0)))
                watch.calibrate(POSTURES[n // 3])
            if not watch.directions:
                continue
            for n in sorted(lying.keys() - lessons):
                for row in lying[n].tolist():
                    watch.see(row)
                    right.setdefault(path.stem, []).append(watch.posture == POSTURES[n // 3])
    return np.concatenate(list(right.values())).mean(), {p: np.mean(r) for p, r in right.items()}
