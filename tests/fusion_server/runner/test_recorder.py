import shutil
from types import SimpleNamespace

from domain.alarms import Alarm, AlarmAction, ResidentCare, SetAbsence
from domain.controls import Configure, Resume, Tick
from domain.events import People
from domain.inputs import Stamped
from domain.messages import Ecg
from domain.site import Site
from fusion_server.review.opening import open_paths
from fusion_server.review.rerun import rerun
from fusion_server.runner.checkpoint_file import CHECKPOINT
from fusion_server.runner.recorder import RecordedWard
from recordings.reader import read_events, read_inputs
from simulator.ecg import HeartScript
from tests.support.recordings import as_from_another_version, recorded_room
from tests.support.wards import START, ecg_stream, gist, inputs, of, raised


def arrest(seconds=30):
    return inputs(ecg_stream("ann", seconds, HeartScript(vf=(10, seconds))))


def test_files_rotate_and_each_replays_by_itself_to_the_alarms_and_names_it_holds():
    room = recorded_room()
    assert len(room.files) == 3
    assert [event for file in room.files for event in read_events(file)] == room.events
    for file in room.files:
        assert gist(list(rerun(open_paths([file])))) == gist(list(read_events(file)))


def test_a_data_folder_replays_to_the_live_run():
    room = recorded_room()
    assert list(rerun(open_paths([room.folder]))) == room.events


def test_recordings_of_another_version_replay_as_one_run(tmp_path):
    room = recorded_room()
    events = list(rerun(open_paths([as_from_another_version(room, tmp_path)])))
    assert of(People, events) == of(People, room.events)
    assert of(Alarm, events) == of(Alarm, room.events)


def test_the_answer_to_an_alarm_reaches_its_counterpart_when_the_checkpoint_is_dropped(tmp_path):
    folder = as_from_another_version(recorded_room(), tmp_path)
    min(folder.iterdir()).unlink()
    alarms = [alarm for alarm in of(Alarm, rerun(open_paths([folder]))) if alarm.kind == "vf"]
    assert {"raised", "acknowledged"} <= {alarm.state for alarm in alarms}


def test_what_is_on_disk_at_any_moment_lacks_under_a_second_and_no_alarm_or_action(tmp_path):
    ward, alarms = RecordedWard(tmp_path), []
    for step, stamped in enumerate(arrest(20)):
        alarms += of(Alarm, new := ward.feed(stamped))
        if raised(new):
            answer = AlarmAction(alarm=alarms[-1].id, action="acknowledge")
            alarms += of(Alarm, ward.feed(Stamped(stamped.at, answer)))
        if raised(new) or (step % 13 == 0 and stamped.at > START + 1):
            (file,) = (tmp_path / "recordings").iterdir()
            assert of(Alarm, read_events(file)) == alarms
            signals = [s.at for s in read_inputs(file) if isinstance(s.input, Ecg)]
            assert stamped.at - signals[-1] <= 1.0
    assert "acknowledged" in {alarm.state for alarm in alarms}
    ward.close()


def test_a_pause_set_just_before_a_crash_still_holds_after_it(tmp_path):
    ward = RecordedWard(tmp_path / "ward")
    for stamped in inputs(ecg_stream("ann", 3)):
        ward.feed(stamped)
    ward.feed(Stamped(START + 4, SetAbsence(person="ann", absence="hospital", since=START + 4)))
    ward.saver.wait()
    shutil.copytree(tmp_path / "ward", tmp_path / "crashed")
    ward.close()

    ward = RecordedWard(tmp_path / "crashed")
    events = [e for s in range(5, 15) for e in ward.feed(Stamped(START + s, Tick()))]
    assert {care.absence for care in of(ResidentCare, events)} == {"hospital"}
    ward.close()


def test_a_folder_that_cannot_be_written_is_an_alarm_and_monitoring_goes_on(tmp_path):
    (tmp_path / "recordings").write_text("in the way")
    ward = RecordedWard(tmp_path)
    kinds = [alarm.kind for stamped in arrest() for alarm in raised(ward.feed(stamped))]
    assert kinds[0] == "not_recording"
    assert "vf" in kinds


def test_a_disk_that_fills_is_an_alarm_until_there_is_room_again(tmp_path, monkeypatch):
    ward, events, disk = RecordedWard(tmp_path), [], SimpleNamespace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    for stamped in arrest(40):
        disk.free = 0 if 5 < stamped.at - START < 27 else 10**10
        events += ward.feed(stamped)
    ward.close()
    full = [alarm for alarm in of(Alarm, events) if alarm.kind == "not_recording"]
    (vf,) = (alarm for alarm in raised(events) if alarm.kind == "vf")
    assert full[0].t < vf.t < full[-1].t
    assert full[-1].ended_at is not None
    assert len(list((tmp_path / "recordings").iterdir())) == 2


def test_a_run_with_a_restart_in_it_replays_to_the_live_events(tmp_path):
    fed, events = list(inputs(ecg_stream("ann", 40, HeartScript(vf=(24, 40))))), []
    for run, part in enumerate((fed[:250], fed[380:])):
        ward = RecordedWard(tmp_path, rotate_s=7)
        opening = [Stamped(part[0].at, item) for item in (Configure(Site()), Resume(run))]
        events += [event for stamped in opening + part for event in ward.feed(stamped)]
        ward.close()
    assert [alarm.kind for alarm in raised(events)] == ["vf"]
    assert list(rerun(open_paths([tmp_path / "recordings"]))) == events


def test_a_checkpoint_that_cannot_be_saved_is_an_alarm_until_it_can(tmp_path):
    (in_the_way := tmp_path / f"{CHECKPOINT}.draft").mkdir()
    ward, alarms = RecordedWard(tmp_path), []
    for second in range(25):
        if second == 12:
            in_the_way.rmdir()
        alarms += of(Alarm, ward.feed(Stamped(START + second, Tick())))
        ward.saver.wait()
    ward.close()
    assert [(alarm.kind, alarm.state) for alarm in alarms] == [
        ("state_not_saved", state) for state in ("raised", "ended", "closed")
    ]
    assert alarms[1].t > START + 12
