"""Beats, with SleepECG, NeuroKit2 and XQRS run beside ours."""

import warnings
from functools import partial

import numpy as np

from benchmarks.heart.records import Record
from benchmarks.heart.split import part
from wardwatch.labels.matching import match_beats

_LEARNING_S = 300.0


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
    return np.array(match_beats(true_s, found_s, left_out))


def _score(chosen, find, symbols=None):
    matched, true, found = sum(counts(record, find(record), symbols) for record in chosen)
    return f"{100 * matched / true:.2f} / {100 * matched / found:.2f}"


def _stressed(runner):
    chosen = (Record("nstdb", name) for name in ("118e06", "119e06r"))
    return [record for record in chosen if part(record) in runner.parts]


def _ours(runner, chosen, **options):
    return _score(chosen, lambda record: runner.ecg(record, **options).beats_s)


def rows(runner):
    clean = runner.records("mitdb")

    def ventricular(record):
        return np.array([b.t_s for b in runner.ecg(record).beats if b.kind == "ventricular"])

    data = f"mitdb, {len(clean)} records"
    yield "Beats, sensitivity / predictivity", data, _ours(runner, clean), "99.8 / 99.8"
    yield "The same at 100 Hz", "mitdb", _ours(runner, clean, rate=100), "99.5 / 99.5"
    yield "The same at 6 dB", "nstdb", _ours(runner, _stressed(runner)), "97 / 90"
    yield "Ventricular beats", "mitdb", _score(clean, ventricular, ["V", "E"]), ""


def detector_rows(runner):
    clean = runner.records("mitdb")

    def beats_s(peer, record):
        mv, fs_hz = record.signal()
        return np.asarray(peer(mv, fs_hz)) / fs_hz

    both = (clean, _stressed(runner))
    yield "Default", *(_ours(runner, chosen) for chosen in both)
    for name, peer in PEERS.items():
        yield name, *(_score(chosen, partial(beats_s, peer)) for chosen in both)
    for name in ("pan-tompkins", "so-chan"):
        yield f"`--beats {name}`", *(_ours(runner, chosen, beats=name) for chosen in both)
