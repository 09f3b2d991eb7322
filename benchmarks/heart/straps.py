"""Real beats through the ward, as a strap with no ECG sends them: needless sounds, true alarms."""

import itertools
import struct
from collections import Counter
from functools import cache

import numpy as np
from wfdb import processing

from benchmarks.heart.records import Record, challenge_alarms, records
from domain.alarms import Alarm
from domain.controls import Configure, Tick
from domain.messages import Rr
from domain.site import Person, Site
from fusion_server.ward.ward import Ward
from wearables.protocols import gatt

# The thresholds were chosen without these people, and without those of apnea-ecg.
HELD_OUT = {
    "afdb": ("04015", "04746", "05121", "06995", "07910", "08405"),
    "nsrdb": ("16273", "16773", "17453", "19090"),
}
_START = 1_767_000_000.0
_BATCH_S = 10.0
_RR_EVERY_S = (1, 20)
_HELD_S = 20.0  # a record that ends at its alarm keeps its last rhythm for this long


def alarms(arrivals, **profile):
    """The heart alarms that were raised, got worse or came back. `arrivals` are (t, messages)."""
    ward, found = Ward(), []
    ward.feed(_START, Configure(Site(people=(Person(id="strap", **profile),))))
    for t, messages in arrivals:
        for item in (*messages, Tick()):
            found += [event for event in ward.feed(t, item) if isinstance(event, Alarm)]
    return [a for a in found if a.state in ("raised", "worsened", "recurred") and not a.device]


def batches(beats_s):
    beats_t = _START + beats_s - beats_s[0]
    edges = np.unique(np.searchsorted(beats_t, np.arange(_START, beats_t[-1], _BATCH_S)))
    for first, last in itertools.pairwise(edges):
        ms = 1000 * np.diff(beats_t[first : last + 1])
        yield float(beats_t[last]), [Rr(device="strap", t=float(beats_t[first]), ms=ms)]


def notifications(beats_s, end_s, rr_every_s):
    """A strap that cannot report contact. Its rate is of 8 intervals, and stays when they stop."""
    services, rr_s = gatt.StandardServices("strap"), np.diff(beats_s)
    counts = np.searchsorted(beats_s[1:], np.arange(end_s))
    for second, (first, stop) in enumerate(itertools.pairwise(counts), 1):
        bpm = min(round(60 / rr_s[max(stop - 8, 0) : stop].mean()), 255) if stop else 0
        sent = rr_s[first:stop] if second % rr_every_s == 0 else []
        steps = [min(round(1024 * interval_s), 65535) for interval_s in sent]
        packet = struct.pack(f"<BB{len(steps)}H", 16 * bool(steps), bpm, *steps)
        yield _START + second, services.receive(gatt.HEART_RATE, packet, _START + second)


def labelled_beats(record):
    return record.labels("atr" if record.database == "nsrdb" else "qrs").beats()[0]


@cache
def detected_beats(record):
    """XQRS stands in for a strap's own detector."""
    mv, fs_hz = record.signal()
    return processing.xqrs_detect(np.nan_to_num(mv), fs_hz, verbose=False) / fs_hz, len(mv) / fs_hz


def by_priority(chosen, per_h, **profile):
    hours, counts = 0.0, Counter()
    for record in chosen:
        beats_s = labelled_beats(record)
        hours += (beats_s[-1] - beats_s[0]) / 3600
        counts.update(alarm.priority for alarm in alarms(batches(beats_s), **profile))
    return "; ".join(f"{per_h * counts[p] / hours:.2f}" for p in ("high", "medium", "low"))


def one_night_each():
    path = records("apnea-ecg", "qrs")[0].path.with_name("SUBJECTS.csv")
    nights = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    by_person = {night[1]: Record("apnea-ecg", str(night[0])) for night in nights[::-1]}
    return list(by_person.values())


def sound_rows(runner):
    for task, database, per_h, target, profile in (
        ("Known AF: high; medium; low alarms in 8 h", "afdb", 8, "0.1; 1", {"known_af": True}),
        ("Healthy: high; medium; low alarms a day", "nsrdb", 24, "0.25; 2", {}),
    ):
        unseen = [Record(database, name) for name in HELD_OUT[database]]
        data = f"{database}, {len(unseen)} people held out"
        yield task, data, by_priority(unseen, per_h, **profile), target
    nights = one_night_each()
    data = f"apnea-ecg, {len(nights)} people held out"
    yield "Sleepers: high; medium; low alarms in 8 h", data, by_priority(nights, 8), ""
    false = 0
    for record in nights:
        beats_s = labelled_beats(record)
        found = alarms(notifications(beats_s[beats_s > 7200] - 7200, 1800, 20))
        false += sum(alarm.kind == "asystole" for alarm in found)
    task = f"False asystole in {len(nights) / 2:g} h of a live rate, with RR every 20 s"
    yield task, data, str(false), "0"


def _kept(record, rr_every_s):
    """The priorities of the alarms in a true event, which starts in the record's last 10 s."""
    beats_s, end_s = detected_beats(record)
    if len(beats_s) < 10:
        return set()
    if challenge_alarms()[record.name][0] != "Asystole":
        beats_s = np.append(beats_s, beats_s[-1] + np.cumsum(np.tile(np.diff(beats_s[-5:]), 30)))
    return {alarm.priority for alarm in alarms(notifications(beats_s, end_s + _HELD_S, rr_every_s))}


def _vf_delay_s(record, rr_every_s):
    """To the first high alarm of the record's first episode, from a minute before its onset."""
    beats_s, end_s = detected_beats(record)
    onset_s = record.labels().fibrillation(end_s)[0][0]
    before_s = min(onset_s, 60.0)
    beats_s = beats_s[beats_s > onset_s - before_s] - (onset_s - before_s)
    found = alarms(notifications(beats_s, before_s + 30, rr_every_s))
    return min((a.t - _START - before_s for a in found if a.priority == "high"), default=np.inf)


def _sounded_and_high(chosen, rr_every_s):
    found = [_kept(record, rr_every_s) for record in chosen]
    return f"{sum(bool(f - {'low'}) for f in found)}; {sum('high' in f for f in found)}"


def true_alarm_rows(runner):
    true = {}
    for name, (alarm, is_true) in challenge_alarms().items():
        if is_true and alarm in ("Asystole", "Bradycardia", "Tachycardia"):
            true.setdefault(alarm, []).append(Record("challenge2015", name))
    with_vf = [record for record in records("cudb") if record.labels().fibrillation(np.inf)]
    for alarm, chosen in sorted(true.items()):
        ours = " / ".join(_sounded_and_high(chosen, every_s) for every_s in _RR_EVERY_S)
        task = f"True {alarm.lower()}: sounded; high"
        yield task, "challenge2015", f"{ours} of {len(chosen)}", ""
    delays_s = np.array([[_vf_delay_s(r, every_s) for r in with_vf] for every_s in _RR_EVERY_S])
    ours = " / ".join(f"{(row <= 10).sum()}; {(row <= 30).sum()}" for row in delays_s)
    yield "VF: high within 10 s; 30 s", "cudb", f"{ours} of {len(with_vf)}", ""
