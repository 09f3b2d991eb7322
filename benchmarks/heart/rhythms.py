"""Alarms from intervals alone, and atrial fibrillation."""

import numpy as np

from benchmarks.heart import straps
from benchmarks.heart.records import records
from wardwatch.labels.matching import SLOW, match_episodes


def strap_rows(runner):
    yield from straps.sound_rows(runner)
    yield from straps.true_alarm_rows(runner)


def af_seconds(record, result, since):
    """Caught, labelled, rightly clear and labelled clear. Flutter is left out."""
    labels, end_s = record.labels(), result.duration_s
    true, flutter = (labels.rhythms([name], end_s) for name in ("(AFIB", "(AFL"))
    counts = match_episodes(true, result.spans("af", since=since), SLOW, end_s, flutter)
    clear_s = counts.free_s - counts.free_in_alarm_s
    return np.array([counts.labelled_in_alarm_s, counts.labelled_s, clear_s, counts.free_s])


def af_rows(runner):
    results = {
        r: runner.intervals(r, r.labels("qrs").beats()[0])[0] for r in records("afdb", "atr")
    }
    results |= {record: runner.ecg(record, 1) for record in records("cpsc2021")}
    for task, databases, since, target in (
        ("AF by time, sensitivity / specificity", "afdb, cpsc2021", "start_s", "97 / 99"),
        ("The same, from the alarm", "afdb, cpsc2021", "raised_s", ""),
        ("The same, on the short waveform records alone", "cpsc2021", "start_s", ""),
    ):
        chosen = (record for record in results if record.database in databases)
        caught, true, clear, free = sum(af_seconds(r, results[r], since) for r in chosen)
        yield task, databases, f"{100 * caught / true:.1f} / {100 * clear / free:.1f}", target
