"""Beats and cost, with SleepECG, NeuroKit2 and XQRS run beside ours."""

import time
import warnings

import msgspec
import numpy as np

from benchmarks.heart.records import Record, distance_to, inside, records
from benchmarks.heart.split import part
from physio.monitor import EcgMonitor
from physio.snapshots import snapshot_ecg

_TOLERANCE_S, _LEARNING_S = 0.15, 300.0


def _sleepecg(mv, fs_hz):
    import sleepecg

    return sleepecg.detect_heartbeats(mv, fs_hz)


def _neurokit(mv, fs_hz):
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        clean = neurokit2.ecg_clean(mv, sampling_rate=round(fs_hz))
        return neurokit2.ecg_findpeaks(clean, sampling_rate=round(fs_hz))["ECG_R_Peaks"]


def _xqrs(mv, fs_hz):
    from wfdb.processing import xqrs_detect

    return xqrs_detect(mv, fs_hz, verbose=False)


PEERS = {"SleepECG": _sleepecg, "NeuroKit2": _neurokit, "XQRS": _xqrs}


def counts(record, found_s, symbols=None):
    """Matched, labelled and found beats, without the first 5 minutes and VF."""
    labels = record.labels()
    true_s, kinds = labels.beats()
    true_s = true_s if symbols is None else true_s[np.isin(kinds, symbols)]
    left_out = [(0, _LEARNING_S), *labels.fibrillation(np.inf)]
    true_s, found_s = (t_s[~inside(t_s, left_out)] for t_s in (true_s, found_s))
    apart_s, nearest = distance_to(true_s, found_s)
    return np.array([len(set(nearest[apart_s <= _TOLERANCE_S])), len(true_s), len(found_s)])


def _score(chosen, find, symbols=None):
    matched, true, found = sum(counts(record, find(record), symbols) for record in chosen)
    return f"{100 * matched / true:.2f} / {100 * matched / found:.2f}"


def _peers(chosen):
    def beats_s(record, peer):
        mv, fs_hz = record.signal()
        return np.asarray(peer(mv, fs_hz)) / fs_hz

    return "; ".join(
        f"{name} {_score(chosen, lambda record, peer=peer: beats_s(record, peer))}"
        for name, peer in PEERS.items()
    )


def rows(runner, peers):
    clean = runner.records("mitdb")
    stressed = [Record("nstdb", name) for name in ("118e06", "119e06r")]
    stressed = [record for record in stressed if part(record) in runner.parts]

    def ours(chosen, **options):
        return _score(chosen, lambda record: runner.ecg(record, **options).beats_s)

    def ventricular(record):
        return np.array([b.t_s for b in runner.ecg(record).beats if b.kind == "ventricular"])

    task = "Beats, sensitivity / predictivity"
    yield task, "mitdb", ours(clean), "99.8 / 99.8", _peers(clean) if peers else ""
    yield "Beats at 100 Hz", "mitdb", ours(clean, rate=100), "99.5 / 99.5", ""
    yield "Beats at 6 dB", "nstdb", ours(stressed), "97 / 90", _peers(stressed) if peers else ""
    yield "Ventricular beats", "mitdb", _score(clean, ventricular, ["V", "E"]), "", ""
    if peers:
        for name in ("pan-tompkins", "so-chan"):
            yield f"Beats, --beats {name}", "mitdb", ours(clean, beats=name), "", ""


def cost_rows(runner, peers):
    ours_s = xqrs_s = hours = 0.0
    sizes = []
    for record in records("mitdb")[::4]:
        mv, fs_hz = record.signal()
        monitor, blocks = EcgMonitor(fs_hz), np.array_split(mv, len(mv) // round(fs_hz))
        for stretch in (blocks[:600], blocks[600:]):
            began = time.process_time()
            for block in stretch:
                monitor.feed(block)
            ours_s += time.process_time() - began
            sizes.append(len(msgspec.msgpack.encode(snapshot_ecg(monitor), enc_hook=float)) / 1000)
        _xqrs(mv[:3600], fs_hz)  # its import is not its cost
        began = time.process_time()
        _xqrs(mv, fs_hz)
        xqrs_s += time.process_time() - began
        hours += len(mv) / fs_hz / 3600
    ours = f"{ours_s / hours:.2f} CPU s an hour, {ours_s / xqrs_s:.2f} of XQRS"
    yield "Cost, fed 1 s blocks", "mitdb", ours, "0.5 of XQRS", f"XQRS {xqrs_s / hours:.2f}"
    state = f"{max(sizes[::2]):.0f} kB after 10 min, {max(sizes[1::2]):.0f} kB after 30"
    yield "Size of a snapshot", "mitdb", state, "flat", ""
