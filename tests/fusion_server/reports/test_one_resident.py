"""Whatever is made about Ann tells what really happened to her, and nothing of anyone else."""

import csv
import re
import zipfile
from asyncio import run
from datetime import UTC

import msgspec
import numpy as np
import pytest
import wfdb
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import AlarmAction, WearerSays
from domain.events import People, Presence
from domain.falls import Fall
from domain.inputs import Stamped
from domain.messages import Scan
from domain.mode import Mode
from domain.site import Assignment, Person, Scanner, Site, Zone, ZoneRule
from fusion_server.review import tasks
from fusion_server.review.progress import unwatched
from fusion_server.runner.clock import SystemClock
from fusion_server.services.access import Actor, Permission
from fusion_server.services.build import Services
from fusion_server.services.review.perform import perform
from fusion_server.store import audit
from fusion_server.store.alarms import save_alarms
from fusion_server.store.care_log import Entry, add_entry
from fusion_server.store.database import open_database
from fusion_server.store.falls import save_falls
from fusion_server.store.notes import Note, add_note
from fusion_server.store.observations import Readings, add_observation
from fusion_server.store.personal import rows_about
from fusion_server.store.told import Call, add_call
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.causes import Cause
from recordings.reader import read_entries
from recordings.writer import event_entry, writing
from simulator.ecg import HeartScript
from tests.fusion_server.reports.test_incident import report, sections
from tests.support.recordings import oximeter, record
from tests.support.wards import START, ecg_stream, inputs, raised
from tests.support.wards import run as run_ward

NAMES = {"ann": "Ann Appleby", "zed": "Zed Zebedee"}
SQUARE = ((0, 0), (3, 0), (3, 3), (0, 3))
SITE = Site(
    people=(Person(id="ann", name=NAMES["ann"]), Person(id="zed", name=NAMES["zed"])),
    assignments=(
        Assignment(device="zed-band", person="zed"),
        Assignment(device="strap", person="ann"),
    ),
    zones=(Zone(id="z", name="Zebedee's room", kind="room", corners=SQUARE),),
    rules=(ZoneRule(id="r", kind="no_movement", zone="z"),),
)
NOT_HERS = re.compile(r"zed|zebedee|planted|77\.7", re.IGNORECASE)


def alarm(name, kind, seconds, **cause):
    cause = Cause(kind=AlarmKind(kind), **cause)
    return transitions.raised(cause, START + seconds, alarm_id=name, incident=name, priority="high")


def add_events(room, events):
    """As if the ward had decided these too."""
    (index,) = room.archive.indexes()
    entries = [*read_entries(index), *map(event_entry, events)]
    with writing(index.path, index.earlier) as writer:
        for entry in sorted(entries, key=lambda entry: entry.t):
            writer.write(entry)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """Ann's fall is named and closed long after it. The other alarms are, or may be, Zed's."""
    fed = inputs(ecg_stream("strap", 12), oximeter("zed-band", 77.7, START, 12), site=SITE)
    room = record(tmp_path_factory.mktemp("night"), SITE, fed, rotate_s=600)
    hers = alarm("hers", "fall", 2, track=1)
    misnamed = alarm("misnamed", "possible_fall", 3, person="ann", track=3, presumed="bed")
    racing = alarm("racing", "tachycardia", 1, person="ann", wearable="strap")
    joined = replace(
        alarm("joined", "fall", 5, person="ann", track=4, presumed="bed"), incident="racing"
    )
    recorded = [
        racing,
        joined,
        transitions.renamed(joined, "zed", None, START + 9),
        hers,
        misnamed,
        transitions.renamed(misnamed, "zed", None, START + 11),
        alarm("unnamed", "fall", 4, track=2),
        alarm("fault", "device_fault", 5, device="zed-band", detail="PLANTED fault"),
        alarm("message", "delivery_failed", 5, device="Zed's daughter"),
        alarm("disk", "not_recording", 6, detail="PLANTED path"),
    ]
    seen = [
        Presence(track=1, x=1, y=1, seen=True),
        Presence(track=5, x=2, y=2, seen=True, person="ann", presumed="bed"),
        Presence(track=2, x=77.7, y=1, seen=True),
        Presence(track=3, x=2, y=77.7, seen=True, person="zed"),
    ]
    add_events(room, [*recorded, People(t=START + 7, people=tuple(seen))])
    named = transitions.renamed(hers, "ann", None, START + 500)
    db = open_database(room.folder)
    save_alarms(db, [*recorded, named, transitions.closed_by_staff(named, "helped", START + 600)])
    for incident, person, note in (
        ("hers", None, "Found by the window"),
        ("unnamed", None, "PLANTED on an unnamed alarm"),
        ("misnamed", "zed", "PLANTED on his alarm"),
        ("racing", "ann", "PLANTED while his fall was taken for hers"),
        ("disk", None, "PLANTED on a fault"),
        (None, "zed", "PLANTED in the care log"),
    ):
        entry = Entry(t=START + 8, action="note", incident=incident, person=person, note=note)
        add_entry(db, entry)
    for seconds, note in ((4, "Pale before it"), (9.5, "Better after it")):
        hers_alone = {"action": "note", "incident": "racing", "person": "ann", "note": note}
        add_entry(db, Entry(t=START + seconds, **hers_alone))
    while_mixed = {"t": START + 8, "recorded_at": START + 8, "party": "family", "name": "Tom"}
    call = Call(matter="racing", person="ann", author="mei", note="PLANTED of him", **while_mixed)
    add_call(db, call)
    for matter, person, name in (("hers", "ann", "Tom"), ("unnamed", None, "PLANTED in a call")):
        told = {"t": START + 700, "recorded_at": START + 700, "author": "mei", "party": "family"}
        add_call(db, Call(matter=matter, person=person, name=name, **told))
    harm = {"injury": "none", "head_strike": "no", "recorded_at": START}
    save_falls(db, Fall(id="his", person="zed", t=START + 9, note="PLANTED in a form", **harm))
    add_note(db, "ann", Note(t=START + 900, kind="note", text="Bruised her hip", author="mei"))
    add_note(db, "ann", Note(t=START + 9000, kind="note", text="Had her breakfast"))
    add_note(db, "zed", Note(t=START + 9, kind="note", text="PLANTED in his record"))
    add_observation(db, "zed", START + 9, Readings(weight_kg=77.7), "mei")
    with db.begin() as connection:
        change = {"t": START + 9, "action": "devices.revoked", "detail": "zed-band"}
        connection.execute(audit.audit_log.insert().values(change))
    db.dispose()
    return room


def made(room, task, folder):
    library = tasks.Library(
        paths=list(map(str, room.files)), names=NAMES, data_dir=str(room.folder)
    )
    path = folder / f"result{task.SUFFIX}"
    perform(tasks.Perform(library, task, str(path)), unwatched)
    return path


def words_in(path):
    """Without samples, in which any number may turn up."""
    if path.suffix != ".zip":
        return re.sub(r' d="[^"]*"', "", path.read_text("utf-8"))
    with zipfile.ZipFile(path) as bundle:
        texts = [n for n in bundle.namelist() if not n.endswith((".dat", ".edf"))]
        return " ".join([*bundle.namelist(), *(bundle.read(name).decode() for name in texts)])


@pytest.mark.parametrize(
    "kind", [tasks.Report, tasks.EcgRecords, tasks.TrackTable, tasks.AlarmTable, tasks.PersonalData]
)
def test_no_file_about_one_resident_holds_anything_of_another(night, kind, tmp_path):
    text = words_in(made(night, kind(start=START, end=START + 10, person="ann"), tmp_path))
    assert NOT_HERS.findall(text) == []
    assert "misnamed" not in text


def test_her_own_notes_stay_on_an_incident_that_his_fall_had_joined(night, tmp_path):
    task = tasks.Report(start=START, end=START + 10, person="ann")
    exported = msgspec.json.encode(rows_about(open_database(night.folder), "ann")).decode()
    for text in (words_in(made(night, task, tmp_path)), exported):
        assert "Pale before it" in text
        assert "Better after it" in text


def test_a_presumed_name_is_marked_on_her_path_and_in_her_tables(night, tmp_path):
    span = {"start": START, "end": START + 10, "person": "ann"}
    assert "Ann Appleby (presumed)" in words_in(made(night, tasks.Report(**span), tmp_path))
    tracks = csv.DictReader(words_in(made(night, tasks.TrackTable(**span), tmp_path)).splitlines())
    assert [row["presumed"] for row in tracks] == ["bed"]


def test_nor_does_an_export_of_her_record(night):
    db, staff = open_database(night.folder), Actor(permissions=frozenset(Permission))
    records = Services(db, night.folder, Mode.LIVE, SystemClock()).records
    for kind in ("csv", "fhir"):
        text = run(records.export(staff, "ann", START, START + 3600, kind)).decode()
        assert "Has fallen" in text
        assert NOT_HERS.findall(text) == []
        assert "May have fallen" not in text
    assert (
        NOT_HERS.findall(msgspec.json.encode(run(records.summary(staff, "ann", 800))).decode())
        == []
    )
    assert NOT_HERS.findall(msgspec.json.encode(rows_about(db, "ann")).decode()) == []


def test_a_report_on_the_whole_ward_has_all_that_was_planted(night, tmp_path):
    text = words_in(made(night, tasks.Report(start=START, end=START + 10), tmp_path))
    assert len(set(re.findall(r"PLANTED [\w ]+", text))) == 11
    for words in ("zed-band", "Zebedee&#39;s room", "Weight 77.7 kg"):
        assert words in text


def test_her_report_follows_her_alarm_past_the_end_of_the_stretch(night, tmp_path):
    html = report(night, tmp_path / "r.html", NAMES, start=START, end=START + 10, person="ann")
    said = sections(html)
    assert "|Ann Appleby|fell|09:30:00 UTC needed help, and was helped|" in said["Alarms"]
    assert "never identified are left out: 1 " in said["Alarms"]
    assert "Found by the window" in said["Who did what, and when"]
    assert "|mei|in the record: note|Ann Appleby|Bruised her hip|" in said["Who did what, and when"]
    assert "|mei|told|Ann Appleby|Family, Tom|" in said["Who did what, and when"]
    assert "breakfast" not in html
    width = re.search(r'viewBox="\S+ \S+ (\S+) (\S+)"[^>]*class="plan"', html)
    assert max(map(float, width.groups())) < 10  # the others' paths lie far off


def test_with_no_database_the_later_recordings_tell_how_it_ended(tmp_path):
    streams = [Stamped(START + 2, WearerSays(person="ann", says="help"))], ecg_stream("strap", 9)
    call = raised(run_ward(inputs(*streams, site=SITE)))[0]
    closing = Stamped(START + 8, AlarmAction(alarm=call.id, action="close", outcome="no_harm"))
    room = record(tmp_path, SITE, inputs(*streams, [closing], site=SITE), rotate_s=4)
    said = sections(report(room, tmp_path / "r.html", NAMES, False, end=START + 3, person="ann"))
    assert "|after 3 s|09:20:08 UTC real, but no help needed|" in said["Alarms"]


def test_an_outage_is_told_once_at_its_worst(tmp_path):
    site = Site(scanners=tuple(Scanner(device=f"s{n}") for n in range(8)))
    angles = np.linspace(0, 6.2, 60)
    scans = [
        Stamped(t, Scan(device=f"s{n}", t=t, angles=angles, ranges=2 + angles % 1 + t % 1 / 50))
        for n in range(8)
        for t in (START + step / 5 for step in range(110))
        if not START + 2 < t < START + 12 + n
    ]
    room = record(tmp_path, site, inputs(scans, site=site))
    assert sum(getattr(event, "state", "") == "updated" for event in room.events) >= 4
    said = sections(report(room, tmp_path / "r.html", end=START + 17.5))
    assert "|8 devices together|" in said["Alarms"]
    assert "updated" not in said["Who did what, and when"]


def test_late_ecg_has_one_time_base_and_its_delay_is_stated(tmp_path):
    """From 10 s on, the link holds every block for 17 s. VF begins at 40 s."""
    sent = ecg_stream("strap", 60, HeartScript(vf=(40, 60)))
    late = [Stamped(s.at + 17 * (s.at > START + 10), s.input) for s in sent]
    room = record(tmp_path, SITE, inputs(late, site=SITE))
    samples = np.concatenate([stamped.input.mv for stamped in sent])
    stretch = {"start": START + 35, "end": START + 80, "person": "ann"}
    with zipfile.ZipFile(made(room, tasks.EcgRecords(**stretch), tmp_path)) as bundle:
        bundle.extractall(tmp_path / "ecg")
    (header,) = (tmp_path / "ecg").glob("*.hea")
    exported = wfdb.rdrecord(str(header.with_suffix("")))
    first = round((exported.base_datetime.replace(tzinfo=UTC).timestamp() - START) * 250)
    assert first == pytest.approx(35 * 250, abs=2)
    assert np.std(exported.p_signal[:2500, 0]) == pytest.approx(
        np.std(samples[first:][:2500]), 0.01
    )
    assert "up to 17 s late" in exported.comments[1]

    html = report(room, tmp_path / "r.html", **stretch)
    assert "reached the ward up to 17 s late" in html
    assert "Alarm: ventricular fibrillation" in sections(html)["ECG"]
    row = re.search(r'09:20:35 UTC · 25 mm/s.*? d="(M-?0\.00 [^"]+)"', html, re.S)[1]
    drawn = np.array(re.findall(r"[ML]\S+ ([-\d.]+)", row), dtype=float)
    assert np.corrcoef(-drawn[:2400], exported.p_signal[:2400, 0])[0, 1] > 0.999
