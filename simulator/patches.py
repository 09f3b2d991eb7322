"""Three ECG patches: a heart as a moving dipole, crystals that drift, and a Bluetooth link."""

from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats

PACKET_SAMPLES = 120

# P, Q, R, S and T: time from the R peak, width, and the dipole (left, down, forwards) in mV.
_WAVES = (
    (-0.17, 0.022, (0.07, 0.10, 0.02)),
    (-0.024, 0.008, (-0.10, -0.04, 0.20)),
    (0.0, 0.011, (0.90, 0.65, -0.10)),
    (0.024, 0.011, (-0.15, -0.10, -0.65)),
    (0.27, 0.048, (0.22, 0.15, 0.14)),
)
_AXES = {
    "I": (0.8, 0.0, 0.0),
    "II": (0.4, 1.0, 0.0),
    "V1": (-0.4, 0.1, 1.0),
    "V2": (0.15, 0.1, 1.6),
    "V3": (0.7, 0.2, 1.3),
    "V4": (1.2, 0.3, 0.7),
    "V5": (1.2, 0.2, 0.2),
    "V6": (1.0, 0.1, -0.1),
}
LEADS = tuple(_AXES)


def lead_mv(lead: str, t_s: Floats, rng: np.random.Generator, noise_mv: float = 0.01) -> Floats:
    """A heart at 68 a minute, as one lead sees it at the true times `t_s`."""
    period_s = 60 / 68
    since_s = (t_s + 0.03 * np.sin(1.5 * t_s) + 0.3) % period_s - 0.3
    mv = 0.05 * np.sin(1.5 * t_s + rng.uniform(0, 6)) + rng.normal(0, noise_mv, len(t_s))
    for at_s, width_s, dipole in _WAVES:
        mv += np.dot(dipole, _AXES[lead]) * np.exp(-0.5 * ((since_s - at_s) / width_s) ** 2)
    return mv


@dataclass(frozen=True)
class Packets:
    """One entry per packet."""

    true_s: Floats  # when its first sample was really taken
    t_s: Floats  # and by the patch's clock
    sent_s: Floats  # when the radio first tried to send it, by the patch's clock
    arrived_s: Floats  # in true time, which the receiver keeps


def patch_link(
    duration_s: float, rate: float, drift_ppm: float, rng: np.random.Generator
) -> Packets:
    """A packet waits for a connection event, every 15 ms, and one try in ten is lost.

    The receiver then takes 1 ms, plus 0.5 ms on average, plus up to 50 ms one time in twenty.
    The crystal ticks at 32,768 Hz, and temperature moves it by 1 ppm over half an hour.
    """
    interval_s, packet_s, cycle = 0.015, PACKET_SAMPLES / rate, 2 * np.pi / 1800
    offset_s, warmth = rng.uniform(-1000, 1000), rng.uniform(0, 2 * np.pi)

    def gained_s(t_s: Floats) -> Floats:
        return 1e-6 * (drift_ppm * t_s + np.sin(cycle * t_s + warmth) / cycle)

    counted_s = np.arange(0, duration_s, packet_s) + rng.uniform(0, packet_s)
    true_s = counted_s - gained_s(counted_s - gained_s(counted_s))
    anchor_s, count = rng.uniform(0, interval_s), len(true_s)
    tried_s = np.ceil((true_s + packet_s - anchor_s) / interval_s) * interval_s + anchor_s
    delay_s = (rng.geometric(0.9, count) - 1) * interval_s + 0.001 + rng.exponential(0.0005, count)
    delay_s += (rng.random(count) < 0.05) * rng.uniform(0, 0.05, count)
    sent_s = np.floor((tried_s + gained_s(tried_s) + offset_s) * 32768) / 32768
    return Packets(true_s, counted_s + offset_s, sent_s, tried_s + delay_s)
