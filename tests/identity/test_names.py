"""Names on simulated shifts, from scans and IMU messages to what the display would show."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.pairing import routes
from benchmarks.pairing.trials import START, Score, Trial, judge, play
from benchmarks.pairing.walkers import simulated_walker
from domain.controls import Configure, Restore, Tick
from domain.events import People
from domain.inputs import Stamped
from domain.messages import Ecg, Scan
from domain.site import Consent, Methods, Person, Site
from domain.track_controls import ClearTrack, NameTrack
from fusion_server.ward.ward import Ward
from identity.methods import METHODS
from identity.short_term import comparable_pairs, match, shipped_scorers
from simulator import east_wing
from simulator.routes import RATE_HZ, Route
from tests.support.wards import inputs, of, run

ROOM_M = (10.0, 10.0)


def roamer(seed, seconds, x, y):
    rng = np.random.default_rng(seed)
    walker = simulated_walker(routes.roaming(True, seconds, rng, reach_m=1.4), seconds, rng)
    return replace(walker, xy=walker.xy + np.array([x, y]))


def follower(route, seconds, seed=0):
    return simulated_walker(route.wait(seconds + 2).path(), seconds, np.random.default_rng(seed))


def busy_start(x, y):
    """Twelve seconds or so of turning, to earn a name."""
    corners = [(1.5, 0.3), (0.2, 1.4), (1.6, 1.8), (1.2, -0.6), (-0.4, 0.6), (0.8, 1.2), (0, 0)]
    return Route((x, y)).walk(*((x + dx, y + dy) for dx, dy in corners))


def stranger(walker):
    return replace(walker, accel=None, gyro=None)


def spliced(first, second, at_s):
    """The first walker, whose wearable reads what the second's does from `at_s` on."""
    row = (at_s + 1) * RATE_HZ
    accel, gyro = (np.vstack([getattr(first, k)[:row], getattr(second, k)[row:]]) for k in _IMU)
    return replace(first, accel=accel, gyro=gyro)


_IMU = ("accel", "gyro")


def names_at(trial, events, second):
    """The name shown on each walker."""
    event = next(e for e in events if e.t >= START + second)
    return {
        walker: presence.person
        for walker, xy in trial.places(second).items()
        for presence in event.people
        if presence.person and np.hypot(presence.x - xy[0], presence.y - xy[1]) < 0.45
    }


def with_controls(trial, *controls):
    """Each control is a second, and a function from the walkers' tracks to what staff do."""
    ward, events, waiting = Ward(), [], list(controls)
    for at, item in trial.inputs():
        events += of(People, ward.feed(at, item))
        if waiting and at >= START + waiting[0][0]:
            second, control = waiting.pop(0)
            tracks = {
                walker: min(events[-1].people, key=lambda p: np.hypot(*(xy - (p.x, p.y)))).track
                for walker, xy in trial.places(second).items()
            }
            ward.feed(at, control(tracks))
    return events


@pytest.fixture(scope="module")
def two():
    return Trial([roamer(1, 24, -2.5, 0), roamer(2, 24, 2.5, 0)], ROOM_M, 24)


def test_the_demo_names_its_five_wearers_and_nobody_else_though_a_third_of_scans_are_lost():
    scene, rng = east_wing.scene(), np.random.default_rng(0)
    messages = [
        stamped
        for stamped in scene.messages(START, until_s=15)
        if not isinstance(stamped.input, Ecg)
        and not (isinstance(stamped.input, Scan) and rng.random() < 1 / 3)
    ]
    events = of(People, run(inputs(messages, site=scene.site)))
    assert {p.person for p in events[-1].people} == {"r1", "r2", "r3", "r4", "s1", None}
    for event in events:
        for p in (p for p in event.people if p.person):
            assert abs(complex(p.x, p.y) - scene.where(p.person, event.t - START).xy) < 1


def test_a_visitor_is_not_given_the_name_of_someone_who_walks_in_another_room():
    elsewhere = [replace(roamer(seed, 30, 0, 0), xy=None) for seed in (4, 5, 6)]
    events = play(Trial([stranger(roamer(3, 30, 2.5, 0)), *elsewhere], ROOM_M, 30))
    assert events[-1].people
    assert not any(p.person for event in events for p in event.people)


def test_a_clock_that_says_2019_and_a_network_that_reorders_and_loses_change_nothing(two):
    trial = replace(two, bad_network=True, lag_s=0.3)
    score = judge(trial, play(trial), Score())
    assert (score.named(20), score.wrong) == (1, 0)


def test_a_chest_strap_with_no_gyroscope_is_named_in_time():
    walkers = [replace(roamer(n, 45, x, 0), gyro=None) for n, x in ((1, -2.5), (2, 2.5))]
    trial = Trial(walkers, ROOM_M, 45)
    score = judge(trial, play(trial), Score())
    assert (score.named(45), score.wrong) == (1, 0)


def test_a_name_stays_on_someone_who_walks_along_a_wall():
    route = busy_start(2.0, -3.0).walk((4.68, -2.5), (4.68, 2.5))
    seconds = round(route.t)
    events = play(Trial([follower(route, seconds)], ROOM_M, seconds))
    late = [[(p.track, p.person) for p in e.people] for e in events if e.t > START + 12]
    assert all(people == [(1, "w0")] for people in late)


def test_someone_who_stops_behind_a_pillar_keeps_their_name_there_and_afterwards():
    route = busy_start(2.0, -3.5).walk((3.0, -1.5), (3.0, 0.0))
    hidden_s = route.t + 5
    walker = follower(route.wait(10).walk((3.0, 2.5)), 33)
    trial = Trial([walker], ROOM_M, 33, obstacles=(((1.5, -0.3), (1.5, 0.3)),))
    events = play(trial)
    assert not next(e for e in events if e.t > START + hidden_s).people[0].seen
    assert all([p.person for p in e.people] == ["w0"] for e in events if e.t > START + 12)
    assert events[-1].people[0].seen


def test_a_wearable_that_has_fallen_silent_does_not_hold_an_unseen_name_for_ever():
    ward = Ward()
    run(Trial([roamer(1, 15, 2.5, 0)], ROOM_M, 15).inputs(), ward)
    for second in range(16, 140):
        ward.feed(START + second, Tick())
        if second == 100:
            assert [name.person for name in ward.whereabouts.pairing.names.values()] == ["w0"]
    assert ward.whereabouts.floor.tracks(ward.now) == []
    assert ward.wearers["w0"].last_seen.t == pytest.approx(START + 15, abs=0.2)


def test_a_name_follows_its_wearer_through_an_unwatched_stretch_and_leaves_no_ghost():
    route = busy_start(2.0, -4.0).walk((4.0, -3.0), (4.2, 2.0), (2.0, 4.2), (0.0, 4.0))
    route.walk((-1.5, 2.5), (-2.0, 4.0), (-3.0, 2.0), (-1.0, 1.5), (-3.0, 0.5))
    seconds = round(route.t)
    screen = (((1.0, -0.6), (1.0, 2.0)),)
    trial = Trial([follower(route, seconds)], ROOM_M, seconds, obstacles=screen)
    events = play(trial)
    assert names_at(trial, events, 12) == names_at(trial, events, seconds - 1) == {"w0": "w0"}
    assert sum(p.person is not None for p in events[-1].people) == 1


def test_two_people_in_step_are_unnamed_until_they_part():
    def walker(y, seed, *parting):
        route = busy_start(1.0, y)
        route.walk((2.6, y), (2.4, y + 1), (1.0, y + 0.5), *parting)
        return follower(route, 34, seed)

    one = walker(0.8, 1, (3.5, 1.5), (3.5, 4.0), (1.0, 3.0), (3.0, 2.0), (1.0, 4.0))
    other = walker(-2.8, 2, (0.5, -4.0), (-2.0, -2.0), (-2.0, -4.0), (-4.0, -3.0), (-3.0, -1.0))
    trial = Trial([one, other], ROOM_M, 34)
    events = play(trial)
    assert not any(p.person for e in events if e.t < START + 16 for p in e.people)
    assert names_at(trial, events, 28) == {"w0": "w0", "w1": "w1"}


def test_a_wearable_that_is_put_down_takes_its_name_off_the_walker():
    table = follower(Route((0, 0)), 28)
    trial = Trial([spliced(roamer(1, 28, 2.5, 0), table, 15)], ROOM_M, 28)
    events = play(trial)
    assert names_at(trial, events, 14) == {"w0": "w0"}
    assert names_at(trial, events, 22) == names_at(trial, events, 27) == {}


def test_names_follow_the_wearables_when_two_people_exchange_them():
    one, other = roamer(1, 36, -2.5, 0), roamer(2, 36, 2.5, 0)
    trial = Trial([spliced(one, other, 16), spliced(other, one, 16)], ROOM_M, 36)
    events = play(trial)
    assert names_at(trial, events, 15) == {"w0": "w0", "w1": "w1"}
    assert all(walker != name for walker, name in names_at(trial, events, 24).items())
    assert names_at(trial, events, 35) == {"w0": "w1", "w1": "w0"}


def test_a_carers_correction_stands_and_the_name_they_took_off_does_not_come_back(two):
    events = with_controls(
        two,
        (14, lambda tracks: NameTrack(track=tracks["w0"], person="visitor")),
        (14, lambda tracks: NameTrack(track=tracks["w1"], person=None)),
    )
    assert names_at(two, events, 13.9) == {"w0": "w0", "w1": "w1"}
    assert names_at(two, events, 14.3) == names_at(two, events, 23) == {"w0": "visitor"}


def test_a_carer_clears_a_ghost():
    trial = Trial([stranger(follower(busy_start(2, 0).sit(), 20))], ROOM_M, 20)
    events = with_controls(trial, (18, lambda tracks: ClearTrack(track=tracks["w0"])))
    assert [len(next(e for e in events if e.t > START + s).people) for s in (17, 18.2)] == [1, 0]


def test_someone_who_refuses_to_be_located_loses_their_name_and_cannot_be_given_it(two):
    refusal = Consent(to="location", given=False)
    site = Site(people=(Person(id="w0", consents=(refusal,)),))
    events = with_controls(
        two,
        (14, lambda _: Configure(site)),
        (16, lambda tracks: NameTrack(track=tracks["w0"], person="w0")),
    )
    assert names_at(two, events, 13.9) == {"w0": "w0", "w1": "w1"}
    assert not any(p.person == "w0" for e in events if e.t > START + 14.2 for p in e.people)


@pytest.mark.parametrize("share", [1 / 3, 0.355])
def test_a_checkpoint_in_mid_walk_changes_no_name(two, share):
    stamped, ward = two.inputs(), Ward()
    before, after = stamped[: int(len(stamped) * share)], stamped[int(len(stamped) * share) :]
    run(before, ward)
    restored = run([Stamped(before[-1].at, Restore(ward.checkpoint())), *after])
    live = of(People, run(after, ward))
    assert {presence.person for presence in live[0].people} == {"w0", "w1"}
    names = [
        [[(p.track, p.person) for p in e.people] for e in frames]
        for frames in (of(People, restored), live)
    ]
    assert names[0] == names[1]


@pytest.mark.parametrize("method", METHODS[2:])
def test_each_published_measure_can_be_chosen_and_prefers_the_right_pairs(two, method):
    ward, (_, *stamped) = Ward(), two.inputs()
    run([Stamped(stamped[0].at, Configure(Site(methods=Methods(pairing=method)))), *stamped], ward)
    pairing = ward.whereabouts.pairing
    west, east = sorted(pairing.trails.values(), key=lambda trail: trail.rows[-1][1])
    runs = [pairing.beliefs[name].worn for name in ("w0", "w1")]
    ratios = match(
        comparable_pairs([west, east], runs, ward.now), pairing.method, shipped_scorers(method)
    ).whole
    assert ratios.trace() > np.fliplr(ratios).trace()
