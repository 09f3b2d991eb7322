import re
import shutil
from html import unescape

import pytest
from msgspec.structs import replace

from domain.alarms import SetAbsence, WearerSays
from domain.controls import Configure
from domain.inputs import Stamped
from domain.site import Limits, Person, Site
from fusion_server.review import tasks
from fusion_server.review.progress import unwatched
from fusion_server.services.review.perform import perform
from fusion_server.store import care_log
from fusion_server.store.database import open_database
from fusion_server.store.outbox import outbox
from tests.support.recordings import NAMES, Recorded, oximeter, record, recorded_room
from tests.support.wards import START, ecg_stream, inputs, raised

HOSTILE = '<img src=x onerror="alert(1)">'


def report(room, path, names=NAMES, with_database=True, **task):
    data_dir = str(room.folder) if with_database else None
    library = tasks.Library(paths=list(map(str, room.files)), names=names, data_dir=data_dir)
    order = tasks.Perform(
        library, tasks.Report(**{"start": 0, "end": 2e9} | task), str(path), "farah"
    )
    perform(order, unwatched)
    return path.read_text("utf-8")


def sections(html):
    """The text of each section, with a bar between cells."""
    parts = re.findall(r"<section><h2>(.*?)</h2>(.*?)</section>", html, re.S)
    return {title: unescape(re.sub(r"(<[^>]+>\n?)+", "|", body)) for title, body in parts}


@pytest.fixture(scope="module")
def evening(tmp_path_factory):
    """Ann calls for help, has her limit changed, and goes to wash. Bob's oxygen is low."""
    site = Site(people=(Person(id="ann"), Person(id="bob")))
    tighter = replace(site, people=(Person(id="ann", limits=Limits(high_bpm=111)), site.people[1]))
    said = [
        Stamped(START + 5, WearerSays(person="ann", says="help")),
        Stamped(START + 12, Configure(tighter)),
        Stamped(
            START + 20,
            SetAbsence(person="ann", absence="washing", since=START + 20, until=START + 900),
        ),
    ]
    fed = inputs(ecg_stream("ann", 18), oximeter("bob", 80, START, 36), said, site=site)
    room = record(tmp_path_factory.mktemp("evening"), site, fed)
    call, db = raised(room.events)[0], open_database(room.folder)
    for person, note in (("ann", HOSTILE), ("bob", "He was breathless.")):
        entry = care_log.Entry(
            t=START + 8, action="acknowledge", person=person, author="mei", note=note
        )
        care_log.add_entry(db, entry)
    message = {"route": "r", "route_name": "Night phone", "alarm": call.id, "revision": 1}
    message |= {"body": "", "state": "delivered", "queued_at": call.t, "settled_at": call.t + 2}
    required = (c for c in outbox.c if not c.nullable and not c.primary_key)
    with db.begin() as connection:
        connection.execute(outbox.insert().values({c.name: 1 for c in required} | message))
    db.dispose()
    return room


def test_a_report_tells_the_whole_evening(evening, tmp_path):
    said = sections(report(evening, tmp_path / "r.html", person="ann"))
    assert "|09:20:05 UTC|high|Ann Appleby|pressed Help|after 3 s|" in said["Alarms"]
    assert "Alarm: pressed Help" in said["ECG"]
    assert re.search(r"\|ann\|Ann Appleby\|\d\d%\|silent\|", said["Devices"])
    assert re.search(
        r"\|09:20:20 UTC\|09:20:3\d UTC\|Not monitored: washing", said["Pauses and gaps"]
    )
    assert re.search(r"Changed at 09:20:12 UTC.*\|111\|", said["Limits in force"])
    assert "|Night phone|pressed Help|delivered 09:20:07 UTC|" in said["Messages"]
    assert f"|09:20:08 UTC|mei|I'm going|Ann Appleby|{HOSTILE}|" in said["Who did what, and when"]


def test_a_report_on_one_resident_says_nothing_of_another(evening, tmp_path):
    own, whole = (report(evening, tmp_path / "r.html", person=who) for who in ("ann", None))
    for private in ("Bob Brown", "breathless", "low SpO₂"):
        assert private in whole
        assert private not in own


def test_a_report_is_one_file_in_which_typed_text_stays_text(tmp_path):
    names = {"ann": HOSTILE}
    html = report(recorded_room(), tmp_path / "r.html", names, False, title=HOSTILE, note=HOSTILE)
    assert not re.search(r"<(img|script|link|iframe)|url\(|https?:", html)
    assert HOSTILE in sections(html)["Path"]
    assert "Alarm: ventricular fibrillation" in sections(html)["ECG"]
    assert "only the ward's own database holds this" in sections(html)["Messages"]


def test_a_report_from_damaged_files_does_not_claim_to_be_whole(evening, tmp_path, caplog):
    (folder := tmp_path / "recordings").mkdir()
    index = next(evening.archive.indexes())
    data, chunk = bytearray(index.path.read_bytes()), index.chunks[5]
    data[chunk.offset + chunk.length // 2] ^= 0xFF
    (folder / index.path.name).write_bytes(data)
    (folder / "empty.mcap").touch()
    html = report(Recorded(tmp_path, []), tmp_path / "r.html", with_database=False)
    assert (
        "|09:20:00 UTC|09:20:19 UTC|The recording is damaged" in sections(html)["Pauses and gaps"]
    )
    assert f"{index.path.name} is damaged" in caplog.text
    assert "empty.mcap: not a recording: the file is empty" in caplog.text


@pytest.mark.parametrize(
    ("start_s", "end_s", "gap"),
    [(0, 30, "09:20:19 GMT|09:20:30"), (30, 60, "09:20:30 GMT|09:20:40")],
)
def test_a_report_tells_of_a_gap_at_either_end_of_its_stretch(tmp_path, start_s, end_s, gap):
    (folder := tmp_path / "recordings").mkdir()
    for path in recorded_room().files[::2]:
        shutil.copy(path, folder)
    stretch = {"start": START + start_s, "end": START + end_s}
    html = report(Recorded(tmp_path, []), tmp_path / "r.html", with_database=False, **stretch)
    assert f"|Who|{gap} GMT|Nothing was recorded|" in sections(html)["Pauses and gaps"]
