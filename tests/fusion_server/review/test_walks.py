import numpy as np
import pytest

from domain.errors import InputError
from domain.events import People, Presence
from fusion_server.review.walks.scores import Judge
from fusion_server.review.walks.truth import Absent, AtPlace, OnTrack, find_truth
from fusion_server.review.walks.walk import read_walk
from fusion_server.review.walks.windows import warping_paths
from identity.methods import MEASURES


def figure(track, x, person=None, seen=True):
    return Presence(track=track, x=x, y=0.0, seen=seen, person=person)


# For 20 s, track 1 stands at x = 0, and tracks 2 and 3 close together at 4 and 4.4.
FIGURES = (figure(1, 0.0), figure(2, 4.0), figure(3, 4.4))
WALK = read_walk(People(t=tick / 10, people=FIGURES) for tick in range(200))


def on(person, track, *since):
    return OnTrack("flag", person, track, *since)


def at(person, t, x, **options):
    return AtPlace("flag", person, t, x, 0.0, **options)


def owners(track, *statements):
    truth = find_truth(statements, WALK)
    return [truth.owner(track, t) for t in (0, 7, 12, 19)]


def test_a_track_changes_hands_at_the_time_that_is_said():
    assert owners(1, on("ann", 1), on("bob", 1, 10)) == ["ann", "ann", "bob", "bob"]
    assert owners(1, on("bob", 1, 10)) == [None, None, "bob", "bob"]


def test_a_place_gives_the_whole_track_but_not_the_time_between_two_people():
    assert owners(1, at("ann", 10, 0.3)) == ["ann"] * 4
    assert owners(1, at("ann", 5, 0.3), at("bob", 15, 0)) == ["ann", None, None, "bob"]


def test_a_measured_path_may_be_hidden_at_times_and_outlast_the_walk(caplog):
    path = [at("ann", t, 2 if t == 5 else 0, may_be_hidden=True) for t in range(60)]
    assert owners(1, *path) == ["ann"] * 4
    assert "1 of the 20 places of ann" in caplog.text


def test_someone_who_is_hidden_behind_another_does_not_take_their_track():
    ann = [at("ann", t, 0, may_be_hidden=True) for t in range(20)]
    bob = [at("bob", t, 0.5 if t == 7 else 4.5, may_be_hidden=True) for t in range(20)]
    assert owners(1, *ann, *bob) == ["ann"] * 4


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ([on("ann", 9)], "no track 9; it has 1, 2, 3"),
        ([on("ann", 1, 25)], "after the walk's 19.9 s"),
        ([at("ann", 25, 0, may_be_hidden=True)], "after the walk's 19.9 s"),
        ([at("ann", 5, 1.5)], "the nearest is track 1, at 0.0,0.0"),
        ([at("ann", 5, 4.15)], "tracks 2 and 3 were both there"),
        ([at("ann", t, 2, may_be_hidden=True) for t in range(9)], "the clock and the axes"),
        ([on("ann", 1), on("bob", 1)], "track 1 is given to ann .* and to bob"),
        ([on("ann", 1), on("ann", 2, 10)], "on tracks 1 and 2 at once, 10.0 s into"),
        ([on("ann", 1), Absent("flag", "ann")], "also said to be absent"),
    ],
)
def test_a_truth_that_does_not_fit_the_tracks_is_refused(statements, words):
    with pytest.raises(InputError, match=words):
        find_truth(statements, WALK)


def scored(statements, shown_at):
    judge = Judge("ed", find_truth(statements, WALK))
    for frame in WALK.frames:
        judge.check(frame.t, shown_at(frame.t), list(frame.people))
    return judge.score(["ann"], None)


def test_names_are_scored_by_place_whatever_the_method_numbers_its_tracks():
    def shown_at(t):
        return [
            figure(2, 0, "ann" if t >= 10 else None),
            figure(1, 4, "ann" if 2 <= t < 7 else None),
        ]

    score = scored([on("ann", 1), on("bob", 2)], shown_at)
    assert [(n.track, n.start, n.end, n.verdict, n.truly) for n in score.names] == [
        (2, 2, 7, "wrong", "bob"),
        (1, 10, 20, "right", "ann"),
    ]
    assert (score.named_share, score.wrong_share, score.wrong_times) == (0.5, 0.3333, 1)
    assert score.wearers[0].named_after_s == 10


@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        (on("bob", 1), "unchecked"),
        (on("ann", 3), "unchecked"),  # it may be her other leg
        (on("ann", 1), "wrong"),
        (on("nobody", 2), "wrong"),
        (Absent("flag", "ann"), "wrong"),
    ],
)
def test_a_name_is_wrong_only_where_the_truth_shows_it(statement, verdict):
    (name,) = scored([statement], lambda _: [figure(2, 4.0, "ann")]).names
    assert name.verdict == verdict


@pytest.mark.parametrize("seed", range(5))
def test_each_plotted_path_costs_what_its_measure_gives(seed):
    seen = np.random.default_rng(seed).normal(size=(33, 7)).cumsum(axis=0)
    felt = np.roll(seen, seed + 1, axis=0)
    for method, path in warping_paths(seen, felt).items():
        cost = np.square(seen[path[:, 0]] - felt[path[:, 1]]).sum()
        if method == "ts-dtw":  # 0.7 for each second between the two, as the manual says
            cost += np.square(0.7 * 0.2 * np.diff(path)).sum()
        assert cost / 33 == pytest.approx(MEASURES[method](seen[None], felt[None])[0])
