"""Fits the perceptron that tells AF from other irregular rhythms."""

import numpy as np
from sklearn.neural_network import MLPClassifier

from benchmarks.heart.records import FOLDS, records
from physio.rhythm.atrial import WEIGHTS, WINDOW, features
from wardwatch.labels.matching import inside

_WINDOWS = {"afdb": 2500, "mitdb": 400, "nsrdb": 1200, "cpsc2021": 60}  # from each record


def _windows(record, rng):
    labels = record.labels()
    t_s, symbols = (record.labels("qrs") if record.database == "afdb" else labels).beats()
    af = inside(t_s, labels.rhythms(["(AFIB"], np.inf))[1:]
    flutter = inside(t_s, labels.rhythms(["(AFL"], np.inf))[1:]
    rr_s, ventricular = np.diff(t_s), symbols == "V"
    # A strap gives every interval, and a waveform leaves out those around ventricular beats.
    choices = [
        np.flatnonzero(rr_s < 3),
        np.flatnonzero((rr_s < 3) & ~ventricular[1:] & ~ventricular[:-1]),
    ]
    for _ in range(_WINDOWS[record.database]):
        kept = choices[rng.integers(2)]
        if len(kept) > WINDOW:
            chosen = kept[rng.integers(len(kept) - WINDOW) :][:WINDOW]
            if not flutter[chosen].any():
                window = rr_s[chosen] * np.exp(rng.uniform(-0.2, 0.3))
                window += rng.normal(0, rng.uniform(0, 0.005), WINDOW)
                yield features(window), af[chosen][WINDOW // 3 :].mean() > 0.5, record.fold


def train():
    rng = np.random.default_rng(0)
    every = [record for database in _WINDOWS for record in records(database, "atr")]
    rows = [row for record in every for row in _windows(record, rng)]
    x, y, folds = (np.array(column) for column in zip(*rows, strict=True))
    members = []
    for fold in range(FOLDS):
        seen = folds != fold
        mean, deviation = x[seen].mean(axis=0), x[seen].std(axis=0)
        model = MLPClassifier((24,), alpha=0.05, max_iter=30, tol=1e-2, random_state=fold)
        model.fit((x[seen] - mean) / deviation, y[seen])
        mix = model.coefs_[0] / deviation[:, None]
        bias = model.intercepts_[0] - mean @ mix
        members.append((mix, bias, model.coefs_[1][:, 0], model.intercepts_[1][0]))
    stacked = (np.array(part, np.float32) for part in zip(*members, strict=True))
    np.savez_compressed(
        WEIGHTS, **dict(zip(("mix", "bias", "out", "out_bias"), stacked, strict=True))
    )
