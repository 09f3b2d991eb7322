import csv
import json
import zipfile
from datetime import UTC, datetime

import edfio
import numpy as np
import pytest
import wfdb
from mcap.reader import make_reader

from domain.alarms import Alarm
from domain.errors import InputError
from domain.events import Notice, People
from domain.inputs import Stamped
from domain.messages import Ecg
from domain.site import Site
from fusion_server.review import tasks
from fusion_server.review.opening import names_for, open_paths
from fusion_server.review.rerun import rerun
from fusion_server.services.review.perform import perform
from recordings.archive import Archive
from recordings.reader import read_events
from tests.support.commands import wardwatch
from tests.support.recordings import NAMES, record, recorded_room
from tests.support.wards import START, ecg_stream, gist, inputs, of, raised

STRETCH = {"start": START + 27.33, "end": START + 55}
ALL = {"start": 0, "end": 2e9}


def made(task, folder, room=None, names=NAMES):
    room, shares = room or recorded_room(), []
    library = tasks.Library(
        paths=list(map(str, room.files)), names=names, data_dir=str(room.folder)
    )
    perform(tasks.Perform(library, task, str(path := folder / f"out{task.SUFFIX}")), shares.append)
    assert shares == sorted(shares)
    return path


def unzipped(path):
    with zipfile.ZipFile(path) as bundle:
        bundle.extractall(path.with_suffix(""))
    return path.with_suffix("")


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_clip_from_the_middle_of_a_file_replays_to_the_live_alarms_and_has_the_names(tmp_path):
    clip = made(tasks.Clip(names=True, **STRETCH), tmp_path)
    live = [e for e in recorded_room().events if STRETCH["start"] <= e.t <= STRETCH["end"]]
    assert list(read_events(clip)) == live
    assert gist(list(rerun(open_paths([clip])))) == gist(live)
    assert names_for(Archive([clip])) == NAMES
    with clip.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        alarms = [json.loads(m.data) for _, _, m in reader.iter_messages("/events/alarm/ann")]
    assert "vf" in {alarm["kind"] for alarm in alarms}


def test_a_clip_without_names_has_none_even_in_ids_and_replays_to_the_same_alarm(tmp_path):
    clip = made(tasks.Clip(**STRETCH), tmp_path)
    with clip.open("rb") as file:
        reader = make_reader(file)
        texts = [repr(m.metadata).encode() for m in reader.iter_metadata()]
        for _, channel, message in reader.iter_messages():
            signal = channel.topic.split("/")[2] in ("scan", "imu", "ecg")
            texts += [channel.topic.encode(), message.data[:60] if signal else message.data]
    for name in (b"\xa3ann", b'"ann', b"/ann", b"ann-", b"Ann's", b"Appleby", b"bob-", b'"bob"'):
        assert not any(name in text for text in texts), name

    events, arrest = list(rerun(open_paths([clip]))), recorded_room().arrest
    assert of(Notice, events) == []
    assert (arrest.t, "vf", "person-01") in [(a.t, a.kind, a.person) for a in raised(events)]
    assert "acknowledged" in {alarm.state for alarm in of(Alarm, events)}
    assert {p.person for p in of(People, events)[0].people} == {"person-01", "person-02"}


def test_wfdb_and_edfio_read_back_every_sample_on_ward_time(tmp_path):
    """The strap's clock is a day out, 2 s never arrive, and 1 s comes late."""
    sent = ecg_stream("strap", 20, clock_error_s=86_400)
    late = [Stamped(START + 16, stamped.input) for stamped in sent[60:65]]
    site = Site().assign("strap", "陳美玲", 0)
    arrived = inputs(sent[:25], sent[35:60], late, sent[65:], sent[70:72], site=site)
    room = record(tmp_path / "ward", site, arrived)
    folder = unzipped(made(tasks.EcgRecords(person="陳美玲", **ALL), tmp_path, room))
    expected = np.concatenate([stamped.input.mv for stamped in sent])
    expected[25 * 50 : 35 * 50] = np.nan

    (header,) = folder.glob("*.hea")
    read = wfdb.rdrecord(str(header.with_suffix("")))
    np.testing.assert_allclose(read.p_signal[:, 0], expected, atol=1e-9)
    began = read.base_datetime.replace(tzinfo=UTC).timestamp()
    assert (read.fs, read.units) == (250, ["mV"])
    assert began == pytest.approx(START, abs=0.01)

    edf = edfio.read_edf(header.with_suffix(".edf"))
    np.testing.assert_allclose(
        edf.signals[0].data[: read.sig_len], np.nan_to_num(expected), atol=1e-6
    )
    gap = edf.annotations[0]
    assert (gap.onset, gap.duration) == pytest.approx((5, 2), abs=1e-3)
    assert datetime.combine(edf.startdate, edf.starttime, UTC).timestamp() == pytest.approx(began)


def test_an_odd_rate_and_a_large_offset_survive_export(tmp_path):
    mv = 300 + np.sin(np.arange(1285) / 20)
    blocks = [
        Stamped(
            START + (i + 257) / 128.5,
            Ecg(device="x", t=START + i / 128.5, rate=128.5, mv=mv[i:][:257]),
        )
        for i in range(0, 1285, 257)
    ]
    room = record(tmp_path / "ward", Site(), inputs(blocks))
    (header,) = unzipped(made(tasks.EcgRecords(person="x", **ALL), tmp_path, room)).glob("*.hea")
    read = wfdb.rdrecord(str(header.with_suffix("")))
    np.testing.assert_allclose(read.p_signal[:, 0], mv, atol=1e-3)
    assert read.fs == 128.5
    assert edfio.read_edf(header.with_suffix(".edf")).signals[0].data[
        :1000
    ].mean() == pytest.approx(300, abs=0.2)


def test_tables_hold_every_position_and_revision_and_no_formula(tmp_path):
    room, names = recorded_room(), {"ann": '=HYPERLINK("x")', "bob": "王,伯伯"}
    tracks = rows(made(tasks.TrackTable(**ALL), tmp_path, names=names))
    places = [(p.x, p.y) for frame in of(People, room.events) for p in frame.people]
    assert [(float(row["x"]), float(row["y"])) for row in tracks] == places
    assert {row["name"] for row in tracks} - {""} == {'\'=HYPERLINK("x")', "王,伯伯"}
    alarms = rows(made(tasks.AlarmTable(**ALL), tmp_path))
    assert [row["state"] for row in alarms] == [a.state for a in of(Alarm, room.events)]


def test_one_persons_export_holds_nobody_elses_data_and_replays(tmp_path):
    folder = unzipped(made(tasks.PersonalData(person="bob", **ALL), tmp_path))
    assert not list(folder.glob("*.hea"))
    for table in ("tracks", "status"):
        assert {row["person"] for row in rows(folder / f"{table}.csv")} == {"bob"}
    assert rows(folder / "alarms.csv") == []
    lines = (folder / "messages.jsonl").read_text().splitlines()
    assert {json.loads(line)["device"] for line in lines} == {"bob-tag", "oxi"}
    assert next(rerun(open_paths([folder / "messages.jsonl"])))


@pytest.mark.parametrize(
    ("task", "words"),
    [
        (tasks.EcgRecords(person="bob", **ALL), "no ECG of 'bob'"),
        (tasks.Clip(start=START - 60, end=START - 30), "nothing was recorded"),
        (tasks.Report(start=START + 9, end=START + 1), "must end after it starts"),
    ],
)
def test_an_export_of_nothing_says_so(task, words, tmp_path):
    with pytest.raises(InputError, match=words):
        made(task, tmp_path)


def test_the_command_exports_a_person_by_name_and_overwrites_nothing(tmp_path):
    folder, out = recorded_room().folder, tmp_path / "ann.csv"
    before = sorted(folder.iterdir())
    command = ("export", "tracks", folder, "--person", "ann appleby", "--from", "09:20:30")
    assert wardwatch(*command, "--out", out).returncode == 0
    assert {row["name"] for row in rows(out)} == {"Ann Appleby"}
    assert rows(out)[0]["time"].startswith("2025-12-29T09:20:30")
    assert "already there" in wardwatch(*command, "--out", out).stderr
    assert sorted(folder.iterdir()) == before
