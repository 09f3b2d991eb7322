"""Floors on public records, of people whom the network never saw unless a test says so."""

import numpy as np
import pytest

from benchmarks.heart import arrests, beats, ischemia, rhythms
from benchmarks.heart.records import Record
from benchmarks.heart.running import Runner
from physio.monitor import EcgMonitor

pytestmark = pytest.mark.usefixtures("data")
UNSEEN = Runner()


@pytest.mark.parametrize(
    ("record", "floors"),
    [(Record("mitdb", "106"), (0.995, 0.995)), (Record("nstdb", "118e06"), (0.97, 0.9))],
    ids=["ectopic beats", "electrode motion"],
)
def test_beats_are_found_and_no_arrest_is_raised(record, floors):
    result = UNSEEN.ecg(record)
    matched, true, found = beats.counts(record, result.beats_s)
    assert matched / true > floors[0]
    assert matched / found > floors[1]
    assert result.of("vf", "asystole") == []


@pytest.mark.parametrize("name", ["cu03", "cu11"])
def test_real_vf_is_raised_within_seconds(name):
    record = Record("cudb", name)
    result, true = UNSEEN.ecg(record), record.labels().fibrillation(np.inf)
    (high_after_s,) = arrests.delays(true, result.high_spans("vf", "vt"))
    (named_after_s,), false, _, _ = arrests.vf_outcome(record, result)
    assert high_after_s < 10
    assert named_after_s < 15  # coarse waves are high VT at first
    assert false == []


@pytest.mark.parametrize(("name", "high_within_s"), [("cu07", 12), ("cu15", 31)])
def test_vf_that_opens_as_regular_vt_calls_staff_as_vt(name, high_within_s):
    """These two were trained on."""
    record = Record("cudb", name)
    (mv, fs_hz), ((onset_s, _),) = record.signal(), record.labels().fibrillation(np.inf)
    monitor = EcgMonitor(fs_hz, UNSEEN.settings(record))
    first, stop = round(onset_s * fs_hz), round((onset_s + high_within_s) * fs_hz)
    monitor.feed(mv[:first])
    begun = [e for e in monitor.feed(mv[first:stop]).episodes if e.kind in ("vt", "vf")]
    assert begun[0].raised_s - onset_s < 12
    assert "high" in {episode.priority for episode in begun}


def test_a_fast_regular_rhythm_in_a_chest_lead_is_not_vt():
    result = UNSEEN.ecg(Record("mimicdb", "03700181"))
    assert len(result.beats) == pytest.approx(1225, abs=5)
    assert sum(beat.kind == "ventricular" for beat in result.beats) < 12
    assert result.episodes == []


def test_a_labelled_st_episode_is_raised():
    record = Record("edb-qt", "sele0122")
    result = UNSEEN.ecg(record)
    tally = ischemia.outcome(record, 0, result.spans("ischemia"), result.duration_s)
    assert tally[:5].tolist() == [1, 1, 1, 0, 1]


def test_af_is_told_from_sinus_rhythm_by_intervals_alone():
    record = Record("afdb", "04746")
    result, _ = UNSEEN.intervals(record, record.labels("qrs").beats()[0][:12000])
    caught, true, clear, free = rhythms.af_seconds(record, result, "start_s")
    assert np.min([caught / true, clear / free]) > 0.97
