import io
import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from PIL import Image

from domain.consent import permitted
from domain.errors import InputError
from domain.faults import FieldError
from domain.messages import Ecg, Imu, Rr, Scan, Vitals
from domain.site import Consent, Person, Resuscitation, Scanner, Site, Zone, parse_site
from domain.site_checks import site_faults
from domain.site_edits import Clash, Edit, apply_edits, plain
from domain.site_stays import discharged, readmitted
from importers.floor_picture import floor_png
from importers.site_file import read_site_file, write_site_file
from simulator import east_wing

ROOM = Zone(id="room", name="Room 1", kind="room", corners=((1, -1), (4, -1), (4, 1), (1, 1)))
ANN = Person(id="ann", name="Ann", born="1940-01-31", room="room", notes="Likes tea")
SITE = Site(zones=(ROOM,), people=(ANN,), scanners=(Scanner(device="s"),)).assign("tag", "ann", 0)
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=6,
)


@pytest.mark.parametrize(
    ("part", "item", "now", "field", "words"),
    [
        ("zones", "room", {"corners": [[0, 0], [2, 2], [2, 0], [0, 2]]}, "corners", "edges cross"),
        ("zones", "room", {"corners": [[0, 0], [1, 1], [2, 2]]}, "corners", "too small"),
        ("zones", "room", {"kind": "attic"}, "kind", "attic"),
        ("zones", "room", None, "", "Ann would have no room"),
        ("people", "ann", {"born": "2999-01-01"}, "born", "future"),
        ("people", "ann", {"resuscitation": {"status": "not_for"}}, "resuscitation.author", "who"),
        ("people", "ann", {"limits": {"low_bpm": 90, "high_bpm": 80}}, "limits.high_bpm", "above"),
        ("scanners", "s", {"height_m": 110}, "height_m", "0.02 to 3 m"),
        ("time_zone", None, "Mars/Olympus", "time_zone", "not a time zone"),
        ("storage", None, {"retention_days": 0}, "storage.retention_days", "from 1"),
    ],
)
def test_a_bad_edit_names_its_field(part, item, now, field, words):
    with pytest.raises(FieldError) as refusal:
        apply_edits(SITE, [Edit(part=part, id=item, now=now)])
    assert words in refusal.value.fields[field]


@given(st.data(), JSON)
def test_any_edit_is_refused_in_words_or_leaves_a_sound_site(data, value):
    part = data.draw(st.sampled_from(sorted(plain(SITE))))
    items = {"zones": ROOM, "people": ANN, "scanners": SITE.scanners[0]}
    if part in items:
        value = {data.draw(st.sampled_from(sorted(plain(items[part])))): value}
    item = {"zones": "room", "people": "ann"}.get(part, "s")
    try:
        changed = apply_edits(SITE, [Edit(part=part, id=item, now=value)])
    except InputError:
        return
    assert site_faults(changed) == []


def test_two_administrators_clash_only_over_the_same_field():
    def edit(**changes):
        return Edit(part="people", id="ann", was=plain(ANN), now=plain(ANN) | changes)

    first = apply_edits(SITE, [edit(pacemaker=True, notes="Likes coffee")])
    both = apply_edits(first, [edit(known_af=True)]).person("ann")
    assert (both.pacemaker, both.known_af, both.notes) == (True, True, "Likes coffee")
    with pytest.raises(Clash) as clash:
        apply_edits(first, [edit(notes="Likes cocoa")])
    assert list(clash.value.fields) == ["notes"]


def test_the_demo_ward_goes_through_its_file_unchanged_even_when_notepad_saves_it():
    site = east_wing.site()
    written = write_site_file(site, b"png")
    assert parse_site(written, "site.json") == site
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert read_site_file(written.decode().encode(encoding), "site.json") == (site, b"png")


@pytest.mark.parametrize("data", [b"", b"{}", b"[1]", b"\xff\x00", b'{"zones": [{"id": 3}]}'])
def test_something_else_never_passes_for_an_empty_site(data):
    with pytest.raises(InputError, match="not a site"):
        read_site_file(data, "site.json")


def png(size):
    saved = io.BytesIO()
    Image.effect_noise(size, 40).save(saved, "PNG", compress_level=0)
    return saved.getvalue()


def claiming(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + png((1, 1))[24:29]
    return png((1, 1))[:12] + header + struct.pack(">I", zlib.crc32(header)) + png((1, 1))[33:]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "an empty file"),
        (b"<svg onload='alert(1)'/>", "an SVG"),
        (png((200, 200))[:9000], "cut short"),
        (claiming(9000, 9000), "million pixels"),
        (claiming(90_000, 90_000), "million pixels"),
    ],
    ids=["empty", "svg", "cut", "huge", "bomb"],
)
def test_a_false_or_huge_picture_is_refused_with_its_cause(data, words):
    with pytest.raises(InputError, match=words):
        floor_png(data)


def test_a_phones_photograph_of_the_plan_comes_out_upright_and_smaller():
    saved, exif = io.BytesIO(), Image.Exif()
    exif[0x0112] = 6
    Image.new("RGB", (3000, 1000)).save(saved, "JPEG", exif=exif)
    assert floor_png(saved.getvalue())[1] == (800, 2400)


def refusing(monitoring):
    refusal = Consent(to=monitoring, given=False, by="Her son")
    return replace(SITE, people=(replace(ANN, consents=(refusal,)),))


def test_a_refusal_drops_that_kind_of_data_and_keeps_the_battery():
    heart = [
        Ecg(device="tag", t=5, rate=250, mv=np.ones(50)),
        Rr(device="tag", t=5, ms=np.array([800.0])),
        Vitals(device="tag", t=5, heart_rate=70, spo2=97, battery=40),
    ]
    motion = Imu(device="tag", t=5, rate=50, accel=np.ones((10, 3)))
    left = [permitted(refusing("heart"), message, 5) for message in heart]
    assert [(type(m), m.heart_rate, m.spo2) for m in left] == [(Vitals, None, None)] * 3
    assert left[2].battery == 40
    assert permitted(refusing("heart"), motion, 5) is motion
    assert isinstance(permitted(refusing("motion"), motion, 5), Vitals)
    assert all(permitted(refusing("motion"), message, 5) is message for message in heart)


def test_a_room_that_may_not_be_scanned_keeps_only_its_walls():
    scan = Scan(device="s", t=0, angles=np.zeros(3), ranges=np.array([0.5, 2.5, 3.98]))
    assert permitted(refusing("room"), scan, 0).ranges.tolist() == [0.5, 0, 3.98]


def test_the_ward_learns_of_a_refusal_and_nothing_that_names_anyone():
    nameless = refusing("heart").without_names()
    assert not nameless.person("ann").consents_to("heart")
    assert not any(word in repr(nameless) for word in ("Ann", "1940", "tea", "Her son"))


def test_erasing_a_wearables_first_wearer_gives_their_days_to_nobody_else():
    site = SITE.assign("tag", "bob", 100).without_person("ann").assign("tag", "cat", 200)
    assert [site.wearer("tag", t) for t in (50, 150, 250)] == ["tag", "bob", "cat"]


@pytest.mark.parametrize(
    ("person", "words"),
    [
        ({"Pacemaker": True}, r"no field 'Pacemaker' in people\[\d\]. The nearest is 'pacemaker'"),
        (
            {"limits": {"low_bmp": 40}},
            r"'low_bmp' in people\[\d\].limits. The nearest is 'low_bpm'",
        ),
        ({"contacts": [{"name": "Jo", "fax": "1"}]}, "no field 'fax'"),
    ],
)
def test_an_unknown_key_is_named_in_a_file_and_an_edit_but_a_stored_site_opens(person, words):
    text = json.dumps({"people": [{"id": "bo", **person}]})
    with pytest.raises(InputError, match=words):
        read_site_file(text.encode(), "site.json")
    with pytest.raises(InputError, match=words):
        apply_edits(SITE, [Edit(part="people", id="bo", now=person)])
    assert parse_site(text, "the stored site").lists("bo")


def test_a_decision_that_nobody_vouches_for_is_kept_through_edits_and_files_as_unconfirmed():
    signed = Resuscitation(status="not_for", date="2024-03-01", author="Dr Shah")
    assert not signed.to_be_confirmed
    assert not Resuscitation().to_be_confirmed
    for lack in ({"date": None}, {"author": None}, {"in_doubt": True}):
        site = SITE.with_person(replace(ANN, resuscitation=replace(signed, **lack)))
        site = apply_edits(site, [Edit(part="people", id="ann", now={"notes": "Deaf"})])
        read, _ = read_site_file(write_site_file(site, None), "site.json")
        assert read.person("ann").resuscitation.to_be_confirmed


def test_recording_a_doubted_decision_again_confirms_it():
    doubted = Resuscitation(status="for", date="2024-03-01", author="Dr Shah", in_doubt=True)
    again = Edit(part="people", id="ann", now={"resuscitation": {"date": "2025-01-01"}})
    site = apply_edits(SITE.with_person(replace(ANN, resuscitation=doubted)), [again])
    assert not site.person("ann").resuscitation.to_be_confirmed


BED = Zone(id="bed", name="Bed", kind="bed", corners=((2, 0), (3, 0), (3, 1), (2, 1)))
NEXT_DOOR = Zone(id="next", name="Room 2", kind="room", corners=((5, 0), (8, 0), (8, 2), (5, 2)))
IN_BED = replace(SITE, zones=(ROOM, BED, NEXT_DOOR), people=(replace(ANN, bed="bed"),))


def test_a_move_to_another_room_asks_about_the_bed():
    with pytest.raises(FieldError, match="This bed is in Room 1"):
        apply_edits(IN_BED, [Edit(part="people", id="ann", now={"room": "next"})])


def test_a_discharge_frees_the_bed_and_the_band_and_a_slip_gives_them_back():
    gone = discharged(IN_BED, "ann", 100)
    assert (gone.person("ann").bed, gone.worn_by("ann"), gone.spares()) == (None, [], {"tag"})
    assert (gone.wearer("tag", 50), gone.is_resident("tag")) == ("ann", False)
    back = readmitted(gone, "ann", 200)
    assert (back.people, back.worn_by("ann"), back.spares()) == (IN_BED.people, ["tag"], set())


def test_someone_who_is_back_gets_nothing_that_has_passed_on_or_was_given_up_long_ago():
    gone = discharged(IN_BED, "ann", 100)
    passed_on = gone.assign("tag", "bob", 150).with_person(Person(id="bob", bed="bed"))
    for back in (readmitted(passed_on, "ann", 200), readmitted(gone, "ann", 100 + 86400)):
        assert (back.person("ann").bed, back.worn_by("ann"), site_faults(back)) == (None, [], [])
