"""Notes and observations: who reads them, and how they are corrected."""

import asyncio
import json
import math
import shutil
import sqlite3
from asyncio import run
from contextlib import closing
from pathlib import Path

import msgspec
import pytest

from domain.errors import Conflict, InputError, NotAllowed, NotFound
from fusion_server.records.readers import notes_for_family
from fusion_server.records.trends import trends
from fusion_server.services.upkeep.backups import back_up
from fusion_server.services.upkeep.restoring import restore
from fusion_server.store import audit, care_log
from fusion_server.store.database import open_database
from fusion_server.store.health_figures import Minute, save_minutes
from fusion_server.store.notes import load_notes, standing_turns
from fusion_server.store.observations import Readings
from fusion_server.store.personal import purge, remember_erasure, rows_about
from fusion_server.store.sites import change_site
from tests.support.wards import START

DAY = (START - 3600, START + 82_800)


def all_that_is_read(home, reader):
    records = home.services.records
    parts = [
        msgspec.json.encode(run(home.services.entries.notes(reader, "ann"))),
        msgspec.json.encode(run(records.trends(reader, "ann", *DAY))),
        *(run(records.export(reader, "ann", *DAY, kind)) for kind in ("csv", "fhir")),
    ]
    return b"".join(parts).decode()


def test_family_read_only_what_was_shared_and_their_own_complaints(home):
    entries = home.services.entries
    run(entries.write_note(home.carer, "ann", "note", "Staff only: SAFEGUARDING referral made"))
    run(entries.write_note(home.carer, "ann", "complaint", "Says her son is ROUGH"))
    run(entries.write_note(home.carer, "bob", "note", "BOBS garden", shared=True))
    run(entries.write_note(home.son, "ann", "complaint", "Her LAUNDRY is lost"))
    run(entries.observe(home.carer, "ann", Readings(weight_kg=47.125)))
    walk = run(entries.write_note(home.carer, "ann", "note", "Enjoyed the CONCERT", shared=True))
    planted = ("SAFEGUARDING", "ROUGH", "BOBS", "LAUNDRY", "47.125", "CONCERT", "MISTAKE")

    def found_by(reader):
        text = all_that_is_read(home, reader)
        return {word for word in planted if word in text}

    assert found_by(home.carer) == set(planted) - {"BOBS", "MISTAKE"}
    assert found_by(home.son) == {"LAUNDRY", "CONCERT"}
    assert found_by(home.niece) == {"CONCERT"}
    run(entries.share(home.carer, "ann", walk.id, shared=False))
    assert found_by(home.niece) == set()
    run(entries.share(home.carer, "ann", walk.id, shared=True))
    for note in run(entries.notes(home.carer, "ann")):
        run(entries.strike(home.carer, "ann", note.id, "MISTAKE"))
    assert found_by(home.son) == {"LAUNDRY"}


def test_family_change_nothing_and_read_no_other_record(home):
    entries = home.services.entries
    note = run(entries.write_note(home.carer, "ann", "note", "Private"))
    for attempt in (
        entries.share(home.son, "ann", note.id, shared=True),
        entries.strike(home.son, "ann", note.id, "No"),
        entries.write_note(home.son, "ann", "complaint", "For all to see", shared=True),
        entries.write_note(home.son, "ann", "medication", "Aspirin"),
        entries.observe(home.son, "ann", Readings(pain=1)),
        entries.observations(home.son, "ann"),
        entries.notes(home.son, "bob"),
        home.services.records.trends(home.son, "bob", *DAY),
    ):
        with pytest.raises(NotAllowed):
            run(attempt)
    with pytest.raises(NotFound):
        run(entries.strike(home.carer, "bob", note.id, "Not his"))


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_what_a_release_stored_becomes_staffs_own_and_gains_its_extremes(version, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "fixtures" / version / "ward.sqlite", tmp_path)
    notes = [("note", "Referral", "farah"), ("complaint", "Dizzy", "farah")]
    notes += [("complaint", "Cold tea", "son")]
    hour = START // 3600 * 3600 - 86400
    with closing(sqlite3.connect(tmp_path / "ward.sqlite")) as old, old:
        old.execute(
            "INSERT INTO accounts (name, role, person, password_hash, created_at) "
            "VALUES ('son', 'relative', 'ann', '', 0)"
        )
        add = "INSERT INTO health_notes (person, t, kind, text, author) VALUES ('ann', 9, ?, ?, ?)"
        old.executemany(add, notes)
        minutes = [(hour + 60 * n, 80 if n < 10 else 97) for n in range(60)]
        old.executemany(
            "INSERT INTO health_minutes (person, t, spo2) VALUES ('ann', ?, ?)", minutes
        )
        old.execute("INSERT INTO health_hours (person, t, spo2) VALUES ('ann', ?, 94.2)", [hour])
    db = open_database(tmp_path)
    kept = load_notes(db, "ann", 0, 10)
    assert [(note.kind, note.text, note.author) for note in kept] == notes
    assert [note.text for note in notes_for_family(kept, "son")] == ["Cold tea"]
    assert notes_for_family(kept, "niece") == []
    oxygen = trends(db, "ann", hour - 6 * 86400, hour + 7200).summary["spo2"]
    assert (oxygen.low, oxygen.high) == (80, 97)


def test_a_double_tap_makes_one_entry_and_a_second_dose_makes_two(home):
    entries = home.services.entries

    async def taps():
        dose = (home.carer, "ann", "medication", "Paracetamol 1 g", START - 600)
        await asyncio.gather(entries.write_note(*dose), entries.write_note(*dose))
        await entries.write_note(home.carer, "ann", "medication")  # the form had been emptied
        await entries.write_note(home.carer, "ann", "medication", "Senna")
        pulse = (home.carer, "ann", Readings(pulse=70))
        await asyncio.gather(entries.observe(*pulse), entries.observe(*pulse))
        home.clock.elapsed_s += 60
        await entries.write_note(home.carer, "ann", "medication", "Senna")
        await entries.observe(*pulse)

    run(taps())
    doses = [note.text for note in run(entries.notes(home.carer, "ann"))]
    assert doses == ["Paracetamol 1 g", "Senna", "Senna"]
    assert [o.t for o in run(entries.observations(home.carer, "ann"))] == [START, START + 60]


def test_a_struck_entry_stays_readable_and_counts_for_nothing(home):
    entries = home.services.entries
    care_log.add_entry(home.db, care_log.Entry(t=START - 9, action="turned", person="ann"))
    run(entries.write_note(home.carer, "ann", "turning", t=START - 5))
    run(entries.write_note(home.carer, "ann", "medication", "Warfarin"))
    weight = run(entries.observe(home.carer, "ann", Readings(weight_kg=91)))
    with pytest.raises(InputError, match="Say why"):
        run(entries.strike(home.carer, "ann", weight.id, " "))
    for entry in (*run(entries.notes(home.carer, "ann")), weight, weight):
        run(entries.strike(home.carer, "ann", entry.id, "=Wrong resident"))
    with pytest.raises(Conflict):
        run(entries.strike(home.carer, "ann", weight.id, "Another reason"))

    struck = [(n.text, n.struck.by, n.struck.why) for n in load_notes(home.db, "ann", 0, math.inf)]
    assert struck == [(text, "mei", "=Wrong resident") for text in ("", "", "Warfarin")]
    with home.db.connect() as connection:
        assert connection.execute(standing_turns()).all() == []
    table, fhir = (
        run(home.services.records.export(home.carer, "ann", *DAY, kind)) for kind in ("csv", "fhir")
    )
    assert ",struck:medication,Warfarin,mei,2025-12-29T09:20:00+00:00,mei,'=Wrong" in table.decode()
    assert ",91" not in table.decode()
    assert json.loads(fhir)["entry"][1]["resource"]["status"] == "entered-in-error"


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        ({}, "at least one"),
        ({"temperature_c": 98.6}, "is 98.6; expected 25 to 45 °C"),
        ({"temperature_c": math.nan}, "is nan"),
        ({"systolic_mmhg": 80, "diastolic_mmhg": 120}, "above the diastolic"),
        ({"gcs": 2}, "expected 3 to 15"),
        ({"gcs": 15, "gcs_eyes": 3, "gcs_voice": 5, "gcs_motor": 6}, "do not add up"),
    ],
)
def test_a_reading_that_cannot_be_is_refused(home, readings, words):
    with pytest.raises(InputError, match=words):
        run(home.services.entries.observe(home.carer, "ann", Readings(**readings)))


def test_vital_signs_of_someone_who_refuses_monitoring_need_their_agreement(home):
    observe = home.services.entries.observe
    with pytest.raises(InputError, match="Did they agree"):
        run(observe(home.carer, "bob", Readings(pulse=70)))
    assert "observations" not in rows_about(home.db, "bob")
    assert run(observe(home.carer, "bob", Readings(pulse=70), agreed=True)).agreed
    coma = Readings(gcs_eyes=3, gcs_voice=4, gcs_motor=6)
    assert run(observe(home.carer, "bob", coma)).readings.gcs == 13


def test_entries_are_audited_without_their_words_and_go_with_an_erasure(home, tmp_path):
    entries = home.services.entries
    note = run(entries.write_note(home.carer, "ann", "note", "PLANTED", shared=True))
    run(entries.observe(home.carer, "ann", Readings(limbs="weak_left")))
    run(entries.strike(home.carer, "ann", note.id, "PLANTED"))
    actions = [entry["action"] for entry in audit.entries(home.db, person="ann")]
    assert actions == ["record.struck", "record.observed", "record.shared", "record.noted"]
    assert {"health_notes", "observations", "strikes"} <= rows_about(home.db, "ann").keys()

    change_site(home.db, lambda site: site.without_person("ann"))
    remember_erasure(home.db, "ann")
    purge(home.db)
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("ward.sqlite*"))
    assert b"PLANTED" not in stored
    assert b"weak_left" not in stored


def test_restoring_a_backup_shares_nothing_again_and_undoes_no_striking(home, tmp_path_factory):
    entries, folder = home.services.entries, home.services.hub.data_dir
    shared, kept = (
        run(entries.write_note(home.carer, "ann", "note", t, shared=True)) for t in "AB"
    )
    pulse = run(entries.observe(home.carer, "ann", Readings(pulse=70)))
    backup = back_up(folder, tmp_path_factory.mktemp("backups"))
    later = run(entries.write_note(home.carer, "ann", "note", "After the backup"))
    run(entries.share(home.carer, "ann", shared.id, shared=False))
    for entry in (pulse, later):
        run(entries.strike(home.carer, "ann", entry.id, "A slip"))
    home.db.dispose()
    restore(backup, folder, replace=True)

    assert [note.id for note in run(entries.notes(home.son, "ann"))] == [kept.id]
    assert run(entries.observations(home.carer, "ann"))[0].struck.why == "A slip"
    assert run(entries.write_note(home.carer, "ann", "note", "New")).id == later.id
    assert run(entries.notes(home.carer, "ann"))[-1].struck is None


def test_family_get_no_st_level_variability_or_rhythm_as_a_figure(home):
    figures = {"heart_rate": 70, "st_mv": 0.321, "st_mv_high": 0.321, "rmssd_ms": 0.321}
    minute = Minute(person="ann", t=int(START) // 60 * 60, figures=figures | {"af_min": 0.321})
    save_minutes(home.db, [minute])
    assert "0.321" in all_that_is_read(home, home.carer)
    assert "0.321" not in all_that_is_read(home, home.son)
    assert [*run(home.services.records.trends(home.son, "ann", *DAY)).series] == ["heart_rate"]
