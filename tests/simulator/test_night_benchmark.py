import numpy as np
import pytest

from benchmarks.home.hearts import Heart
from benchmarks.home.wifi import through_wifi
from domain.inputs import Stamped
from domain.messages import Rr, Scan


def a_nodes_messages(seconds):
    for t in range(seconds):
        yield Stamped(t, Scan(device="scanner", t=t, angles=np.zeros(1), ranges=np.ones(1)))
        yield Stamped(t, Rr(device="strap", t=t, sent=t, ms=np.array([1000.0])))


@pytest.mark.parametrize(("drop_s", "in_order"), [(20, True), (80, False)])
def test_a_drop_loses_scans_but_no_beats_and_only_a_long_backlog_is_overtaken(drop_s, in_order):
    arrived = list(through_wifi(a_nodes_messages(120), [(10, 10 + drop_s)], 0))
    assert not any(10 <= at < 10 + drop_s for at, _ in arrived)
    assert sum(isinstance(m, Scan) for _, m in arrived) == 120 - drop_s
    beats = [m.t for _, m in arrived if isinstance(m, Rr)]
    assert sorted(beats) == list(range(120))
    assert (beats == sorted(beats)) == in_order
    assert all(m.sent == at for at, m in arrived if isinstance(m, Rr))


def test_a_looped_heart_keeps_its_beats_on_its_ecg_and_makes_no_new_interval_at_the_seam():
    mv = np.zeros(390)
    mv[[0, 104, 260]] = 1
    heart = Heart("three beats", np.array([0.8, 1.2, 1.0]), mv)
    beats_s, played = heart.play(20, np.random.default_rng(0))
    assert np.flatnonzero(played) / 130 == pytest.approx(beats_s)
    assert set(np.diff(beats_s).round(6)) == {0.8, 1.0, 1.2}
