import math
import shutil

import msgspec
import pytest

from domain.alarms import Alarm
from domain.events import Notice, People, Status
from domain.messages import Ecg
from domain.site import Site
from fusion_server.review.opening import open_paths
from fusion_server.review.rerun import rerun
from recordings.archive import Archive
from recordings.erasure import erase, mentions
from recordings.reader import read_events, read_inputs
from tests.support.recordings import record, recorded_room
from tests.support.wards import START, ecg_stream, inputs, of


@pytest.fixture(scope="module")
def without_ann(tmp_path_factory):
    folder = tmp_path_factory.mktemp("erased") / "recordings"
    shutil.copytree(recorded_room().folder / "recordings", folder)
    for index in list(Archive([folder]).indexes()):
        assert mentions(index, "ann")
        erase(index, "ann", math.inf)
    return Archive([folder])


def test_nothing_of_an_erased_resident_is_left(without_ann):
    assert not any(mentions(index, "ann") for index in without_ann.indexes())
    for entry in without_ann.entries():
        assert entry.owner not in ("ann", "ann-tag", "ann-ecg")
        if entry.kind not in ("scan", "imu"):
            assert (msgspec.msgpack if entry.is_input else msgspec.json).encode(
                "ann"
            ) not in entry.data


def test_the_other_resident_keeps_every_signal_status_and_place(without_ann):
    def bobs(archive):
        return [e for e in archive.entries() if e.owner in ("bob", "bob-tag", "oxi", "room")]

    def places(events):
        return [p for frame in of(People, events) for p in frame.people if p.person == "bob"]

    room = recorded_room()
    assert bobs(without_ann) == bobs(room.archive)
    left = [event for _, path in without_ann.files for event in read_events(path)]
    assert places(left) == places(room.events) != []


def test_a_file_from_the_middle_still_replays_with_the_other_resident_named(without_ann, caplog):
    events = list(rerun(open_paths([without_ann.files[-1][1]])))
    assert of(Notice, events) == []
    assert "bob" in {presence.person for presence in of(People, events)[0].people}
    assert "ann" not in {event.person for event in of(Status | Alarm, events)}
    assert caplog.text == ""


def test_a_strap_that_changed_hands_loses_only_the_erased_wearers_time(tmp_path):
    site = Site().assign("strap", "ann", START).assign("strap", "bob", START + 4)
    room = record(tmp_path, site, inputs(ecg_stream("strap", 8), site=site))
    erase(next(room.archive.indexes()), "ann", math.inf)
    left = [s for s in read_inputs(room.files[0]) if isinstance(s.input, Ecg)]
    assert (left[0].at, left[-1].at) == (START + 4, START + 8)
