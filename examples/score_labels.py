"""Save your own ECG and labels as a WFDB record, and score Wardwatch on them."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import wfdb

import wardwatch

# Stand-in for your own samples and labels: 72 beats in a minute, and then a heart that stops.
rate = 250
t = np.arange(70 * rate) / rate
since_beat = t % (60 / 72)
mv = 1.2 * np.exp(-(((since_beat - 0.3) / 0.012) ** 2))
mv += 0.25 * np.exp(-(((since_beat - 0.55) / 0.05) ** 2))
mv = mv * (t < 60) + np.random.default_rng(0).normal(0, 0.01, len(t))
marks = [(0.0, "+", "(N"), *((0.3 + n * 60 / 72, "N", "") for n in range(72)), (60.0, "+", "(ASYS")]

with TemporaryDirectory() as folder:
    times, symbols, notes = map(list, zip(*marks, strict=True))
    samples = np.round(np.array(times) * rate).astype(int)
    wfdb.wrsamp("night", rate, ["mV"], ["II"], mv[:, None], fmt=["16"], write_dir=folder)
    wfdb.wrann("night", "atr", samples, symbols, aux_note=notes, write_dir=folder)
    total = wardwatch.analyse_ecg(Path(folder))["total"]

print("beats: {matched} of {labelled} found".format(**total["beats"]))
print("asystole: {caught} of {labelled} caught, after {median_delay} s".format(**total["asystole"]))
