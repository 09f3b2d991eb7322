"""Scans that are no news are left out, and the ward decides as it would with them."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

from benchmarks.tracking import recordings
from domain.controls import Restore, Tick
from domain.events import People
from domain.inputs import Stamped
from domain.messages import Scan
from fusion_server.ward.ward import Ward
from lidar.changes import noise_m
from lidar.sweep import OPEN_M, sweep_of
from lidar.thinning import ScanThinner
from lidar.walls import find_walls
from simulator.scans import RayCaster
from tests.support.rooms import SCANNER, SITE, WALLS, Walker, box
from tests.support.wards import START, inputs, of, raised, run, through_storage

STAYS = Walker((0, 1, 2), (4, 4, 4), (999, 4, 4))


def scans_of(seconds, *walkers, panels=lambda t: (), jitter=False):
    """With `jitter`, each turn's beams fall somewhere else between the last one's."""
    rng = np.random.default_rng(0)
    caster = RayCaster(SCANNER, WALLS, rng, 1200 if jitter else 400)
    for step in range(round(seconds * 10)):
        t, beams = step / 10, slice(rng.integers(3), None, 3) if jitter else slice(None)
        ranges = caster.cast([oval for w in walkers for oval in w.ovals(t)], panels(t))
        yield Scan(device="a", t=START + t, angles=caster.angles[beams], ranges=ranges[beams])


def thinned(scans, *, low=False):
    thinner = ScanThinner()
    return [Stamped(scan.t, news) for scan in scans if (news := thinner.thin(scan, low=low))]


def whole_times(stream):
    return [round(at - START, 1) for at, scan in stream if not scan.unchanged]


def frames(events, since_s=0):
    return [event.people for event in of(People, events) if event.t - START >= since_s]


@pytest.mark.parametrize("jitter", [False, True])
def test_someone_who_keeps_still_stays_seen_on_a_scan_every_ten_seconds(jitter):
    walker = Walker((0, 1, 2), (4, 4, 4), (45, 4, 4), (50, 7, 4))
    stream = thinned(scans_of(50, walker, jitter=jitter))
    assert len([t for t in whole_times(stream) if 12 < t < 45]) == 3
    assert min(t for t in whole_times(stream) if t > 45) <= 45.5
    events = run(inputs(stream, site=SITE))
    assert {tuple((p.track, p.seen) for p in people) for people in frames(events, 3)} == {
        ((1, True),)
    }
    assert len(frames(events, 20)) > 290
    off_m = [
        abs(complex(p.x, p.y) - walker.place(e.t - START))
        for e in of(People, events)
        for p in e.people
    ]
    assert max(off_m) < 0.3
    assert not raised(events)


def test_a_run_from_a_checkpoint_keeps_them_seen_before_its_first_whole_scan():
    fed, ward = list(inputs(thinned(scans_of(29, STAYS)), site=SITE)), Ward()
    run([stamped for stamped in fed if stamped.at <= START + 21], ward)
    restore = Stamped(START + 21, Restore(through_storage(ward.checkpoint())))
    events = run([restore, *(stamped for stamped in fed if stamped.at > START + 21)])
    assert {(p.track, p.seen) for people in frames(events, 22) for p in people} == {(1, True)}


def test_someone_who_drops_from_a_still_view_has_vanished():
    ward = Ward()
    run(inputs(thinned(scans_of(25, Walker((0, 1, 2), (4, 4, 4), (15, 4, 4)))), site=SITE), ward)
    (track,) = ward.whereabouts.floor.tracks(ward.now)
    assert track.vanished
    assert track.last_seen_t - START == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize(("leaves_s", "seen"), [(15, False), (99, True)])
def test_after_scans_were_lost_the_next_whole_one_says_who_is_there(leaves_s, seen):
    stream = thinned(scans_of(35, Walker((0, 1, 2), (4, 4, 4), (leaves_s, 4, 4))))
    events = run(inputs([s for s in stream if not 14.9 < s.at - START < 22], site=SITE))
    assert {p.seen for people in frames(events, 22.6 if seen else 31) for p in people} == {seen}


def test_walls_are_found_in_a_recording_of_a_still_room():
    walls = find_walls(SCANNER, [scan for _, scan in thinned(scans_of(60))][108:])
    assert sum(math.dist(*wall) for wall in walls) > 0.85 * sum(math.dist(*w) for w in WALLS)


def test_a_creep_of_a_centimetre_a_second_is_followed():
    creeping = Walker((0, 1, 2), (4, 4, 4), (12, 4, 4), (42, 4, 3.7))
    (person,) = frames(run(inputs(thinned(scans_of(42, creeping)), site=SITE)))[-1]
    assert person.y == pytest.approx(3.7, abs=0.1)


def half_dark(scan):
    return replace(scan, ranges=scan.ranges * (scan.angles < 0))


def covered(scan):
    return replace(scan, ranges=np.full(len(scan.ranges), 0.2))


def turned(scan):
    return replace(scan, angles=scan.angles + 0.6)


def frozen(scan):
    return replace(scan, t=START + 12)


def says_unchanged(scan):
    return Scan.as_before("a", scan.t)


@pytest.mark.parametrize(
    ("fault", "kind", "within_s"),
    [
        (half_dark, "scanner_blocked", 9.5),
        (covered, "scanner_blocked", 4.5),
        (turned, "scanner_moved", 3),
        (frozen, "scanner_lost", 4),
        (says_unchanged, "scanner_lost", 34),
    ],
)
def test_a_scanner_that_fails_in_a_still_room_raises_its_alarm(fault, kind, within_s):
    thinner = ScanThinner()
    stream = [
        Stamped(scan.t, news)
        for scan in scans_of(12 + within_s)
        if (news := thinner.thin(fault(scan) if scan.t > START + 12 else scan, low=False))
    ]
    end = [Stamped(START + 12 + within_s, Tick())]
    assert [alarm.kind for alarm in raised(run(inputs(stream + end, site=SITE)))] == [kind]


def test_one_garbled_turn_does_not_stand_for_the_view():
    scans = list(scans_of(35))
    due = round(whole_times(thinned(scans))[-2] * 10)
    scans[due] = half_dark(scans[due])
    assert not raised(run(inputs(thinned(scans), site=SITE)))


def test_a_low_scanner_s_scans_are_untouched_for_75_seconds_after_a_change():
    scans = list(scans_of(100, panels=lambda t: box(5, 5, 5.25, 5.1) if t > 10 else ()))
    stream = thinned(scans, low=True)
    assert all(news is scan for (_, news), scan in zip(stream, scans[:850], strict=False))
    assert len([t for t in whole_times(stream) if t > 88]) == 1


def test_a_scan_with_repeated_beams_is_true_to_within_noise():
    scans = list(scans_of(20, Walker((0, 1, 2), (20, 7, 4))))
    stream, repeated = thinned(scans), 0
    for (_, news), scan in zip(stream, scans, strict=True):
        true_m, passed_m = sweep_of(scan).binned_m, sweep_of(news).binned_m
        assert np.all((np.abs(true_m - passed_m) <= noise_m(true_m)) | (true_m == OPEN_M))
        repeated += np.mean(true_m != passed_m)
    assert repeated > 50


def test_what_a_node_has_thinned_is_thinned_again_without_loss():
    from_node = thinned(scans_of(110, STAYS), low=True)
    stream = thinned(scan for _, scan in from_node)
    assert whole_times(stream)[-2:] == whole_times(from_node)[-2:]
    assert len(whole_times(stream)) < 0.2 * len(whole_times(from_node))
    assert max(np.diff([at for at, _ in stream])) < 0.65


@pytest.mark.parametrize(
    "name",
    [
        "rplidar-sparse/room.csv.gz",  # jittering angles, and now and then half a turn
        "passers-by/2024-03.tar.xz",  # flickering edges
    ],
)
def test_a_real_empty_room_is_unchanged(data, name):
    assert recordings.share_passed(data, name) < 0.05
