"""Lists in which the plain reading would put a decision or a bed on the wrong person."""

import pytest
from msgspec.structs import replace

from dashboard.pages.people import preview
from domain.site import Person, Resuscitation, Site
from domain.site_lists import Choices
from tests.importers.test_people_list import ANN, HOME, SITE, merge, people, read, zone
from tests.support.people_lists import workbook


def decisions(data, **choices):
    return [person.resuscitation.status for person in people(data, **choices)]


@pytest.mark.parametrize("heading", ["DNR", "急救意願"])
def test_a_plus_and_a_minus_after_dnr_are_opposites(heading):
    text = f"姓名,{heading}\n陳美玲,DNR(-)\n王大明,DNR(+)\n林小花,DNR（－）\n李四海,☑DNR\n"
    assert decisions(text) == ["not_recorded", "not_for", "not_recorded", "not_for"]


@pytest.mark.parametrize("cell", ["□DNR", "☐ Yes", "DNR ✗", "DNR -", "Yes*", "-1"])
def test_an_answer_with_a_sign_beside_it_is_asked_about(cell):
    found = read(f"Name,DNR\nAnn Lee,{cell}\n")
    assert "not a clear yes or no" in found.problems()[0]
    assert found.people[0].resuscitation == Resuscitation()


@pytest.mark.parametrize(
    "saved",
    [
        "Name,DNR,\n,No,Yes\nAnn Lee,✓,\nBob Ng,,✓\n",
        workbook(
            [["姓名", "DNR"], [None, "無", "有"], ["陳美玲", "V"], ["王大明", None, "V"]],
            dress=merge("A1:A2", "B1:C1"),
        ),
    ],
    ids=["csv", "merged"],
)
def test_a_tick_under_no_is_no_order(saved):
    assert "covers several columns" in read(saved).problems()[0]
    assert decisions(saved, columns={"C": "dnr"}, take={"2": False}) == ["not_recorded", "not_for"]


def test_no_under_cpr_decision_may_say_that_there_is_none():
    text = "Name,CPR decision (Y/N)\nAnn Lee,N\nBob Ng,Y\n"
    assert "may mean to resuscitate" in read(text).problems()[0]
    assert decisions(text, columns={"B": "dnr"}) == ["not_recorded", "not_for"]
    assert decisions("Name,CPR decision\nAnn Lee,DNACPR\n") == ["not_for"]


def test_the_page_lets_a_guess_that_is_asked_about_be_confirmed():
    shown = str(preview.questions(read("Name,CPR decision\nAnn Lee,N\n"), Choices()))
    assert "'key': 'B1', 'shown': ''" in shown
    assert "'key': 'A1', 'shown': 'name'" in shown


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("DNR revoked", "2025-01-03"), ("Notes", "DNR cancelled by GP"), ("備註", "已撤銷DNR")],
)
def test_an_order_that_its_row_takes_back_is_asked_about(heading, cell):
    text = f"Name,DNR,{heading}\nAnn Lee,yes,{cell}\nBob Ng,yes,no\n"
    assert [cell in problem for problem in read(text).problems()] == [True]
    assert decisions(text, cells={"2": {"dnr": "no"}}) == ["not_recorded", "not_for"]
    assert decisions(text, cells={"2": {"dnr": "yes"}}) == ["not_for", "not_for"]


def test_of_two_lists_side_by_side_one_never_takes_the_others_orders():
    text = "Name,DNR,Name,DNR\nAnn Lee,,Bob Ng,yes\n"
    assert "Two columns could be" in read(text, columns={"C": "ignore"}).problems()[0]
    assert decisions(text, columns={"C": "ignore", "D": "ignore"}) == ["not_recorded"]


def test_a_list_of_relatives_is_not_taken_for_the_residents():
    text = "Name,Relationship,Visits,Room,DNR\nTom Lee,Son,Ann Lee,3,yes\n"
    assert "other than the resident" in read(text).problems()[0]


def test_a_carers_cpr_training_is_no_decision():
    assert decisions("Name,Job title,CPR\nSue Day,Nurse,No\n") == ["not_recorded"]


def test_a_carer_and_a_resident_of_one_name_are_not_taken_for_each_other():
    assert read("Name,Job title\nAnn Lee,Carer\n", HOME).rows[0].candidates == ["a"]
    site = replace(SITE, people=(Person(id="s", name="Ann Lee", role="staff"),))
    assert read("Name,Room,DNR\nAnn Lee,3,yes\n", site).rows[0].candidates == ["s"]
    assert people("Name,Notes\nAnn Lee,Nights\n", site)[0].notes == "Nights"


@pytest.mark.parametrize(("his", "hers"), [("Mr J Lee", "Mrs J Lee"), ("陳先生", "陳太太")])
def test_a_wife_does_not_take_over_her_husbands_profile_with_his_number(his, hers):
    site = replace(SITE, people=(replace(ANN, name=his, number="7"),))
    assert f"belongs to {his}" in read(f"Id,Name\n7,{hers}\n", site).problems()[0]
    assert decisions(f"Name,DNR\n{his},yes\n{hers},no\n") == ["not_for", "not_recorded"]
    (ann,) = people(f"Name,Contact,Phone,Second contact,Phone\nAnn Lee,{his},1,{hers},2\n")
    assert [(c.name, c.phone) for c in ann.contacts] == [(his, "1"), (hers, "2")]


def test_a_twin_who_takes_her_sisters_place_in_the_numbering_takes_nothing_else():
    site = replace(SITE, people=(ann := replace(ANN, number="7"),))
    found = read("Id,Name,DOB\n7,Amy Lee,1940-01-31\n8,Ann Lee,1940-01-31\n", site)
    assert "belongs to Ann Lee" in found.problems()[0]
    assert found.people[0].name == ann.name


def test_room_1_10_is_not_room_1_01():
    def dress(book):
        book.active["B2"].number_format = "0.00"

    site = Site(zones=(zone("01", "Room 1.01", "room", 0, 4), zone("10", "1.10", "room", 5, 4)))
    rows = [["Name", "Room"], ["Ann Lee", 1.1], ["Bob Ng", 1.1], ["Cy Wu", 1.01]]
    assert [p.room for p in people(workbook(rows, dress=dress), site)] == ["10", None, "01"]


@pytest.mark.parametrize("again", ["", "Name,Room\n"])
def test_one_room_under_two_floors_is_asked_about(again):
    text = f"Name,Room\nGROUND FLOOR\nAnn Lee,3\nFIRST FLOOR\n{again}Bob Ng,3\n"
    assert "on another floor" in read(text).problems()[0]
    checked = {str(text.count("\n")): {"room": "3"}}
    assert [person.room for person in people(text, cells=checked)] == ["z3", "z3"]


def test_a_previous_bed_and_that_of_someone_who_has_passed_away_are_given_to_nobody():
    (ann,) = people("Name,Previous,\n,Room,Bed\nAnn Lee,3,A\n")
    assert (ann.room, ann.bed) == (None, None)
    assert people("Name,Room,Bed,Status\nAnn Lee,3,A,Passed away\n") == []
