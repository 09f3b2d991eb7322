from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.broker import Count, WardState, level, topic_ward, ward_topic
from domain.site import Site
from fusion_server.facility.board import Board
from fusion_server.live.news import alarm_news

QUIET = WardState(
    ward="east",
    name="East",
    t=0,
    running=True,
    highest="none",
    alarms=(),
    residents=1,
    scanners=Count(0, 0),
    wearables=Count(1, 1),
    devices=("tag",),
)


def revision(number):
    alarm = Alarm(
        t=number, id="a", revision=number, state="x", kind="vf", priority="high", raised_at=1
    )
    return alarm_news(alarm, Site(), "east")


@given(st.lists(st.integers(1, 5), min_size=1))
def test_repeats_in_any_order_leave_the_newest_revision(numbers):
    board = Board()
    board.add_state(QUIET, 0, retained=False)
    for number in numbers:
        board.add_alarm(revision(number))
    assert board.wards["east"].open_alarms() == [revision(max(numbers))]


def test_an_alarm_whose_closing_was_missed_goes_with_the_next_state():
    board = Board()
    board.add_state(replace(QUIET, t=1, alarms=(revision(1),)), 0, retained=False)
    board.add_state(replace(QUIET, t=2), 1, retained=False)
    assert board.wards["east"].open_alarms() == []


def test_a_retained_state_is_no_sign_of_life():
    board = Board()
    board.add_state(QUIET, 0, retained=True)
    assert board.home_of("tag", 1) is None
    assert board.wards["east"].is_silent(7)
    board.add_state(QUIET, 8, retained=False)
    assert board.home_of("tag", 9) == "east"


def test_two_silent_wards_of_one_name_are_told_apart():
    board = Board()
    for ward, name in (("east", "Ward"), ("west", "Ward"), ("annex", "The annex")):
        board.add_state(replace(QUIET, ward=ward, name=name), 0, retained=False)
    assert board.silent(7) == ["Ward (east)", "Ward (west)", "The annex"]
    board.add_state(replace(QUIET, name="Ward"), 7, retained=False)
    assert board.silent(8) == ["Ward (west)", "The annex"]


@given(st.text(min_size=1))
def test_any_name_is_one_level_of_a_topic(name):
    assert not set(level(name)) & set("/+#.*> ")
    assert topic_ward(ward_topic(name, "state")) == name
