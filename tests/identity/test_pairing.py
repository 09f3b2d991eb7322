"""Pairing alone, on tracks that we control."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from benchmarks.pairing import routes, scenes
from benchmarks.pairing.trials import Score, judge, play
from fusion_server.ward.whereabouts import Whereabouts
from identity import long_term
from identity.assignment import losses
from identity.baselines import lcs
from identity.beliefs import CLAIM, Sighting
from identity.pairing import Pairing
from identity.short_term import Match, Scorer, Scorers
from identity.ts_dtw import ts_dtw
from simulator.imu import imu_signals
from simulator.routes import RATE_HZ, Route
from wearables.motion import MotionMeter


def roaming(seed, seconds):
    return routes.roaming(False, seconds, np.random.default_rng(seed))


def frames_of(path, restless=0.0):
    accel, gyro = imu_signals(path, np.random.default_rng(0), restless=restless)
    return MotionMeter(RATE_HZ).feed(0.0, accel, gyro)


def names_over_time(tracks, frames, seconds, confused=lambda t: False, told=None, whereabouts=None):
    """Each second's names, by track. `tracks` are arrays of places at `RATE_HZ`."""
    whereabouts, rng, history = whereabouts or Whereabouts(), np.random.default_rng(0), []
    pairing = whereabouts.pairing
    for second in range(seconds):
        for track, xy in tracks.items():
            for row in range(second * RATE_HZ, (second + 1) * RATE_HZ, 5):
                pairing.add_position(track, row / RATE_HZ, *(xy[row] + rng.normal(0, 0.015, 2)))
        for person, own in frames.items():
            whereabouts.add_motion(person, own[5 * second : 5 * second + 5])
        rivals = tuple(tracks) if confused(second) else ()
        sightings = [
            Sighting(t, True, tuple(r for r in rivals if r != t), complex(*xy[row]))
            for t, xy in tracks.items()
        ]
        pairing.advance(second + 1.0, sightings)
        if told and second == 0:
            pairing.tell(sightings[0], told, 1.0)
        history.append({track: name.person for track, name in pairing.names.items()})
    return history


def test_a_name_stays_through_a_meal_while_a_visitor_walks_about():
    route = Route((0, 0)).walk((2, 0.5), (0.5, 2), (2.5, 2.5), (2, -0.5), (0, 1)).sit(240)
    path, visitor = route.path(), roaming(1, 240)
    frames = frames_of(path)[:75] + frames_of(path, restless=1.0)[75:]
    history = names_over_time({1: path.xy, 2: visitor.xy + 5}, {"ann": frames}, 240)
    assert all(names == {1: "ann"} for names in history[14:])


def test_a_name_stays_for_two_hours_of_stillness():
    whereabouts, path = Whereabouts(), roaming(1, 15)
    pairing = whereabouts.pairing
    frames = frames_of(path)
    for second in range(15):
        for row in range(second * RATE_HZ, (second + 1) * RATE_HZ, 5):
            pairing.add_position(1, row / RATE_HZ, *path.xy[row])
        whereabouts.add_motion("ann", frames[5 * second : 5 * second + 5])
        pairing.advance(second + 1.0, [Sighting(1)])
    for second in range(16, 7200, 20):
        pairing.advance(second, [Sighting(1, seen=second < 3600)])
        assert pairing.names[1].person == "ann"


@pytest.mark.parametrize("noticed", [True, False])
def test_names_are_withdrawn_and_corrected_when_tracks_swap(noticed):
    ann, bob, row = roaming(1, 34), roaming(2, 34), 16 * RATE_HZ
    bobs = bob.xy - bob.xy[row] + ann.xy[row]
    tracks = {1: np.vstack([ann.xy[:row], bobs[row:]]), 2: np.vstack([bobs[:row], ann.xy[row:]])}
    frames = {"ann": frames_of(ann), "bob": frames_of(bob)}
    history = names_over_time(tracks, frames, 34, lambda t: noticed and 15 <= t < 18)
    assert history[14] == {1: "ann", 2: "bob"}
    for names in history[17 if noticed else 20 :]:
        assert names.items() <= {1: "bob", 2: "ann"}.items()
    assert history[26] == history[-1] == {1: "bob", 2: "ann"}


@pytest.mark.parametrize(("others", "name"), [((), "ann"), (("bob",), "bob")])
def test_a_carers_word_outlasts_a_wearable_on_a_table_unless_another_fits(others, name):
    path, table = roaming(1, 30), Route((0, 0)).wait(31).path()
    frames = {"ann": frames_of(table)} | dict.fromkeys(others, frames_of(path))
    assert names_over_time({1: path.xy}, frames, 30, told="ann")[-1] == {1: name}


def test_a_twin_in_a_mirror_never_takes_the_name():
    path = roaming(3, 25)
    history = names_over_time({1: path.xy * (1, -1), 2: path.xy}, {"ann": frames_of(path)}, 25)
    assert not any(1 in names for names in history)
    assert history[-1] == {2: "ann"}


def test_a_named_resident_keeps_their_name_when_a_carer_falls_in_step():
    ann, carer, row = roaming(1, 45), roaming(2, 45), 18 * RATE_HZ
    escort = np.vstack([carer.xy[:row], ann.xy[row:] - ann.xy[row] + carer.xy[row]])
    history = names_over_time({1: ann.xy, 2: escort}, {"ann": frames_of(ann)}, 45)
    assert all(names == {1: "ann"} for names in history[14:])


def test_a_halt_that_a_gyroscope_shares_with_a_track_is_weighed_by_ts_dtw_alone():
    """With scorers that say nothing, nothing is left to earn odds with."""
    silent = Scorer(("recent any lag",), (np.zeros((2, 1)),))
    whereabouts = Whereabouts(pairing=Pairing(scorers=Scorers(silent, silent)))
    path = Route((0, 0)).walk((14, 0)).wait(20).walk((20, 0)).wait(10).path()
    names_over_time({1: path.xy}, {"ann": frames_of(path)}, 50, whereabouts=whereabouts)
    assert whereabouts.pairing.beliefs["ann"].claims["odds"].tolist() == [0]


def test_a_track_that_halts_while_the_wearer_walks_on_gains_nothing_by_it():
    claims, yes = np.zeros((1, 1), CLAIM), np.ones((1, 1), bool)
    claims["odds"], claims["evidence"] = 1.5, 5.0
    halted = Match(np.array([[-2.0]]), np.array([[-3.1]]), np.array([2.0]), np.array([0.1]))
    standing = long_term.Standing(yes, yes[0], ~yes, yes, np.ones((1, 1)))
    long_term.weigh(claims, halted, standing, np.zeros((1, 1)))
    assert claims["evidence"] < claims["odds"] <= 1.5


def test_real_walks_among_strangers_are_named_and_none_wrongly(data):
    score = Score()
    for subject, seed in itertools.product(("S1", "S2"), range(2)):
        trial = scenes.real(subject, seed, people=6, wearers=4, elsewhere=2, sway_m=0.03, lag_s=0.3)
        judge(trial, play(trial), score)
    assert score.named(20) >= 0.75
    assert score.wrong <= 0.01


def test_ts_dtw_forgives_a_small_lag_but_not_the_same_shape_at_another_time():
    def turn(at):
        return 3 * np.exp(-(((np.arange(30.0) - at) / 1.5) ** 2))[None, :, None]

    same, lagging, later = (ts_dtw(turn(10), turn(at))[0] for at in (10, 12, 20))
    assert same == 0 < lagging < 0.1 * np.mean((turn(10) - turn(12)) ** 2)
    assert later > 20 * lagging


def test_lcs_counts_the_samples_that_cannot_be_matched_in_order():
    series = np.array([0.0, 9, 0, -9, 0, 0])[None, :, None]
    assert lcs(series, series) == 0
    assert lcs(series, np.roll(series, 2)) == pytest.approx(2 / 6 * 2 * np.mean(series**2))


@given(arrays(float, st.tuples(st.integers(1, 4), st.integers(1, 4)), elements=st.integers(-5, 9)))
def test_each_loss_is_what_the_best_pairing_gives_up_to_make_that_choice(odds):
    rows, columns = odds.shape
    choices = itertools.product(range(-1, columns), repeat=rows)  # -1 is no track
    worth = {
        choice: sum(odds[r, c] for r, c in enumerate(choice) if c >= 0)
        for choice in choices
        if all(choice.count(c) < 2 for c in range(columns))
    }

    def loss(holds):
        return max(worth.values()) - max(w for choice, w in worth.items() if holds(choice))

    paired, unseen, stranger = losses(odds)
    for row, column in np.ndindex(odds.shape):
        assert paired[row, column] == loss(lambda choice, r=row, c=column: choice[r] == c)
        assert unseen[row] == loss(lambda choice, r=row: choice[r] == -1)
        assert stranger[column] == loss(lambda choice, c=column: c not in choice)
