import math

import numpy as np
import pytest

from wardwatch.labels.matching import (
    SLOW,
    VF,
    delays,
    inside,
    match_beats,
    match_episodes,
    seconds_inside,
    unexplained,
)


def test_a_found_beat_answers_for_one_labelled_beat_within_150_ms():
    true_s, found_s = np.array([1, 2, 2.2, 3, 9]), np.array([1.14, 2.1, 3.16, 5, 9])
    assert match_beats(true_s, found_s, [(8, 10)]) == (2, 4, 4)
    assert match_beats(true_s, np.empty(0)) == (0, 5, 0)


def test_episodes_are_caught_missed_or_too_short_and_alarms_are_true_or_false():
    true = [(100, 130), (200, 230), (300, 304)]
    alarms = [(104, 140), (303, 310), (400, 420), (505, 510)]
    counts = match_episodes(true, alarms, VF, 1000, related=[(500, 520)])
    assert counts.delays_s == pytest.approx((4, math.nan), nan_ok=True)
    assert (counts.too_short, counts.alarms, counts.false, counts.false_in_related) == (1, 4, 2, 1)
    assert (counts.labelled_s, counts.labelled_in_alarm_s) == (64, 27)
    assert (counts.free_s, counts.free_in_alarm_s) == (916, 36)


def test_an_alarm_that_was_up_long_before_vf_is_false():
    assert unexplained([(10, 500), (96, 500)], [(100, 200)], VF) == [(10, 500)]


@pytest.mark.parametrize("seed", range(20))
def test_the_quick_searches_agree_with_looking_at_every_pair(seed):
    rng = np.random.default_rng(seed)
    true, alarms = (
        [(start, start + rng.integers(1, 60)) for start in rng.integers(0, 600, rng.integers(8))]
        for _ in range(2)
    )

    def meets(alarm, span):
        return alarm[0] < span[1] + 30 and span[0] < alarm[1]

    waits = [[max(a[0] - span[0], 0) for a in alarms if meets(a, span)] for span in true]
    expected = [min(each, default=math.nan) for each in waits]
    assert delays(true, alarms, SLOW) == pytest.approx(expected, nan_ok=True)
    false = [alarm for alarm in alarms if not any(meets(alarm, span) for span in true)]
    assert unexplained(alarms, true, SLOW) == false
    t_s = np.arange(500)
    assert inside(t_s, true).tolist() == [any(a <= t < b for a, b in true) for t in t_s]
    assert seconds_inside(true, alarms, 500) == (inside(t_s, true) & ~inside(t_s, alarms)).sum()
