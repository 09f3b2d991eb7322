import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from physio.episodes import latest
from physio.monitor import EcgMonitor, RrMonitor
from physio.rhythm.snapshots import restore_rr, snapshot_rr
from physio.settings import Settings
from physio.snapshots import restore_ecg, snapshot_ecg
from tests.support.hearts import ecg, watch
from tests.support.wards import through_storage

HEARTS = {
    "vf": (40, {"vf": (18, 40)}),
    "asystole": (40, {"asystole": (20, 40)}),
    "tachycardia": (50, {"other_rate": (20, 50)}),
    "af": (150, {"af": (10, 150)}),
    "ischemia": (150, {"ischemia": (50, 400)}),
}


def summary(episodes):
    return [(e.kind, e.priority, round(e.raised_s, 3), e.end_s) for e in episodes]


@pytest.mark.parametrize("kind", HEARTS)
@settings(max_examples=4)
@given(share=st.floats(0.01, 0.99))
def test_a_monitor_that_is_restored_at_any_moment_raises_the_same_alarm_as_soon(kind, share):
    seconds, script = HEARTS[kind]
    mv = ecg(seconds, 130, **script)
    before, after = np.split(mv, [round(share * len(mv))])
    first = EcgMonitor(130)
    changes = first.feed(before).episodes
    second = restore_ecg(through_storage(snapshot_ecg(first)), Settings())
    changes += second.feed(after).episodes
    assert kind in [episode.kind for episode in changes]
    assert summary(latest(changes)) == summary(watch(mv, 130)[1])


def test_a_strap_that_is_restored_is_still_in_af():
    rr_s = np.random.default_rng(0).uniform(0.5, 1.1, 300)
    live = RrMonitor()
    live.feed(rr_s[:200])
    restored = restore_rr(through_storage(snapshot_rr(live)), Settings())
    assert restored.feed(rr_s[200:]) == live.feed(rr_s[200:])
    assert [episode.kind for episode in restored.active] == ["af"]
