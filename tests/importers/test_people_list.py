import io
from datetime import date, datetime

import openpyxl
import pytest
from msgspec.structs import replace

from domain.errors import InputError
from domain.site import Consent, Person, Site, Zone
from importers.people_list import read_people

SQUARE = ((0, 0), (2, 0), (2, 2), (0, 2))
SITE = Site(zones=(Zone(id="z3", name="Room 3", kind="room", corners=SQUARE),))
CLEAN = (
    "Id,Name,Date of birth,Room,Pacemaker,DNR,Phone\n"
    "r1,陳美玲,1940-01-31,Room 3,yes,yes,0912345678\n"
    "r2,=Bob <i>,1938-12-02,,no,,\n"
)


def read(data, site=SITE, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_people(data, "list.csv", site, by="ada", **options)


def dated(first, second):
    return CLEAN.replace("1940-01-31", first).replace("1938-12-02", second)


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    rows = [[cell or None for cell in line.split(",")] for line in CLEAN.splitlines()]
    rows[1][2:5], rows[2][2] = [datetime(1940, 1, 31), 3, True], datetime(1938, 12, 2)
    for row in (["Residents of Rose wing"], [], *rows):
        book.active.append(row)
    book.active["B5"].data_type = "s"
    book.save(saved)
    return saved.getvalue()


def test_a_clean_list_gives_profiles_with_names_and_phone_numbers_as_typed():
    chen, bob = read(CLEAN).site.people
    assert (chen.name, chen.born, chen.room, chen.pacemaker) == ("陳美玲", "1940-01-31", "z3", True)
    assert chen.contacts[0].phone == "0912345678"
    decided = chen.resuscitation
    assert (decided.status, decided.date) == ("not_for", date.today().isoformat())
    assert (bob.name, bob.resuscitation.status) == ("=Bob <i>", "not_recorded")


@pytest.mark.parametrize(
    "saved",
    [
        pytest.param(CLEAN.replace(",", ";"), id="semicolons"),
        pytest.param(CLEAN.encode("big5"), id="big5"),
        pytest.param(CLEAN.replace(",", "\t").encode("utf-16"), id="utf-16"),
        pytest.param("Residents, March\n\n" + CLEAN, id="title"),
        pytest.param(CLEAN.replace("\n", "\r\n,,,,,,\r\n"), id="empty rows"),
        pytest.param(dated("31/01/1940", "02/12/1938"), id="day first"),
        pytest.param(dated("1/31/40", "12/2/38"), id="short years"),
        pytest.param(dated("31 Jan 1940", "2 December 1938"), id="month names"),
        pytest.param(dated("民國29年1月31日", "民國27年12月2日"), id="roc years"),
        pytest.param(CLEAN.replace("yes", "是").replace("Name", "姓名"), id="chinese words"),
        pytest.param(workbook(), id="xlsx"),
    ],
)
def test_a_list_as_people_really_save_it_gives_the_same_people(saved):
    assert read(saved).site == read(CLEAN).site


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Room,Phone\n3,123\n", "no column is headed Name"),
        (dated("01/02/1940", "02/12/1938"), "which is the month"),
        ("Name,DNR,DNR\nAnn,yes,no\n", "two columns are headed 'DNR'"),
    ],
)
def test_a_list_that_is_unclear_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Name,DNR\nAnn,maybe\n", "Line 2: DNR: got 'maybe'"),
        ("Name,DNR\nAnn,yes?\n", "Line 2: DNR: got 'yes?'"),
        ("Name,DNR,CPR\nAnn,yes,yes\n", "disagree"),
        ("Name,Room\nAnn,3\nann ,3\n", "Line 3: Line 2 is the same person"),
        ("Name,Lowest heart rate\nAnn,400\n", "from 25 to 100"),
    ],
)
def test_a_doubtful_row_is_named_and_never_guessed(text, problem):
    assert problem in " ".join(read(text).problems())


def test_yes_under_dnr_and_yes_under_resuscitation_mean_opposite_things():
    lists = (read(f"Name,{heading}\nAnn,yes\n") for heading in ("DNR", "Resuscitation"))
    assert [one.site.people[0].resuscitation.status for one in lists] == ["not_for", "for"]


def test_importing_again_adds_nobody_and_takes_no_refusal_back():
    refusal = Consent(to="heart", given=False, by="Ann")
    site = replace(
        SITE, people=(Person(id="a", name="Ann Lee", notes="kept", consents=(refusal,)),)
    )
    text = "First name,Surname,Consent,Notes\nAnn,Lee,yes,\n"
    once = read(text, site).site
    (ann,) = once.people
    assert (ann.id, ann.notes, ann.consents_to("heart")) == ("a", "kept", False)
    assert [row.action for row in read(text, once).rows] == ["same"]


def test_a_bed_is_looked_for_in_the_residents_own_room():
    far = tuple((x + 5, y) for x, y in SQUARE)
    beds = (
        Zone(id=i, name="Bed A", kind="bed", corners=c) for i, c in (("far", far), ("own", SQUARE))
    )
    site = replace(SITE, zones=(*SITE.zones, *beds))
    assert read("Name,Room,Bed\nAnn,3,A\n", site).site.people[0].bed == "own"


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        ("Martina,Martin", "Martina Martin"),
        ("Ann Lee,LEE", "Ann Lee"),
        ("Ann Lee,", "Ann Lee"),
        ("美玲,陳", "陳美玲"),
        ("陳美玲,陳", "陳美玲"),
    ],
)
def test_a_name_beside_a_surname_holds_the_surname_once(cells, name):
    assert read(f"Name,Surname,Room\n{cells},3\n").site.people[0].name == name


@pytest.mark.parametrize("row", ["r1,Cy Wu,", "r1,Cy Wu,1951-05-20", "r1,=Bob <i>,1940-01-31"])
def test_a_renumbered_list_gives_nobody_anothers_resuscitation_status(row):
    before = read(CLEAN).site
    again = read(f"Id,Name,Date of birth\n{row}\n", before)
    assert "Id r1 belongs to 陳美玲" in " ".join(again.problems())
    assert again.site.person("r1") == before.person("r1")


def test_a_name_is_corrected_when_the_id_and_the_date_of_birth_agree():
    again = read("Id,Name,Date of birth\nr2,Bob Ng,1938-12-02\n", read(CLEAN).site)
    assert (again.problems(), again.site.person("r2").name) == ([], "Bob Ng")
