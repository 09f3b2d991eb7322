"""A full ward: thirty residents, and two arrests at once."""

import itertools
import sys

import pytest

from tests.support.commands import running, wait_until
from tests.support.screens import (
    MUTE_UNTIL_TAPPED,
    PHONE,
    TABLET,
    WALL,
    patiently,
    press,
    screen,
    sounds,
)

_BOXES = """selector => [...document.querySelectorAll(selector)].map(e => {
  const { left, top, right, bottom } = e.getBoundingClientRect();
  return [left, top, right, bottom];
})"""


@pytest.fixture(scope="module")
def crowd():
    with running(command=(sys.executable, "-m", "benchmarks.alarms.crowd")) as server:
        yield server


@pytest.fixture
def wall(browser, crowd):
    with screen(browser) as page:
        page.goto(crowd.url)
        patiently(page.locator('.banner .incident[data-priority="high"]')).to_have_count(2)
        yield page


def overlapping(boxes):
    return [
        (a, b)
        for a, b in itertools.combinations(boxes, 2)
        if min(a[2], b[2]) - max(a[0], b[0]) > 1 and min(a[3], b[3]) - max(a[1], b[1]) > 1
    ]


def resize(page, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})


def test_everyone_and_both_alarms_are_in_view_at_once(wall):
    def all_in_view(width, height):
        boxes = wall.evaluate(_BOXES, ".card, .banner .incident")
        ((*_, bottom),) = wall.evaluate(_BOXES, ".cards")
        inside = all(box[2] <= width and box[3] <= min(bottom + 1, height) for box in boxes)
        labels = wall.evaluate(_BOXES, ".callout:not(.crowded-out)")
        return len(boxes) == 32 and inside and len(labels) > 28 and not overlapping(boxes + labels)

    for size in (WALL, TABLET):
        resize(wall, size)
        wait_until(lambda size=size: all_in_view(*size))
    rooms = wall.locator(".card .room").all_inner_texts()
    assert (rooms[:2], sorted(map(int, rooms))) == (["5", "18"], list(range(1, 31)))
    patiently(wall.locator(".card").first).to_contain_text("!!! Ventricular fibrillation")

    resize(wall, PHONE)
    tops = [wall.evaluate(_BOXES, s)[0][1] for s in (".banner .incident", ".card", ".map")]
    assert tops == sorted(tops)
    assert wall.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
    press(wall.locator(".banner .incident").first, "CPR steps")
    wait_until(lambda: not overlapping(wall.evaluate(_BOXES, ".banner-slot, dialog")))


def test_a_zoom_survives_people_moving_and_the_keyboard_is_enough(wall):
    wall.locator("canvas.people").focus()
    for key in ("+", "+", "ArrowLeft"):
        wall.keyboard.press(key)
    patiently(wall.locator("time")).not_to_have_text(wall.locator("time").inner_text())
    patiently(wall.locator(".map")).to_have_attribute("data-zoom", "1.96")
    wall.keyboard.press("0")
    patiently(wall.locator(".map")).to_have_attribute("data-zoom", "whole")

    card = wall.locator(".card", has_text="Abdul Rahman")
    card.press("Enter")
    patiently(wall.get_by_role("dialog", name="Abdul Rahman · Room 3")).to_be_visible()
    wall.keyboard.press("Escape")
    patiently(card).to_be_focused()
    patiently(wall.locator(".map")).to_contain_text("Toilet: not monitored")


def test_a_roll_call_counts_down_and_the_arrests_stay(wall):
    press(wall, "Menu")
    press(wall, "Evacuation mode")
    patiently(wall.locator("dialog")).to_contain_text("30 still to find")
    wall.locator(".roll-call button", has_text="Abdul Rahman").click()
    patiently(wall.locator("dialog")).to_contain_text("29 still to find")
    patiently(wall.locator(".banner .incident")).to_have_count(2)
    press(wall, "End evacuation")
    patiently(wall.locator("dialog")).to_have_count(0)


def test_a_screen_in_the_hall_shows_no_diagnosis_and_another_speaks_chinese(wall, crowd):
    wall.goto(crowd.url + "/?visitors=1")
    patiently(wall.locator(".banner")).to_contain_text("Kenneth Adeyemi · Help needed")
    wall.locator(".card").first.click()
    text = wall.locator("body").inner_text().lower()
    for secret in ("fibrillation", "cardiac", "resuscitation", "cpr", "scd", "♥", "°c"):
        assert secret not in text
    wall.goto(crowd.url + "/?visitors=0&language=zh-Hant")
    patiently(wall.locator(".banner")).to_contain_text("心室顫動")
    patiently(wall.locator("#nav")).to_contain_text("即時")


def test_a_tablet_that_reloads_untouched_says_that_it_cannot_sound(wall):
    wall.add_init_script(MUTE_UNTIL_TAPPED)
    wall.reload()
    notice = wall.get_by_text("Sound is blocked")
    patiently(notice).to_be_visible()
    notice.click()
    patiently(notice).to_be_hidden()
    sounds(wall, 10)
    press(wall, "Menu")
    wall.get_by_role("link", name="Key to the display").click()
    patiently(wall.get_by_text("Go now")).to_be_visible()
    assert (notice.is_visible(), wall.locator("dialog").count()) == (False, 0)
