"""VF, false alarms in noise, and the true and false alarms of challenge2015."""

from collections import Counter

import numpy as np

from benchmarks.heart.records import challenge_alarms, records
from wardwatch.labels import matching
from wardwatch.labels.matching import VF, inside

HIGH_KINDS = ("vf", "vt", "asystole", "tachycardia")
_LAST_S = 12.0  # the event starts in the last 10 s, and the monitor's own alarm took time too
_ANSWERS = {
    "Asystole": ("asystole",),
    "Bradycardia": ("bradycardia", "asystole"),
    "Tachycardia": ("tachycardia", "vt", "vf"),
    "Ventricular_Tachycardia": ("vt", "vf"),
    "Ventricular_Flutter_Fib": ("vf",),
}


def delays(true, alarms):
    """For each long episode: NaN if no alarm was up in it, and zero if one was up already."""
    return matching.delays(true, alarms, VF)


def vf_outcome(record, result):
    """Each long episode's delay, false alarms, and seconds free and in alarm."""
    labels, end_s = record.labels(), result.duration_s
    true, alarms = labels.fibrillation(end_s), result.spans("vf")
    false = [on for on, _ in matching.unexplained(alarms, true, VF)]
    fast = labels.rhythms(["(VT"], end_s)
    outside_vt = [on for on in false if not inside(on, fast, 0, VF.late_s)]
    calm = matching.match_episodes(true, alarms, VF, end_s, fast)
    seconds = np.array([calm.free_s, calm.free_in_alarm_s])
    return delays(true, alarms), false, outside_vt, seconds


def _vf_held(record, result):
    """Seconds of labelled VF with the alarm up, and in all."""
    end_s = result.duration_s
    counts = matching.match_episodes(
        record.labels().fibrillation(end_s), result.spans("vf"), VF, end_s
    )
    return np.array([counts.labelled_in_alarm_s, counts.labelled_s])


def _promptness(delays_s):
    prompt = f"{(delays_s <= 10).sum()} of {len(delays_s)}, {(delays_s <= 10).mean():.0%}"
    missed = f", {np.isnan(delays_s).sum()} never" if np.isnan(delays_s).any() else ""
    median_s = np.median(np.nan_to_num(delays_s, nan=np.inf))
    return f"{prompt}; median {median_s:.1f} s; slowest {np.nanmax(delays_s):.0f} s{missed}"


def vf_rows(runner):
    results = {r: runner.ecg(r) for r in runner.records("cudb") + runner.records("vfdb")}
    as_vf, _, outside_vt, seconds = zip(
        *(vf_outcome(record, result) for record, result in results.items()), strict=True
    )
    as_any = [
        delays(record.labels().fibrillation(result.duration_s), result.high_spans(*HIGH_KINDS))
        for record, result in results.items()
    ]
    data, (calm, alarmed) = "cudb, vfdb", sum(seconds)
    task = "VF of 10 s or more, high within 10 s"
    yield task, data, _promptness(np.concatenate(as_any)), "97%; 5 s"
    yield "The same, for the `vf` alarm itself", data, _promptness(np.concatenate(as_vf)), ""
    held_s, true_s = sum(_vf_held(record, result) for record, result in results.items())
    yield "Labelled VF time with `vf` up", data, f"{held_s / true_s:.0%}", ""
    count, hours = sum(map(len, outside_vt)), calm / 3600
    ours = f"{count} in {hours:.1f} h, {count / hours:.2f} an hour"
    ours += f"; up {alarmed / calm:.1%} of the time"
    yield "False VF outside labelled VT", data, ours, "0.25 an hour"
    count = sum(len(vf_outcome(r, runner.ecg(r))[1]) for r in runner.records("mitdb"))
    yield "False VF", "mitdb", str(count), "0"


def noise_rows(runner):
    for task, has_heart in (
        ("False VF, VT or asystole in noise", True),
        ("The same, noise alone", False),
    ):
        chosen = [record for record in records("nstdb") if record.name[0].isdigit() == has_heart]
        count = sum(len(runner.ecg(record).of("vf", "vt", "asystole")) for record in chosen)
        yield task, "nstdb", str(count), "0"


def sounded(result, kinds):
    return any(off > result.duration_s - _LAST_S for _, off in result.spans(*kinds))


def challenge_rows(runner):
    tally, arrests = Counter(), []
    for record in runner.records("challenge2015"):
        alarm, true = challenge_alarms()[record.name]
        result = runner.ecg(record)
        raised = sounded(result, _ANSWERS[alarm])
        if true and alarm in ("Asystole", "Ventricular_Flutter_Fib"):
            ends_s = [off for _, off in result.high_spans(*HIGH_KINDS, "bradycardia")]
            arrests.append(max(ends_s, default=0) > result.duration_s - _LAST_S)
        tally[true, raised] += 1
    kept, missed, quiet, false = (tally[t, r] for t, r in ((1, 1), (1, 0), (0, 0), (0, 1)))
    score = 100 * (kept + quiet) / (kept + quiet + false + 5 * missed)
    ours = f"score {score:.1f}, {kept / (kept + missed):.1%} of true alarms kept"
    yield "True and false alarms", "challenge2015", ours, "82, 95%"
    yield (
        "True asystole and VF with a high alarm",
        "challenge2015",
        f"{sum(arrests)} of {len(arrests)}",
        "all",
    )
