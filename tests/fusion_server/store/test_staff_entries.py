"""What staff entered comes back from the database alone, with no checkpoint."""

import asyncio

import pytest

from domain.alarms import ResidentCare, WardCare
from domain.checkpoints import Checkpoint
from domain.controls import Configure, Restore, Resume, Tick
from domain.inputs import Stamped
from domain.site import Limits, Person, Site
from fusion_server.runner.entry_writer import EntryWriter
from fusion_server.store.care_log import Entry, add_entry, latest_absences
from fusion_server.store.database import open_database
from fusion_server.store.notes import Note, add_note
from fusion_server.store.staff_entries import load_staff_entries
from tests.support.wards import of, run

SITE = Site(people=(Person(id="ann", limits=Limits(turn_every_h=2)), Person(id="bob")))


@pytest.fixture
def db(tmp_path):
    return open_database(tmp_path)


def log(db, *entries):
    for t, action, person, until in entries:
        add_entry(db, Entry(t=t, action=action, person=person, until=until))


def started(db, at):
    resume = Resume(1, entries=load_staff_entries(db))
    return run(
        Stamped(at, item) for item in (Restore(Checkpoint()), Configure(SITE), resume, Tick())
    )


def care(events):
    return {event.person: event for event in of(ResidentCare, events)}


def test_a_roll_call_goes_on_where_it_was_and_one_that_ran_out_leaves_nobody_safe(db):
    log(db, (0, "evacuation_started", None, 60), (10, "accounted_for", "bob", None))
    log(db, (100, "evacuation_started", None, 700), (110, "accounted_for", "ann", None))
    log(db, (120, "evacuation_started", None, 900))
    events = started(db, 200)
    assert of(WardCare, events)[-1].evacuation_until == 900
    assert [person for person, state in care(events).items() if state.accounted_for] == ["ann"]
    log(db, (300, "evacuation_ended", None, None))
    assert of(WardCare, started(db, 400)) == []


def test_the_turn_timer_runs_from_the_last_turn_on_the_display_or_in_the_record(db):
    log(db, (100, "turned", "ann", None))
    assert care(started(db, 1000))["ann"].turn_due_at == 7300
    add_note(db, "ann", Note(t=500, kind="turning"))
    assert care(started(db, 1000))["ann"].turn_due_at == 7700


def test_an_absence_holds_and_one_that_ran_out_meanwhile_is_logged_as_over(db):
    log(db, (0, "absence:hospital", "ann", None), (0, "absence:washing", "bob", 600))
    events = started(db, 1000)
    assert {p: state.absence for p, state in care(events).items()} == {
        "ann": "hospital",
        "bob": None,
    }

    async def store():
        saved = asyncio.Event()
        writer = EntryWriter(db, lambda failing: failing or saved.set())
        for event in events:
            writer.add_event(event)
        writing = asyncio.create_task(writer.run())
        await saved.wait()
        writing.cancel()

    asyncio.run(store())
    last = {person: (entry.action, entry.t) for person, entry in latest_absences(db).items()}
    assert last == {"ann": ("absence:hospital", 0), "bob": ("resume", 600)}
