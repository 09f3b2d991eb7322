"""A recording of a still room holds few scans, and must give all that the live ward decided."""

import pytest
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.events import People
from domain.inputs import Stamped
from domain.messages import Scan
from domain.site import Zone, ZoneRule
from fusion_server.review.changes import Settings
from fusion_server.review.opening import open_paths
from fusion_server.review.rerun import rerun
from fusion_server.review.whatif import what_if
from fusion_server.runner.scans import EdgeScans
from recordings.reader import read_inputs
from tests.lidar.test_thinning import scans_of
from tests.support.recordings import record
from tests.support.rooms import SITE, Walker
from tests.support.wards import START, gist, inputs, of, raised

STOPS_S, LEAVES_S = 4, 55
ROOM = Zone(id="room", name="Room", kind="room", corners=((0, 0), (8, 0), (8, 6), (0, 6)))


def site_with(*, still_s):
    rule = ZoneRule(id="still", kind="no_movement", unnamed=True, minutes=still_s / 60)
    return replace(SITE, zones=(ROOM,), rules=(rule,))


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """Someone walks in, keeps still through two changes of file, and walks on."""
    site = site_with(still_s=42)
    walker, edge = Walker((0, 1, 2), (STOPS_S, 4, 4), (LEAVES_S, 4, 4), (59, 7, 4)), EdgeScans(site)
    fed = [Stamped(scan.t, news) for scan in scans_of(59, walker) if (news := edge.thin(scan))]
    return record(tmp_path_factory.mktemp("still"), site, inputs(fed, site=site))


def test_a_replay_gives_every_live_event(live):
    scans = [item for _, item in read_inputs(live.files[1]) if isinstance(item, Scan)]
    assert sum(not scan.unchanged for scan in scans) == 2
    (alarm,) = raised(live.events)
    assert (alarm.rule, alarm.t - START) == ("no_movement", pytest.approx(STOPS_S + 42, abs=1))
    assert list(rerun(open_paths(live.files))) == live.events


def test_a_file_that_opens_in_the_stillness_keeps_the_person_and_gives_their_alarm(live):
    replayed = list(rerun(open_paths(live.files[1:])))
    assert gist(replayed) == gist(live.events)
    assert of(Alarm, replayed)[-1].ended_at - START == pytest.approx(LEAVES_S, abs=4)
    shown = {tuple((p.track, p.seen) for p in e.people) for e in of(People, replayed)[10:]}
    assert shown == {((1, True),)}


@pytest.mark.parametrize(("still_s", "change", "later_s"), [(24, "moved", -18), (60, "lost", None)])
def test_another_limit_can_be_tried_on_it(live, still_s, change, later_s):
    tried = what_if(open_paths(live.files), Settings(site=site_with(still_s=still_s)))
    assert [(each.change, each.later_s) for each in tried.differences] == [(change, later_s)]
