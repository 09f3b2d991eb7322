from contextlib import suppress
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from openpyxl.styles import Font

from domain.consent import private_rooms
from domain.errors import InputError
from domain.files import Upload
from domain.site import ComfortCare, Consent, Contact, Person, Resuscitation, Site, Zone
from domain.site_checks import site_faults
from domain.site_lists import Choices
from importers.people import grids, open_grids, read_people
from tests.support.people_lists import workbook


def zone(id, name, kind, x, width):
    return Zone(
        id=id, name=name, kind=kind, corners=((x, 0), (x + width, 0), (x + width, 2), (x, 2))
    )


SITE = Site(
    zones=(
        *(zone(f"z{n}", f"Room {n}", "room", 5 * n, 4) for n in (3, 4)),
        *(
            zone(f"{n}{b}", f"Bed {b}", "bed", 5 * n + 2 * i, 1)
            for n in (3, 4)
            for i, b in enumerate("AB")
        ),
    )
)
CLEAN = (
    "Id,Name,Date of birth,Room,Pacemaker,DNR,Phone\n"
    "r1,陳美玲,1940-01-31,Room 3,yes,yes,0912345678\n"
    "r2,=Bob <i>,1938-12-02,,no,,\n"
)
SIGNED = Resuscitation(status="not_for", date="2024-03-01", author="Dr Shah")
ANN = Person(id="a", name="Ann Lee", born="1940-01-31", room="z3", bed="3A", resuscitation=SIGNED)
BOB = Person(id="b", name="Bob Ng", number="7", born="1938-12-02", room="z4", bed="4A")
HOME = replace(SITE, people=(ANN, BOB))


def read(data, site=SITE, gone=(), **choices):
    data = data.encode() if isinstance(data, str) else data
    return read_people(open_grids(Upload("list", data)), site, Choices(**choices), gone)


def people(data, site=SITE, **choices):
    """Of a list that leaves nothing in doubt. Newcomers have no id here."""
    found = read(data, site, **choices)
    assert found.problems() == []
    return [p if site.lists(p.id) else replace(p, id="") for p in found.people]


def names(data, **choices):
    return [person.name for person in people(data, **choices)]


def dated(first, second):
    return CLEAN.replace("1940-01-31", first).replace("1938-12-02", second)


def clean_workbook():
    rows = [[cell or None for cell in line.split(",")] for line in CLEAN.splitlines()]
    rows[1][2:], rows[2][2] = [datetime(1940, 1, 31), 3, True, "yes", 912345678], 14216

    def dress(book):
        book.active["B5"].data_type = "s"
        book.active["G4"].number_format = "0000000000"
        book.active.merge_cells("A1:G1")

    return workbook([["Residents of Rose wing"], [], *rows], dress=dress)


def test_a_clean_list_gives_profiles_as_typed_and_invents_nothing():
    chen, bob = read(CLEAN).people
    assert (chen.name, chen.born, chen.room, chen.pacemaker) == ("陳美玲", "1940-01-31", "z3", True)
    assert chen.contacts[0].phone == "0912345678"
    assert chen.resuscitation == Resuscitation(status="not_for")
    assert chen.resuscitation.to_be_confirmed
    assert (chen.number, chen.id == "r1") == ("r1", False)
    assert (bob.name, bob.resuscitation.status) == ("=Bob <i>", "not_recorded")


@pytest.mark.parametrize(
    "saved",
    [
        pytest.param(CLEAN.replace(",", ";"), id="semicolons"),
        pytest.param("sep=;\r\n" + CLEAN.replace(",", ";"), id="sep"),
        pytest.param(CLEAN.encode("big5"), id="big5"),
        pytest.param(CLEAN.replace(",", "\t").encode("utf-16"), id="utf-16"),
        pytest.param("Residents, March\n\n" + CLEAN, id="title"),
        pytest.param(CLEAN + "\nTotal: 2,,,,,,\nUpdated by Sue, 3 March\n* see file\n", id="notes"),
        pytest.param(CLEAN.replace("\n", "\r\n,,,,,,\r\n"), id="empty rows"),
        pytest.param(CLEAN.replace("r2", CLEAN.split("\n")[0] + "\nr2"), id="headings again"),
        pytest.param(CLEAN.replace("0912345678", '"=""0912345678"""'), id="kept as text"),
        pytest.param(dated("31/01/1940", "02/12/1938"), id="day first"),
        pytest.param(dated("1/31/40", "12/2/38"), id="short years"),
        pytest.param(dated("1/31/1940 0:00", "12/2/1938 12:00:00 AM"), id="with times"),
        pytest.param(dated("31 Jan 1940", "2-Dec-38"), id="month names"),
        pytest.param(dated("14641", "19381202"), id="numbers"),
        pytest.param(dated("民國29年1月31日", "27 年 12 月 2 日"), id="minguo"),
        pytest.param(dated("029/01/31", "0271202"), id="minguo in three digits"),
        pytest.param(
            dated("29.1.31", "27/12/02").replace("Date of birth", "生日(民國)"), id="民國"
        ),
        pytest.param(CLEAN.replace("yes", "是").replace("Name", "姓　名"), id="chinese words"),
        pytest.param(
            CLEAN.replace("Name", "姓名 Name").replace("DNR", "DNACPR in place? (Y/N)"), id="both"
        ),
        pytest.param(
            CLEAN.replace("Name", "Resident’s Name").replace("Date of birth", "D.O.B."), id="'s"
        ),
        pytest.param(CLEAN.replace("Name", "Name of resident"), id="of"),
        pytest.param(clean_workbook(), id="xlsx"),
    ],
)
def test_a_list_as_people_really_save_it_gives_the_same_people(saved):
    assert people(saved) == people(CLEAN)


TWO_ROWS = [
    ["Resident", None, None, "Next of kin", None, "GP", None, "DNACPR", None],
    ["Surname", "Forename", "DOB", "Name", "Phone", "Name", "Phone", "In place", "Date"],
    ["Lee", "Ann", "31/01/1940", "Tom Lee", "07700 900123", "Dr Shah", "0113", "Y", "01/03/2024"],
]


def merge(*ranges):
    return lambda book: [book.active.merge_cells(cells) for cells in ranges]


@pytest.mark.parametrize(
    "saved",
    [
        workbook(TWO_ROWS, dress=merge("A1:C1", "D1:E1", "F1:G1", "H1:I1")),
        workbook([["Rose House"], *TWO_ROWS]),
        "\n".join(",".join(cell or "" for cell in row) for row in TWO_ROWS),
        "Name,DOB,Next of kin,,DNR,DNR date\n,,Name,Tel,,\n"
        "Ann Lee,31/1/40,Tom Lee,07700 900123,y,1/3/24",
        "NOK name,Mobile,GP,Tel,Name,Born,DNR,DNR date\n"
        "Tom Lee,07700 900123,Dr Shah,1,Ann Lee,31/1/40,y,1/3/24",
        "住民,,家屬,,DNR,\n姓名,生日,姓名,電話,簽署,日期\n"
        "Ann Lee,29/1/31,Tom Lee,07700 900123,是,113/3/1",
        "Resident,,,Next of kin,,,,DNR,DNR date\nName,,DOB,Name,,Home,Mobile\n"
        "First,Last,,First,Last\n"
        "Ann,Lee,31/1/40,Tom,Lee,,07700 900123,DNAR in place,1/3/24",
        "Name,Phone,DOB,NOK,Phone,DNR,DNR date\nAnn Lee,1,31/1/40,Tom Lee,07700 900123,y,1/3/24",
    ],
    ids=["merged", "titled", "csv", "half", "one row", "chinese", "three rows", "her own phone"],
)
def test_a_son_is_his_mothers_contact_and_never_the_resident(saved):
    (ann,) = people(saved)
    assert (ann.name, ann.born) == ("Ann Lee", "1940-01-31")
    assert ann.contacts == (Contact(name="Tom Lee", phone="07700 900123"),)
    assert ann.resuscitation == Resuscitation(status="not_for", date="2024-03-01")


def test_every_floors_sheet_is_read_and_the_others_are_named_and_can_be_chosen():
    def hide(book):
        book["Copy"].sheet_state = "hidden"

    head = ["Name", "DOB"]
    saved = workbook(
        Cover=[["Rose House"]],
        Ground=[head, ["Ann Lee", "31/01/1940"]],
        First=[head[::-1], ["02/12/1938", "Bob Ng"]],
        Staff=[head, ["Cy Wu"]],
        Discharged=[head, ["Di Fox"]],
        Plumbers=[["Name", "Phone"], ["Ed Orr", "1"]],
        Copy=[head, ["Flo May"]],
        dress=hide,
    )
    assert [(p.name, p.born, p.role) for p in people(saved)] == [
        ("Ann Lee", "1940-01-31", "resident"),
        ("Bob Ng", "1938-12-02", "resident"),
        ("Cy Wu", None, "staff"),
    ]
    unread = [sheet.name for sheet in read(saved).sheets if sheet.remark]
    assert unread == ["Cover", "Discharged", "Plumbers", "Copy"]
    assert names(saved, sheets=("Copy", "Ground"), take={"Ground!2": False}) == ["Flo May"]


def test_titles_empty_beds_totals_and_hidden_rows_are_left_out_with_a_remark():
    def dress(book):
        book.active.row_dimensions[5].hidden = True
        book.active["A6"].font = Font(strike=True)

    rows = [
        ["Resident's Name", "Room", "DOB", "Role"],
        ["GROUND FLOOR"],
        ["Ann Lee", 3, "unknown", "Respite"],
        ["Vacant", 4],
        ["Hid Den", 4],
        ["Struck Out", 4],
        [None, 5],
        ["Sam Roe", None, None, "Senior Carer"],
        ["Total: 2"],
        ["Discharged"],
        ["Gone Away", 4, "1931-01-01"],
    ]
    found = read(saved := workbook(rows, dress=dress))
    assert [(p.name, p.role) for p in people(saved)] == [
        ("Ann Lee", "resident"),
        ("Sam Roe", "staff"),
    ]
    assert [row.line for row in found.rows if row.remarks] == [2, 3, 4, 5, 6, 7, 9, 10, 11]
    assert "Hid Den" in names(saved, take={"5": True})


def test_a_room_merged_over_two_beds_is_both_residents_and_a_merged_name_has_two_contacts():
    rows = [
        ["Room", "Bed", "Name", "Next of kin", "Phone"],
        [3, "A", "Ann Lee", "Tom", "1"],
        [None, None, None, "Una", "2"],
        [None, "B", "Bob Ng"],
    ]
    ann, bob = people(workbook(rows, dress=merge("A2:A4", "B2:B3", "C2:C3")))
    assert (ann.bed, bob.bed, [c.name for c in ann.contacts]) == ("3A", "3B", ["Tom", "Una"])


def test_a_second_table_is_read_under_its_own_headings():
    text = (
        "Name,Room\nAnn Lee,3\n\nStaff\nPhone,Name\n1,Sam Roe\n\n"
        "Next of kin\nName,Phone\nTom Lee,2\n"
    )
    assert [(p.name, p.role) for p in people(text)] == [
        ("Ann Lee", "resident"),
        ("Sam Roe", "staff"),
    ]


@pytest.mark.parametrize(
    "saved",
    [
        "Name,DOB\nAnn,14/03/26\nBob,15/03/25\n",
        "Name,DOB\nAnn,14/03/2026\nBob,15-Mar-25\n",
        "Name,DOB\nAnn,9570\nBob,民國14年3月15日\n",
        workbook([["Name", "DOB"], ["Ann", datetime(2026, 3, 14)], ["Bob", date(2025, 3, 15)]]),
    ],
)
def test_nobody_here_is_a_baby(saved):
    assert [person.born for person in people(saved)] == ["1926-03-14", "1925-03-15"]


@given(
    st.dates(date(1920, 1, 1), date(2005, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%d-%b-%y"]),
)
@settings(max_examples=40, derandomize=True)
def test_a_birth_date_is_read_right_or_asked_about(born, spelling):
    found = read(f"Name,DOB\nAnn,{born:{spelling}}\n")
    assert found.people[0].born == born.isoformat() or found.doubts[0].settled_by == "dates"


@pytest.mark.parametrize(
    ("shown_as", "phone"),
    [
        ("00000000000", "07700900123"),
        ("00000\\ 000000", "07700 900123"),
        ('"0"#', "07700900123"),
        ("General", "7700900123"),
    ],
)
def test_a_phone_number_is_as_the_cell_shows_it(shown_as, phone):
    def dress(book):
        book.active["B2"].number_format = shown_as

    (ann,) = people(workbook([["Name", "Phone"], ["Ann", 7700900123]], dress=dress))
    assert ann.contacts[0].phone == phone


@pytest.mark.parametrize(
    ("text", "cause", "settled"),
    [
        ("Nom,Room\nAnn,3\n", "No column is headed Name", {"columns": {"Nom": "name"}}),
        ("Ann,3\n", "No column is headed Name", {"columns": {"A": "name"}, "headings": {"": 0}}),
        ("Name,DOB\nAnn,01/02/1940\n", "which is the month", {"dates": "dmy"}),
        ("姓名,生日\nAnn,29/01/31\n", "1931-01-29 / 1940-01-31", {"dates": "roc"}),
        ("Name,DOB\nAnn,31/02/1940\n", "not a date", {"cells": {"2": {"born": ""}}}),
        ("Name,DNR,DNR\nAnn,yes,no\n", "Two columns could be", {"columns": {"C1": "ignore"}}),
        ("Name,Resus (DNR)\nAnn,yes\n", "may be about resuscitation", {"columns": {"B": "dnr"}}),
        ("Name,Status\nAnn,DNR\n", "may be about resuscitation", {"columns": {"B": "dnr"}}),
        ("Name,DNR\nAnn,maybe\n", "Line 2: DNR signed?: “maybe”", {"cells": {"2": {"dnr": "no"}}}),
        ("Name,DNR\nAnn,yes?\n", "“yes?”", {"cells": {"2": {"dnr": "yes"}}}),
        (
            "Occupant,Son,\n,Name,Phone\nAnn,Tom,1\n",
            "other than the resident",
            {"columns": {"A": "name", "B": "contact"}},
        ),
        (
            "Name,Forename,Surname\nTom Lee,Ann,Lee\n",
            "may be someone else",
            {"columns": {"A": "contact", "C": "ignore"}},
        ),
        ("Name,DNR\nAnn,\nMr & Mrs Ng,yes\n", "may be two people", {"take": {"3": False}}),
        ("Name,Date left\nAnn,\nBob,1/2/24\n", "still here", {"take": {"3": False}}),
        ("Name,DNR\nAnn,x\n", "“x”", {"cells": {"2": {"dnr": ""}}}),
        ("Name,DNR,CPR\nAnn,yes,yes\n", "disagree", {"columns": {"CPR": "ignore"}}),
        ("Name,Room\nAnn (DNR),3\n", "more than a name", {"cells": {"2": {"name": "Ann"}}}),
        ("Name,Room\nAnn,3\nann ,3\n", "Line 3: Line 2 may be the same", {"take": {"3": False}}),
        ("Name,DNR\nAnn,no\n,yes\n", "Line 3: There is no name", {"take": {"3": False}}),
        ("Name,Room\nAnn,3\nLee, Bo,4\n", "more cells than headings", {"take": {"3": False}}),
        ("Name,Room,Bed\nROSE WING\nAnn,3,A\n", "may be a title", {"take": {"2": False}}),
        ("Name,Role\nAnn,Friend\n", "a resident or staff", {"cells": {"2": {"role": "staff"}}}),
        (
            "Name,Lowest heart rate\nAnn,400\n",
            "from 25 to 100",
            {"cells": {"2": {"low_bpm": "40"}}},
        ),
    ],
)
def test_what_is_unclear_is_asked_about_and_one_answer_settles_it(text, cause, settled):
    assert cause in " ".join(read(text).problems())
    assert names(text, **settled) == ["Ann"]


def test_one_dnr_cell_merged_over_two_residents_is_not_given_to_the_second():
    saved = workbook([["Name", "DNR"], ["Ann", "yes"], ["Bob"]], dress=merge("B2:B3"))
    assert read(saved).problems() == [
        "Line 3: DNR signed?: one cell covers several people. Type it for this one."
    ]


def test_yes_under_dnr_and_yes_under_resuscitation_mean_opposite_things():
    lists = (people(f"Name,{heading}\nAnn,yes\n") for heading in ("DNR", "Resuscitation"))
    assert [ann.resuscitation.status for (ann,) in lists] == ["not_for", "for"]


@pytest.mark.parametrize(
    ("heading", "says", "status"), [("CPR", "yes", "for"), ("DNR", "no", "not_recorded")]
)
def test_a_list_replaces_a_decision_only_when_it_is_told_to(heading, says, status):
    text = f"Name,{heading}\nAnn Lee,{says}\n"
    assert "Say which holds" in read(text, HOME).problems()[0]
    assert people(text, HOME, overrule=("2",))[0].resuscitation == Resuscitation(status=status)


def test_a_later_decision_replaces_an_earlier_one_and_an_undated_copy_changes_nothing():
    text = "Name,CPR,Resuscitation date\nAnn Lee,{},{}\n"
    assert people(text.format("yes", "2025-01-01"), HOME)[0].resuscitation.status == "for"
    for same in (("no", ""), ("no", "2020-01-01"), ("unknown", "")):
        assert people(text.format(*same), HOME)[0] == ANN
    dying = HOME.with_person(replace(ANN, comfort_care=ComfortCare(date="2024-04-01", author="Dr")))
    assert "comfort-care plan" in read(text.format("yes", "2025-01-01"), dying).problems()[0]


def test_people_who_swap_rooms_keep_no_bed_in_the_old_one_and_each_change_is_shown():
    text = "Name,Room\nAnn Lee,4\nBob Ng,3\n"
    assert [(p.room, p.bed) for p in people(text, HOME)] == [("z4", None), ("z3", None)]
    assert [(c.subject, c.before, c.after) for c in read(text, HOME).rows[0].changes] == [
        ("Room", "Room 3", "Room 4"),
        ("Bed", "Bed A in Room 3", ""),
    ]


@pytest.mark.parametrize("cells", ["4,B", "Rm 04,Bed B", "4B,", ",4-B"])
def test_a_bed_is_found_with_its_room(cells):
    ann, _ = people(f"Name,Room,Bed\nAnn Lee,{cells}\n", HOME)
    assert (ann.room, ann.bed) == ("z4", "4B")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [("4,A", "bed of Bob Ng"), ("9,", "no room called"), ("3,C", "no bed called")],
)
def test_a_bed_that_is_taken_or_is_not_on_the_plan_is_asked_about(cells, cause):
    assert cause in read(f"Name,Room,Bed\nAnn Lee,{cells}\n", HOME).problems()[0]


def test_a_refusal_covers_a_room_that_they_get_later():
    site = replace(SITE, people=read("Name,Consent\nAnn,no\n").people)
    assert {consent.by for consent in site.people[0].consents} == {""}
    later = replace(site, people=read("Name,Room,Consent\nAnn,3,yes\n", site).people)
    assert private_rooms(later) == ["z3"]


def test_importing_again_adds_nobody_and_takes_no_refusal_back():
    refusal = Consent(to="heart", given=False, by="Ann")
    site = replace(
        SITE, people=(Person(id="a", name="Ann Lee", notes="kept", consents=(refusal,)),)
    )
    text = "First name,Surname,Consent,Notes,Phone\nAnn,Lee,yes,,1\n"
    (ann,) = people(text, site)
    assert (ann.id, ann.notes, ann.consents_to("heart")) == ("a", "kept", False)
    assert [row.action for row in read(text, site.with_person(ann)).rows] == ["same"]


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
    assert names(f"Name,Surname,Room\n{cells},3\n") == [name]


@pytest.mark.parametrize("name", ['"LEE, Ann"', "Mrs. Ann Lee", "Ann (Annie) Lée"])
def test_a_name_written_another_way_with_the_same_birthday_is_the_same_person(name):
    assert people(f"Name,DOB\n{name},1940-01-31\n", HOME) == [ANN, BOB]


@pytest.mark.parametrize(
    "row", ['"Lee, Ann",', "Ann Lee,1941-01-31", "Annie Lee,1940-01-31", "Ann Mary Lee,", "A Lee,"]
)
def test_someone_who_may_be_here_already_is_offered_and_not_assumed(row):
    text = f"Name,DOB\n{row}\n"
    assert read(text, HOME).rows[0].candidates == ["a"]
    assert [p.resuscitation for p in people(text, HOME, same={"2": "a"})] == [
        SIGNED,
        Resuscitation(),
    ]
    assert people(text, HOME, same={"2": "new"})[:2] == [ANN, BOB]


def test_a_chinese_name_that_is_one_character_out_is_offered():
    site = replace(SITE, people=(replace(ANN, name="陳美玲"),))
    assert [row.candidates for row in read("姓名\n陳美鈴\n林大同\n", site).rows] == [["a"], []]


def test_a_decision_that_is_only_a_colour_or_a_mark_is_pointed_out():
    found = read("Red = DNACPR\nName,Room\nAnn Lee,3\n")
    assert "Red = DNACPR" in found.remarks[0]
    assert found.people[0].resuscitation == Resuscitation()


def test_a_husband_and_a_namesake_with_another_birthday_are_other_people():
    text = "Name,DOB\nAnn Lee,1940-01-31\nAnn Lee,1951-05-20\nTom Lee,1939-01-01\n"
    assert [row.action for row in read(text, HOME).rows if not row.doubts] == ["same", "add", "add"]


@pytest.mark.parametrize(
    "row", ["7,Cy Wu,", "007,Cy Wu,1951-05-20", "7,Ann Lee,1938-12-02", "7,Cy Wu,1938-12-02"]
)
def test_a_renumbered_list_gives_nobody_anothers_profile(row):
    again = read(f"Id,Name,Date of birth\n{row}\n", HOME)
    assert "belongs to Bob Ng" in " ".join(again.problems())
    assert again.rows[0].person.id != "b"


def test_a_name_is_corrected_when_the_number_and_the_date_of_birth_agree():
    assert people("Id,Name,DOB\n7,Robert Ng,1938-12-02\n", HOME)[1] == replace(
        BOB, name="Robert Ng"
    )


def test_someone_who_has_left_is_not_brought_back_and_their_number_can_pass_on():
    assert read("Name,Room\nBob Ng,3\n", HOME, gone={"b"}).people == HOME.people
    _, bob, cy = people("Id,Name\n7,Cy Wu\n", HOME, gone={"b"})
    assert (bob, cy.number) == (replace(BOB, number=""), "7")


def test_rows_that_are_only_formatted_are_never_parsed_and_one_below_them_is_not_lost(monkeypatch):
    def dress(book):
        for line in range(3, 2500):
            book.active.cell(line, 1).number_format = "@"
        book.active.merged_cells.add("C1:XFD1048576")

    def with_one_more(book):
        dress(book)
        book.active["A2600"] = "Bob"

    assert names(workbook([["Name"], ["Ann"]], dress=with_one_more)) == ["Ann", "Bob"]
    saved, parsed = workbook([["Name"], ["Ann"]], dress=dress), []
    from openpyxl.worksheet._reader import WorkSheetParser

    parse_row = WorkSheetParser.parse_row
    monkeypatch.setattr(WorkSheetParser, "parse_row", lambda *a: parsed.append(1) or parse_row(*a))
    assert (names(saved), len(parsed)) == (["Ann"], 3)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0", "old or locked"),
        (clean_workbook()[:900], "not a readable"),
        (b'Name,Notes\nAnn,"tea\nBob,\n', "line 2: a quotation mark"),
        (b"Name\n" + b"Ann\n" * 2001, "too large"),
    ],
    ids=["empty", "xls", "cut", "quote", "long"],
)
def test_a_file_that_is_no_list_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_a_workbook_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(grids, "MAX_BYTES", len(saved := clean_workbook()) + 1)
    with pytest.raises(InputError, match="unpacked"):
        read(saved)


@pytest.mark.parametrize(
    "told",
    [
        {"sheets": ("Attic",)},
        {"take": {"9": False}},
        {"columns": {"B": "nmae"}},
        {"same": {"2": "x"}},
    ],
)
def test_an_answer_that_names_nothing_is_refused(told):
    with pytest.raises(InputError, match=r"(?i)there is no"):
        read(CLEAN, **told)


CELLS = ["Name", "Surname", "DNR", "Next of kin", "Room", "Bed", "DOB", "Id", "Ann Lee", "Bob Ng"]
CELLS += [
    "",
    "",
    "yes",
    "3",
    "4",
    "A",
    "7",
    "1/2/40",
    "0",
    "Total",
    "Vacant",
    "民前2年1月1日",
    "99999",
]


@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=5), min_size=1, max_size=6))
@settings(max_examples=150, derandomize=True, deadline=None)
def test_any_table_is_refused_or_asked_about_or_leaves_a_sound_site(rows):
    with suppress(InputError):
        found = read("\n".join(map(",".join, rows)), HOME)
        assert found.problems() or not site_faults(replace(HOME, people=found.people))
        assert found.people[0].resuscitation == SIGNED
