import msgspec
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from domain.checkpoints import UNREADABLE, Stage
from domain.controls import Configure, Restore, Resume, Tick
from domain.events import People
from domain.inputs import Stamped
from fusion_server.ward.ward import Ward
from tests.support.wards import START, gist, inputs, of, one_room, raised, run, through_storage


@pytest.fixture(scope="module")
def fed():
    scene = one_room()
    return list(inputs(scene.messages(START, 30), site=scene.site))


@pytest.fixture(scope="module")
def events(fed):
    return run(fed)


def stopped(fed):
    ward = Ward()
    return run(fed, ward), ward.checkpoint()


def test_the_scene_has_names_and_an_arrest_to_lose(events):
    assert {p.person for p in of(People, events)[200].people} == {"ann", "bob"}
    assert [(alarm.kind, alarm.person) for alarm in raised(events)] == [("vf", "ann")]


@settings(max_examples=4)
@given(share=st.floats(0, 1))
@example(share=0.655)  # her VF has begun, and her steps hold its alarm back
@example(share=0.8)
def test_a_run_cut_anywhere_and_restored_gives_the_same_alarms_and_names(fed, events, share):
    cut = 1 + round(share * (len(fed) - 2))
    before, checkpoint = stopped(fed[:cut])
    again = before + run([Stamped(fed[cut].at, Restore(through_storage(checkpoint))), *fed[cut:]])
    assert gist(again) == gist(events)


def restarted(checkpoint, seconds=2):
    ward, at = Ward(), checkpoint.t + 1
    ticks = [Stamped(at + n / 10, Tick()) for n in range(seconds * 10)]
    return ward, run([Stamped(at, Restore(checkpoint)), Stamped(at, Resume(1)), *ticks], ward)


@pytest.mark.parametrize("harm", [{"data": UNREADABLE}, {"version": 99}], ids=["damaged", "newer"])
def test_each_snapshot_that_cannot_be_read_is_dropped_alone_and_staff_are_told(fed, harm):
    _, whole = stopped(fed[:600])
    intact = {(s.stage, s.person, s.device): s for s in restarted(whole)[0].checkpoint().snapshots}
    assert raised(restarted(whole)[1]) == []
    for number, snapshot in enumerate(whole.snapshots):
        snapshots = list(whole.snapshots)
        snapshots[number] = replace(snapshot, **harm)
        ward, events = restarted(replace(whole, snapshots=tuple(snapshots)))
        (alarm,) = raised(events)
        assert alarm.kind.endswith("_state_lost")
        assert (alarm.person, alarm.priority, alarm.latched) == (snapshot.person, "medium", True)
        for other in ward.checkpoint().snapshots:
            if other.stage in (Stage.HEART, Stage.BODY, Stage.ROOM):
                key = (other.stage, other.person, other.device)
                assert other == intact[key] or key == (
                    snapshot.stage,
                    snapshot.person,
                    snapshot.device,
                )


def test_a_checkpoint_from_before_the_clock_was_set_back_is_dropped(fed):
    _, checkpoint = stopped(fed[:200])
    ward = Ward()
    events = run([Stamped(START - 60, Restore(checkpoint)), Stamped(START - 60, Tick())], ward)
    assert ([alarm.kind for alarm in raised(events)], ward.wearers) == (["state_lost"], {})


@pytest.mark.parametrize(("stopped_s", "names"), [(60, {"ann", "bob"}), (300, set())])
def test_after_a_long_stop_nobody_is_shown_where_they_were(fed, stopped_s, names):
    _, checkpoint = stopped(fed[:600])
    opening = (Restore(checkpoint), Configure(checkpoint.site), Resume(1), Tick())
    events = run(Stamped(checkpoint.t + stopped_s, item) for item in opening)
    assert {presence.person for presence in of(People, events)[-1].people} == names


def test_one_person_can_be_taken_out_and_no_name_is_ever_in(fed):
    _, checkpoint = stopped(fed[:600])
    assert b"Appleby" not in msgspec.msgpack.encode(checkpoint)
    assert not any(b"\xa3ann" in bytes(s.data) for s in checkpoint.snapshots if s.person != "ann")
    ward, events = restarted(checkpoint.without(["ann"]))
    assert (list(ward.wearers), raised(events)) == (["bob"], [])
    assert b"\xa3ann" not in msgspec.msgpack.encode(ward.checkpoint())


def test_a_restart_uses_no_track_number_twice(fed, events):
    again = run([Stamped(START, Resume(run=1)), *fed[:400]])
    first, second = ({p.track for e in of(People, x) for p in e.people} for x in (events, again))
    assert second
    assert not first & second
