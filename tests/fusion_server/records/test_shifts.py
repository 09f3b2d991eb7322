from domain.alarms import AlarmAction
from domain.site import Person, Site, Zone
from fusion_server.records.shifts import handover, incidents
from fusion_server.store.alarms import save_alarms
from fusion_server.store.care_log import Entry, add_entry, latest_absences
from fusion_server.store.database import open_database
from fusion_server.store.monitoring import Span, room_key, save_spans
from fusion_server.store.notes import Note, add_note
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause

AF, FALL = Cause(kind="af", person="ann"), Cause(kind="fall", person="ann")


def test_the_handover_times_a_fall_from_the_fall_and_counts_a_stopped_server_as_unmonitored(
    tmp_path,
):
    db, book = open_database(tmp_path), AlarmBook()
    revisions = book.reconcile([AF], 1000) + book.report(Cause(kind="practice"), 1500)
    revisions += book.reconcile([AF, FALL], 2000)
    fall = next(alarm for alarm in revisions if alarm.kind == "fall")
    for t, action in ((2012, "acknowledge"), (2070, "attend"), (2300, "close")):
        revisions += book.act(AlarmAction(alarm=fall.id, action=action, outcome="false_alarm"), t)
    save_alarms(db, revisions)
    add_entry(db, Entry(t=2300, action="close", incident=fall.incident, note="Sat on the floor"))
    for end in (900, 3000):  # the second grows the first
        save_spans(db, [Span("ann", "heart", 0, end)])
    save_spans(db, [Span("ann", "heart", 3600, 9000)])

    shift = handover(db, Site(people=(Person(id="ann"), Person(id="bob"))), 500, 4500)

    ann, bob = shift.residents
    assert (ann.high, ann.low, ann.false, ann.judged) == (1, 0, 1, 1)
    assert (ann.median_answered_s, ann.median_attended_s) == (12, 70)
    assert (ann.heart_unmonitored_s, bob.heart_unmonitored_s) == (600, 4000)
    assert shift.ward.high == 1, "the practice does not count"
    (incident,) = incidents(db, 500, 4500, "ann")
    assert [alarm.kind for alarm in incident.alarms] == ["fall", "af"]
    assert incident.log[0].note == "Sat on the floor"


def test_only_the_last_word_on_an_absence_holds(tmp_path):
    db = open_database(tmp_path)
    for t, (person, action) in enumerate(
        [("ann", "absence:out"), ("bob", "absence:died"), ("ann", "resume"), ("bob", "turned")]
    ):
        add_entry(db, Entry(t=t, person=person, action=action))
    latest = {person: entry.action for person, entry in latest_absences(db).items()}
    assert latest == {"ann": "resume", "bob": "absence:died"}


def test_a_death_that_was_tapped_by_mistake_is_shown_as_undone(tmp_path):
    db, book = open_database(tmp_path), AlarmBook()
    save_alarms(db, book.reconcile([FALL], 1000) + book.withdraw(bool, "died", 1100))
    for t, person, action in [
        (1000, "bob", "absence:washing"),
        (1100, "ann", "absence:died"),
        (1200, "cy", "absence:died"),
        (1900, "bob", "resume"),
        (5000, "ann", "resume"),
    ]:
        add_entry(db, Entry(t=t, person=person, action=action))
    shift = handover(db, Site(), 500, 4500)
    assert {note.person: note.undone for note in shift.notes} == {
        "ann": True,
        "bob": False,
        "cy": False,
    }
    assert [(incident.outcome, incident.undone) for incident in shift.serious] == [("died", True)]


def test_the_handover_gives_each_rooms_time_unwatched_and_the_notes_in_records(tmp_path):
    db, corners = open_database(tmp_path), ((0, 0), (4, 0), (4, 4))
    rooms = tuple(Zone(id=name, name=name, kind="room", corners=corners) for name in "abc")
    save_spans(
        db, [Span(room_key("a"), "room", 1000, 5000), Span(room_key("b"), "room", 1000, 4000)]
    )
    add_note(db, "ann", Note(t=2000, kind="complaint", text="Sore heel", author="jo"))
    shift = handover(db, Site(zones=rooms), 500, 4500)
    assert [room.unmonitored_s for room in shift.rooms] == [0, 500, 3500]
    assert [(note.t, note.person, note.note) for note in shift.notes] == [
        (2000, "ann", "Sore heel")
    ]
    assert shift.residents == []
