import re

from playwright.sync_api import expect

from domain.events import People, Status
from simulator import east_wing
from tests.support.commands import running_on
from tests.support.wards import inputs, of, raised, run

ALL_RAISED_S = 60  # the last is an ST shift, which cannot be read in all of Ben's walk


def test_the_demo_shows_named_people_moving_and_the_arrest_on_the_right_one(page, clock):
    foreign = []
    with running_on(clock, "demo") as demo:
        began = clock.monotonic()
        with clock.hurrying():
            clock.wait(12)  # everyone who wears something has a name by now
        page.on("request", lambda r: r.url.startswith(demo.url) or foreign.append(r.url))
        page.goto(demo.url)
        expect(page.get_by_text("Simulated ward")).to_be_visible(timeout=30_000)
        walker = page.locator(".callout", has_text="Chen Mei-ling")
        expect(walker).to_contain_text(re.compile(r"♥ (7[89]|8[0-4])\s+36\.7 °C"), timeout=40_000)
        expect(walker).to_have_attribute("style", re.compile("translate"), timeout=30_000)
        before = walker.get_attribute("style")
        expect(walker).not_to_have_attribute("style", before, timeout=30_000)
        expect(page.locator(".callout", has_text="Not identified")).to_have_count(1, timeout=30_000)

        page.get_by_role("button", name="Menu").click()
        page.get_by_role("button", name="Practice alarm").click()
        expect(page.locator(".banner")).to_contain_text("nobody is in danger", timeout=30_000)
        steps = re.compile("CPR steps|What to do")  # it may fall to one who is not for CPR
        page.locator(".incident[data-practice]").get_by_role("button", name=steps).click()
        assert page.locator("dialog a.call").get_attribute("href") is None, "it must phone nobody"
        page.keyboard.press("Escape")

        with clock.hurrying():
            clock.wait(began + ALL_RAISED_S - clock.monotonic())
        arrest = page.locator(".banner .incident", has_text="ventricular fibrillation")
        expect(arrest).to_contain_text("David Novak", timeout=60_000)
        expect(arrest).to_contain_text("Lounge")
        david = page.locator(".callout", has_text="David Novak")
        expect(david).to_contain_text("Ventricular fibrillation", timeout=30_000)
        expect(page.locator(".card", has_text="Ben Okafor")).to_contain_text(
            "Ischemia", timeout=60_000
        )
        expect(page.locator(".card", has_text="Edith Clarke")).to_contain_text(
            re.compile("fell|floor", re.IGNORECASE), timeout=60_000
        )
        kinds = {alarm["kind"] for alarm in page.request.get(demo.url + "/api/alarms").json()}
        assert "no_sounding_screen" not in kinds, "the demo needs no screen"
    assert foreign == []


def test_the_pipeline_finds_everything_that_the_demo_stages():
    scene = east_wing.scene()
    events = run(inputs(scene.messages(until_s=ALL_RAISED_S), site=scene.site))

    def metres_from(person, found):
        return abs(complex(found.x, found.y) - scene.where(person, found.t).xy)

    frames = of(People, events)
    for frame in frames:
        for named in (p for p in frame.people if p.person):
            assert abs(complex(named.x, named.y) - scene.where(named.person, frame.t).xy) < 1.0
    early = next(frame for frame in frames if frame.t >= 15)
    everyone = {p.track: p.person for p in early.people}
    assert sorted(name or "" for name in everyone.values()) == ["", "r1", "r2", "r3", "r4", "s1"]
    for frame in (frame for frame in frames if frame.t >= early.t):
        assert {p.track for p in frame.people} >= everyone.keys(), "seated or on the floor too"
        if frame.t >= east_wing.ARREST_S[0]:
            assert {p.track: p.person for p in frame.people}.items() >= everyone.items()

    alarms = {(alarm.kind, alarm.person): alarm for alarm in raised(events)}
    assert alarms.keys() == {("ischemia", "r2"), ("vf", "r4"), ("fall", "r4"), ("fall", "r5")}
    assert all(metres_from(person, alarm) < 1.0 for (_, person), alarm in alarms.items())
    assert 0 < alarms["vf", "r4"].t - east_wing.ARREST_S[0] < 10
    assert alarms["vf", "r4"].wearable == "strap-r4"
    last = {status.person: status for status in of(Status, events)}
    assert (last["r2"].posture, last["r2"].ischemia, last["r2"].scd) == ("upright", True, "none")
    assert last["r4"].posture in ("lying", "supine")
    assert last["r4"].scd == "danger"


def test_each_round_of_the_demo_ends_with_everyone_where_they_began():
    scene = east_wing.scene()
    for first, last in zip(scene.truth(0), scene.truth(east_wing.LOOP_S), strict=True):
        assert (last.pose, last.doing) == (first.pose, "rest")
        assert abs(last.xy - first.xy) < 0.05
