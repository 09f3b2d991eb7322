"""Twelve leads, patch clocks and muscle noise."""

from itertools import combinations

import numpy as np
import wfdb

from physio.leads.clock import PatchClock
from physio.leads.denoise import denoise
from physio.leads.filters import band_pass, high_pass, resampled, study_high_pass
from physio.leads.mapping import FS_HZ, USUAL_INPUTS, agreement, learn, standard_name
from physio.monitor import EcgMonitor
from simulator.patches import PACKET_SAMPLES, patch_link

CALIBRATION_S = 10
# The denoiser's constants were chosen on 101, 108, 112, 114, 118, 119, 201 and 215.
# These are other people.
NOISE_RECORDS = ("106", "109", "115", "116", "122", "124", "205", "209", "220", "223", "230")


def ptb_leads(data, name):
    record = wfdb.rdrecord(data / "ecg/ptbdb" / name)
    mv = band_pass(resampled(record.p_signal, record.fs, FS_HZ), FS_HZ)
    return dict(zip(map(standard_name, record.sig_name), mv.T, strict=True))


def twelve_leads(data):
    """Mean r on V1 and V3 to V6: of each record after its first 10 s, and 16 days later.

    The limb leads follow from I and II, so they would inflate the mean.
    """
    split = round(CALIBRATION_S * FS_HZ)
    records = {n: ptb_leads(data, n) for n in ("s0010_re", "s0014lre", "s0015lre", "s0017lre")}
    mappings, same_day = {}, {}
    for name, leads in records.items():
        mappings[name] = learn(USUAL_INPUTS, {lead: mv[:split] for lead, mv in leads.items()})
        rest = {lead: mv[split:] for lead, mv in leads.items()}
        same_day[name] = np.mean(list(agreement(mappings[name], rest).values()))
    later = agreement(mappings["s0010_re"], records["s0014lre"])
    return same_day, np.mean(list(later.values()))


def clock_errors_us(*, stamped=True, trials=10, duration_s=1800, rate=250):
    """The disagreement of each pair of three patches, every 10 s after the first minute."""
    errors = []
    for seed in range(trials):
        rng, off = np.random.default_rng(seed), []
        for drift_ppm in (40, -40, rng.uniform(-40, 40)):
            link, clock = patch_link(duration_s, rate, drift_ppm, rng), PatchClock()
            sent_s = link.sent_s if stamped else link.t_s + (PACKET_SAMPLES - 1) / rate
            off.append([])
            for n, (sent, arrived) in enumerate(zip(sent_s, link.arrived_s, strict=True)):
                clock.observe(sent, arrived)
                if n % 21 == 0 and n * PACKET_SAMPLES / rate >= 60:
                    off[-1].append(clock.to_receiver(link.t_s[n]) - link.true_s[n])
        errors += [np.abs(np.subtract(a, b)) for a, b in combinations(off, 2)]
    return np.concatenate(errors) * 1e6


def muscle_noise(data, records=NOISE_RECORDS, *, on_qrs=True, seconds=60):
    """A row per record: dB gained by the denoiser, a band-pass and the study's FIR, then ST moved
    by the first two.

    The truth is the record above 0.5 Hz. Gains count from the noisy signal with its mean removed.
    Beats are found in the noisy signal. ST is the mean over 30 s of normal beats, at R + 120 ms
    against R - 70 ms. `on_qrs` sets 6 dB as the noise database does, and otherwise on power.
    """
    rows = []
    for index, name in enumerate(records):
        path, fs = data / "ecg/mitdb" / name, 360
        first, count = 300 * fs, seconds * fs
        clean = wfdb.rdrecord(path, first, first + count).p_signal[:, 0]
        clean = high_pass(clean, fs)
        labels = wfdb.rdann(str(path), "atr", first + fs, first + count - fs, shift_samps=True)
        peaks = labels.sample[np.isin(labels.symbol, list("NLR"))] + fs
        start = index * 120 * fs
        noise = wfdb.rdrecord(data / "ecg/nstdb/ma", start, start + count).p_signal[:, 0]
        noise -= noise.mean()
        if on_qrs:
            power = np.mean([np.ptp(clean[p - 18 : p + 18]) for p in peaks]) ** 2 / 8
            noise_power = np.mean(noise.reshape(-1, fs).std(axis=1)) ** 2
        else:
            power, noise_power = clean.var(), noise.var()
        noise *= np.sqrt(power / noise_power / 10**0.6)
        noisy = clean + noise
        beats_s = np.array([beat.t_s for beat in EcgMonitor(fs).feed(noisy).beats])
        ours = denoise(noisy, fs, beats_s).mv
        outputs = (ours, band_pass(noisy, fs), study_high_pass(noisy, fs))
        gains = [10 * np.log10(noise.var() / np.mean((out - clean) ** 2)) for out in outputs]
        moved = [_st_moved(out - clean, peaks, seconds) for out in outputs[:2]]
        rows.append([*gains, *moved])
    return np.array(rows)


def _st_moved(error_mv, peaks, seconds):
    error_mv = np.convolve(error_mv, np.ones(7) / 7, "same")
    moved = error_mv[peaks + 43] - error_mv[peaks - 25]
    return np.mean([abs(part.mean()) for part in np.array_split(moved, max(seconds // 30, 1))])
