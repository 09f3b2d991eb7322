"""What residents wear: false arrests on dry electrodes and in tremor, and true ones in artefact."""

import csv
from collections import defaultdict

import numpy as np
from scipy import signal

from benchmarks.data import data_dir
from benchmarks.heart.running import watched
from physio.settings import Settings
from physio.waveform.resampling import bridged
from wardwatch.labels.matching import inside

STRAP_HZ = 130
_ARRESTS = ("vf", "vt", "asystole")
_TARGETS = {"cinc2017": 0.1, "ctu_straps": 0, "hexoskin": 0.5}
_READABLE_GRADES = ("1", "2", "3")  # at 4 the rhythm cannot be read
_SETTLING_S = 6.0
_ONSET_S, _LENGTH_S = 30, 60


def _readable_spans():
    spans = defaultdict(list)
    with (data_dir() / "ecg/ctu_straps/labels.csv").open() as file:
        for row in csv.DictReader(file):
            if row["artefact_grade"] in _READABLE_GRADES:
                span = int(row["start_sample"]) / 500, int(row["end_sample"]) / 500
                spans[row["record"]].append(span)
    return spans


def _readable_s(runner, database):
    """For each record, the half seconds in which its labels say that a rate can be read."""
    if database == "ctu_straps":
        spans = _readable_spans()
    else:
        with (data_dir() / "ecg/cinc2017/REFERENCE.csv").open() as file:
            spans = {name: [] if kind == "~" else [(0, np.inf)] for name, kind in csv.reader(file)}
    for record in runner.records(database):
        t_s = np.arange(_SETTLING_S, runner.ecg(record).duration_s, 0.5)
        yield record, t_s[inside(t_s, spans[record.name])]


def rows(runner):
    rate_alarms = []
    for database, target in _TARGETS.items():
        results = [runner.ecg(record) for record in runner.records(database)]
        count = sum(len(result.high_spans(*_ARRESTS)) for result in results)
        hours = sum(result.duration_s for result in results) / 3600
        ours = f"{count} in {hours:.1f} h, {count / hours:.2f} an hour"
        yield "False high arrests", database, ours, f"{target} an hour"
        count = sum(len(result.high_spans("tachycardia", "bradycardia")) for result in results)
        rate_alarms.append(str(count))
    yield "High rate alarms, which may be true", "; ".join(_TARGETS), "; ".join(rate_alarms), ""
    for database in ("cinc2017", "ctu_straps"):
        rated = [
            np.isin(t_s, runner.ecg(record).rated_s)
            for record, t_s in _readable_s(runner, database)
        ]
        yield "Readable time with a rate", database, f"{np.concatenate(rated).mean():.1%}", ""


def as_strap(record, start_s, length_s):
    mv, fs_hz = record.signal()
    mv = bridged(mv[round(start_s * fs_hz) :][: round(length_s * fs_hz)])
    return signal.resample_poly(mv - np.median(mv), STRAP_HZ, round(fs_hz), padtype="line")


def _size_mv(mv):
    """Of the QRS complex, from top to bottom."""
    return np.median(np.ptp(mv[: _ONSET_S * STRAP_HZ].reshape(-1, STRAP_HZ), axis=1))


def tremor_rows(runner):
    """A simulated tremor, from top to bottom a share of the QRS, over real beats."""
    rng, t_s = np.random.default_rng(0), np.arange(_LENGTH_S * STRAP_HZ) / STRAP_HZ
    hosts = [as_strap(record, 600, _LENGTH_S) for record in runner.records("mitdb")]
    alarmed = []
    for share in (0.5, 1.0, 1.5):
        for mv in hosts:
            for hz in (4, 5, 6.5):
                phase = 2 * np.pi * hz * t_s + np.cumsum(rng.normal(0, 0.03, len(t_s)))
                wave = np.sin(phase) * (1 + 0.2 * np.sin(0.9 * t_s)) * (t_s > _ONSET_S)
                result = watched(mv + share * _size_mv(mv) / 2 * wave, STRAP_HZ, Settings())
                alarmed.append(bool(result.high_spans(*_ARRESTS)))
    task = "False high alarms in 30 s of simulated tremor, 0.5 to 1.5 times the QRS"
    yield task, "mitdb at 130 Hz", f"{sum(alarmed)} of {len(alarmed)}", "0"


def _loudest(mv, length):
    stretches = mv[: len(mv) // length * length].reshape(-1, length)
    return stretches[np.median(np.abs(np.diff(stretches)), axis=1).argmax()]


def planted_rows(runner):
    """Real beats stop or turn into real VF. A shirt's artefact lasts from 10 s before to 4 s after.

    That is someone who is moving about, and collapses. A tenth of a millivolt of it stays.
    """
    rng, length = np.random.default_rng(0), _LENGTH_S * STRAP_HZ
    t_s = np.arange(length) / STRAP_HZ
    hosts = [as_strap(record, 600, _LENGTH_S) for record in runner.records("mitdb")]
    shirts = [_loudest(as_strap(r, 0, 1200), length) for r in runner.records("hexoskin")]
    fibrillations = [
        as_strap(record, start_s, _LENGTH_S - _ONSET_S)
        for record in runner.records("cudb")
        for start_s, end_s in record.labels().fibrillation(500)[:1]
        if end_s - start_s > _LENGTH_S - _ONSET_S
    ]
    moving = inside(t_s, [(_ONSET_S - 10, _ONSET_S + 4)])
    standstills = [rng.normal(0, 0.01, length - _ONSET_S * STRAP_HZ)] * len(shirts)
    for name, endings in (("VF", fibrillations), ("Asystole", standstills)):
        delays_s = []
        for host in hosts:
            for k, ending in enumerate(endings):
                shirt = shirts[k % len(shirts)]
                artefact = shirt / shirt.std() * np.where(moving, 1.5, 0.025)
                mv = np.concatenate([host[: _ONSET_S * STRAP_HZ], ending]) + artefact
                spans = watched(mv, STRAP_HZ, Settings()).high_spans(*_ARRESTS)
                later_s = (on - _ONSET_S for on, _ in spans if on > _ONSET_S)
                delays_s.append(min(later_s, default=np.inf))
        ours = (
            f"{np.isfinite(delays_s).sum()} of {len(delays_s)}; "
            f"median {np.median(delays_s):.1f} s; slowest {max(delays_s):.1f} s"
        )
        yield (
            f"{name} that begins under artefact, which ends 4 s later",
            "mitdb, cudb, hexoskin, spliced",
            ours,
            "all",
        )
