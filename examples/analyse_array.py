"""Find the beats and episodes in an ECG that you hold in a NumPy array."""

import numpy as np

import wardwatch

# Stand-in for your own samples, in mV: 72 beats a minute, and then a heart that stops at 40 s.
rate = 250
t = np.arange(60 * rate) / rate
since_beat = t % (60 / 72)
mv = 1.2 * np.exp(-(((since_beat - 0.3) / 0.012) ** 2))
mv += 0.25 * np.exp(-(((since_beat - 0.55) / 0.05) ** 2))
mv = mv * (t < 40) + np.random.default_rng(0).normal(0, 0.01, len(t))

report = wardwatch.analyse_ecg(mv, rate=rate, ischemia="knn", low_bpm=40)
print(len(report["beats"]), "beats")
for episode in report["episodes"]:
    print(f"{episode['kind']}: the alarm would sound at {episode['raised']:.0f} s")
