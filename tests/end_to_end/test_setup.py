"""An administrator's first day, in a real browser."""

import io
import math
import re
import time
from types import SimpleNamespace

import httpx
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from domain.site import Scanner, Site
from simulator.routes import Route
from simulator.scene import Actor, Scene
from tests.support.accounts import PASSWORD, sign_in, signed_in_client
from tests.support.commands import running_on, wait_until
from tests.support.streams import streaming

expect.set_options(timeout=90_000)

ROOM = [(-3.5, -3.0), (3.5, -3.0), (3.5, 3.0), (-3.5, 3.0)]
EXIT = [(1.6, 0.8), (3.4, 0.8), (3.4, 2.9), (1.6, 2.9)]
CORNER = Scanner(device="corner", x=-3.2, y=2.7, heading=1.0, mirrored=True)
NAME = "Ann <b>O'Hara</b> 林"


def lounge():
    route = Route((-2.5, -2))
    for _ in range(3):
        route.walk((-0.8, -1.4), (-2.3, 0.2), (-1, 2)).wait(1).walk((2.5, 1.9)).wait(1)
        route.walk((2.2, -1.8), (-2.5, -2))
    site = Site(
        walls=tuple(zip(ROOM, ROOM[1:] + ROOM[:1], strict=True)),
        scanners=(Scanner(device="lounge"), CORNER),
    )
    return Scene(site=site, actors=(Actor(path=route.path(), motion_device="phone-1"),))


@pytest.fixture
def ward(tmp_path, clock):
    """A new ward, whose devices start to send once they have a token."""
    tokens = {}
    with (
        running_on(clock, "serve", "--data", tmp_path) as server,
        streaming(server, lounge(), tokens, clock),
    ):
        yield SimpleNamespace(server=server, folder=tmp_path, tokens=tokens)


@pytest.fixture
def admin(ward, page):
    """A signed-in page, and the API beside it, once the lounge is drawn and scanned."""
    sign_in(page, ward.server, ward.folder)
    page.set_default_timeout(90_000)
    with signed_in_client(ward.server, ward.folder) as client:
        plan = [
            {"part": "walls", "now": lounge().site.walls},
            {"part": "scanners", "id": "lounge", "now": {"height_m": 1.1}},
        ]
        client.patch("/api/site", json=plan).raise_for_status()
        made = client.post("/api/devices", json={"device": "lounge"})
        ward.tokens["lounge"] = made.json()["token"]
        yield SimpleNamespace(
            open=lambda path: page.goto(ward.server.url + path),
            client=client,
            site=lambda: client.get("/api/site").json(),
            edit=lambda **edit: client.patch("/api/site", json=[edit]).raise_for_status(),
        )


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def view(page):
    return page.locator(".surface[data-view]").get_attribute("data-view")


def pixel(page, point):
    (x, y, scale), box = map(float, view(page).split()), page.locator(".surface").bounding_box()
    return (
        box["x"] + box["width"] / 2 + (point[0] - x) * scale,
        box["y"] + box["height"] / 2 - (point[1] - y) * scale,
    )


def drawn_zone(page):
    return page.evaluate(
        "document.querySelector('.surface .zone path').getBoundingClientRect().toJSON()"
    )


def drag(page, start, end, *, midway=lambda: None):
    page.mouse.move(*pixel(page, start))
    page.mouse.down()
    page.mouse.move(*pixel(page, end), steps=3)
    midway()
    page.mouse.up()


def draw_zone(page, name, kind, corners, tap=None):
    press(page, "Draw a zone")
    for corner in [*corners, corners[0]]:
        (tap or page.mouse.click)(*pixel(page, corner))
    page.get_by_label("Zone name").fill(name)
    page.get_by_label("Kind").select_option(kind)
    press(page, "Save")


def zone(site, name):
    return next((zone for zone in site["zones"] if zone["name"] == name), None)


def near(corners, expected):
    return all(math.dist(a, b) < 0.25 for a, b in zip(corners, expected, strict=True))


def test_from_an_empty_folder_to_a_zone_alarm_for_a_named_resident(ward, page):
    def tab(name):
        page.locator("nav.tabs").get_by_role("link", name=name).click()

    page.set_default_timeout(90_000)
    page.goto(ward.server.url)
    page.get_by_label("One-time code").fill("1234")
    page.get_by_label("User name").fill("Ada")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("The same again").fill(PASSWORD)
    press(page, "Make the administrator")
    expect(page.locator(".field", has_text="One-time code")).to_contain_text("not the code")
    page.get_by_label("One-time code").fill(re.search(r"code: (\S+)", ward.server.output())[1])
    press(page, "Make the administrator")

    page.get_by_label("Ward name").fill("Rose wing")
    at_noon = f"Etc/GMT{time.gmtime().tm_hour - 12:+d}"  # so that no night rule holds
    page.get_by_label("Time zone").select_option(at_noon)
    press(page, "Save")
    expect(page.locator(".ward-name strong")).to_have_text("Rose wing")

    tab("Devices")
    expect(page.get_by_text("No devices yet")).to_be_visible()
    press(page, "Make a token")
    page.get_by_label("Device name").fill("lounge")
    press(page, "Make the token")
    ward.tokens["lounge"] = page.locator(".secret").inner_text()
    page.keyboard.press("Escape")

    tab("People")
    press(page, "Add a person")
    page.get_by_label("Full name").fill(NAME)
    page.get_by_label("At risk of wandering").check()
    page.get_by_label("Lowest heart rate").fill("4")
    press(page, "Save")
    expect(page.locator(".field", has_text="Lowest heart rate")).to_contain_text("from 25 to 100")
    page.get_by_label("Lowest heart rate").fill("45")
    press(page, "Save")
    expect(page.get_by_role("gridcell", name=NAME)).to_be_visible()

    tab("Devices")
    press(page, "Enrol a wearable")
    page.get_by_label("Device name").fill("phone-1")
    page.get_by_label("Worn by").select_option(label=NAME)
    press(page, "Show the QR code")
    code = page.locator(".secret").inner_text().partition("#code=")[2]
    enrolled = httpx.post(ward.server.url + "/api/enrol", json={"code": code}, trust_env=False)
    ward.tokens["phone-1"] = enrolled.json()["token"]
    page.keyboard.press("Escape")
    expect(page.get_by_role("row", name="phone-1")).to_contain_text("now")

    tab("Floor plan")
    page.get_by_role("button", name="Place lounge").click()
    page.get_by_label("Height, m").fill("1,1")
    expect(page.get_by_text("It cannot see anyone on the floor")).to_be_visible()
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    press(page, "Walls")
    press(page, "Use the walls that the scanners see")
    expect(page.locator(".surface .wall")).to_have_attribute("d", re.compile("(M.*){4}"))

    tab("Zones")
    draw_zone(page, "Front door", "exit", EXIT)
    expect(page.get_by_text("Saved.")).to_be_visible()
    expect(page.locator(".banner")).to_contain_text(re.compile(f"{NAME}.*exit", re.I | re.S))


def test_an_ignored_patch_inside_a_room_is_drawn_by_touch_reloaded_and_deleted(
    ward, browser, admin
):
    patch = [(-2.5, 1.0), (-1.0, 1.0), (-1.0, 2.2)]
    admin.edit(part="zones", id="room", now={"name": "Lounge", "kind": "room", "corners": ROOM})
    with browser.new_context(has_touch=True, viewport={"width": 1100, "height": 800}) as tablet:
        page = tablet.new_page()
        sign_in(page, ward.server, ward.folder)
        page.goto(ward.server.url + "/setup/zones")
        draw_zone(page, "Curtain", "ignore", patch, tap=page.touchscreen.tap)
        assert near(wait_until(lambda: zone(admin.site(), "Curtain"))["corners"], patch)

        page.reload()
        page.touchscreen.tap(*pixel(page, (-1.3, 1.3)))
        expect(page.get_by_label("Zone name")).to_have_value("Curtain")
        press(page, "Delete")
        wait_until(lambda: not zone(admin.site(), "Curtain"))
        assert zone(admin.site(), "Lounge")
        press(page, "Undo")
        assert wait_until(lambda: zone(admin.site(), "Curtain"))["kind"] == "ignore"


def test_a_zoom_and_a_dragged_corner_survive_people_moving_and_a_colleagues_edit(page, admin):
    square = [(-1.0, -1.0), (0.5, -1.0), (0.5, 0.5), (-1.0, 0.5)]
    admin.edit(part="zones", id="sofa", now={"name": "Sofa", "kind": "seat", "corners": square})
    admin.open("/setup/zones")
    page.get_by_role("button", name="Sofa").click()
    press(page, "+")
    zoomed = pixel(page, (2, 2))

    def colleague_adds_a_zone():
        admin.edit(part="zones", id="wc", now={"name": "WC", "kind": "room", "corners": EXIT})
        expect(page.get_by_role("button", name="WC")).to_be_visible()

    drag(page, square[2], (0.9, 0.8), midway=colleague_adds_a_zone)
    moved = [*square[:2], (0.9, 0.8), square[3]]
    wait_until(lambda: near(zone(admin.site(), "Sofa")["corners"], moved))
    assert pixel(page, (2, 2)) == pytest.approx(zoomed, abs=1)

    drag(page, moved[2], (-1.8, -0.4))
    expect(page.get_by_text("This zone's edges cross")).to_be_visible()
    assert near(zone(admin.site(), "Sofa")["corners"], moved)
    drag(page, (-1.8, -0.4), square[2])
    wait_until(lambda: near(zone(admin.site(), "Sofa")["corners"], square))


def test_turning_a_scanner_by_45_degrees_leaves_the_zones_where_they_are(page, admin):
    admin.edit(part="zones", id="room", now={"name": "Lounge", "kind": "room", "corners": ROOM})
    admin.open("/setup/plan")
    page.get_by_role("button", name="lounge").click()
    zones, outline = admin.site()["zones"], drawn_zone(page)
    drag(page, (56 / float(view(page).split()[2]), 0), (2, 2))
    heading = wait_until(lambda: admin.site()["scanners"][0]["heading"])
    assert math.degrees(heading) == pytest.approx(45, abs=1)
    assert admin.site()["zones"] == zones
    assert drawn_zone(page) == pytest.approx(outline, abs=1)
    press(page, "Undo")
    expect(page.get_by_label("Turn, °")).to_have_value("0")


def test_a_second_scanner_is_aligned_with_one_click_and_a_walk(ward, page, admin):
    admin.edit(part="scanners", id="corner", now={"x": 1, "y": 1})
    made = admin.client.post("/api/devices", json={"device": "corner"})
    ward.tokens["corner"] = made.json()["token"]
    admin.open("/setup/plan")
    page.get_by_role("button", name="corner sending").click()
    press(page, "Align")
    expect(page.get_by_text("Aligned.")).to_be_visible()
    del ward.tokens["corner"]
    placed = admin.site()["scanners"][-1]
    assert math.dist((placed["x"], placed["y"]), (CORNER.x, CORNER.y)) < 0.15
    assert (placed["heading"], placed["mirrored"]) == (pytest.approx(1.0, abs=0.05), True)
    press(page, "Take off the plan")
    wait_until(lambda: len(admin.site()["scanners"]) == 1)


def test_a_false_picture_is_refused_and_a_true_one_is_scaled_by_two_taps(page, admin):
    drawing, png = Image.new("RGB", (800, 600), "white"), io.BytesIO()
    ImageDraw.Draw(drawing).rectangle((50, 50, 750, 550), outline="black", width=6)
    drawing.save(png, "PNG")
    admin.open("/setup/plan")
    press(page, "Picture")
    upload = page.get_by_label("Floor picture")
    upload.set_input_files({"name": "plan.png", "mimeType": "image/png", "buffer": b"%PDF-1.7"})
    expect(page.locator(".field", has_text="Floor picture")).to_contain_text("This is a PDF")
    upload.set_input_files({"name": "plan.png", "mimeType": "image/png", "buffer": png.getvalue()})
    page.get_by_label("Metres between").fill("7")
    for x in (-8.75, 8.75):
        page.mouse.click(*pixel(page, (x, 0)))
    press(page, "Set the scale")
    expect(page.get_by_text("The picture is 8.0 m wide")).to_be_visible()

    press(page, "AEDs")
    page.mouse.click(*pixel(page, (-3, 2)))
    press(page, "Doors")
    for end in ((-5, 1), (-5, 2)):
        page.mouse.click(*pixel(page, end))
    assert near(wait_until(lambda: admin.site()["doors"])[0], [(-5, 1), (-5, 2)])
    assert near(admin.site()["aeds"], [(-3, 2)])


def test_nothing_typed_is_lost_to_an_alarm_or_to_a_colleagues_edit(page, admin):
    admin.edit(part="people", id="bob", now={"name": "Bob"})
    admin.open("/setup/people")
    page.get_by_role("row", name="Bob").get_by_role("button", name="Change").click()
    page.get_by_label("Key facts").fill("Likes his tea strong")

    admin.client.post("/api/care/practice", json={"person": "bob"}).raise_for_status()
    alarm = page.locator(".banner .incident", has_text="Practice alarm")
    press(alarm, "I'm going")
    press(alarm, "CPR steps")
    press(page.locator("dialog.drawer"), "Metronome, 110 a minute")
    page.keyboard.press("Escape")
    expect(page.locator("dialog[open]")).to_have_class("sheet")
    expect(page.locator("main")).to_have_attribute("inert", "")

    admin.edit(part="people", id="bob", now={"notes": "Deaf in one ear", "pacemaker": True})
    press(page, "Save")
    expect(page.locator(".field", has_text="Key facts")).to_contain_text("“Deaf in one ear”")
    expect(page.get_by_label("Key facts")).to_have_value("Likes his tea strong")
    press(page, "Save")
    expect(page.locator("dialog, [inert]")).to_have_count(0)
    bob = next(person for person in admin.site()["people"] if person["id"] == "bob")
    assert (bob["notes"], bob["pacemaker"]) == ("Likes his tea strong", True)


def test_a_list_is_previewed_before_it_is_imported_and_a_rule_reads_as_a_sentence(page, admin):
    rows = (
        "住民名冊\r\n\r\n姓名;出生日期;意願\r\n陳美玲;01/02/1940;是\r\n林大同;;也許\r\n王小明;;\r\n"
    )
    admin.open("/setup/people")
    page.get_by_role("link", name="Import a list").click()
    upload = {"name": "a.csv", "mimeType": "", "buffer": rows.encode("big5")}
    question = page.get_by_role("alert").filter(has_text="which is the month")
    for chosen in (upload, [], upload):
        page.get_by_label("File").set_input_files(chosen)
        expect(question).to_be_visible(visible=bool(chosen))
    chen, lin, wang = (
        page.get_by_role("row", name=name) for name in ("陳美玲", "林大同", "王小明")
    )
    page.get_by_label("Dates").select_option("dmy")
    expect(chen).to_contain_text("1940-02-01")
    page.get_by_label("意願").select_option("dnr")
    expect(chen).to_contain_text("NOT for resuscitation (to be confirmed)")
    press(wang, "Leave out")
    expect(wang).to_contain_text("You have left it out")
    expect(page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
    press(lin, "Correct")
    page.locator("dialog").get_by_label("DNR signed?").fill("否")
    press(page, "Save")
    expect(lin).to_contain_text("A new person")

    admin.edit(part="people", id="lin", now={"name": "林大同"})
    press(page, "Import")
    expect(page.get_by_text("Check the list again")).to_be_visible()
    expect(lin).to_contain_text("No change")
    press(page, "Import")
    expect(page.get_by_text("Imported: 1 new, 0 changed.")).to_be_visible()
    assert [person["name"] for person in admin.site()["people"]] == ["林大同", "陳美玲"]

    admin.open("/setup/rules")
    press(page, "Add a rule")
    page.get_by_label("Alarm when").select_option("listed")
    page.get_by_label("People").select_option(label="陳美玲")
    page.get_by_label("or anyone unnamed").uncheck()
    page.get_by_label("Does this").select_option("no_movement")
    page.get_by_label("For how many minutes").fill("90")
    page.get_by_label("When", exact=True).select_option("day")
    press(page, "Save")
    expect(
        page.get_by_text("陳美玲 does not move while out of bed for 90 minutes by")
    ).to_be_visible()

    admin.open("/setup/zones")
    draw_zone(page, "Kitchen", "restricted", EXIT)
    expect(page.get_by_text("anyone unnamed enters Kitchen at any hour")).to_be_visible()
    page.get_by_label("Alarm hours").select_option("night")
    press(page, "Save")
    expect(page.get_by_text("anyone unnamed enters Kitchen at night")).to_be_visible()
    expect(page.get_by_text("enters Kitchen at any hour")).to_have_count(0)
    assert [rule["hours"] for rule in admin.site()["rules"] if rule["zone"]] == ["night"]
    press(page, "Delete")
    wait_until(lambda: not any(rule["zone"] for rule in admin.site()["rules"]))
    draw_zone(page, "Cot", "bed", EXIT)
    expect(page.get_by_text("a resident at risk of falling gets out of")).to_be_visible()


def test_a_wall_display_asks_who_you_are_and_stays_a_wall_display(ward, page, admin):
    signed_in_client(ward.server, ward.folder, "carer").close()
    admin.edit(part="people", id="bob", now={"name": "Bob"})
    sign_in(page, ward.server, ward.folder, "wall")
    admin.open("/setup/people")
    expect(page.get_by_text("Your account may not open this page")).to_be_visible()
    turn = "api('POST', '/care/residents/bob/turned').then(() => (window.done = true))"
    page.evaluate(f"void import('/assets/api.js').then(({{api}}) => {turn})")
    page.get_by_label("User name").fill("Carer ")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Confirm")
    page.wait_for_function("window.done")
    assert page.request.get(ward.server.url + "/api/session").json()["role"] == "wall"


def test_a_relative_who_signs_in_lands_on_their_one_record(ward, page, admin):
    admin.edit(part="people", id="bob", now={"name": "Bob"})
    signed_in_client(ward.server, ward.folder, "relative", "bob").close()
    page.context.clear_cookies()
    admin.open("/sign-in?next=/setup")
    page.get_by_label("User name").fill("relative of bob")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    expect(page).to_have_url(re.compile("/residents/bob$"))
    expect(page.get_by_role("heading", name="Bob")).to_be_visible()
    expect(page.locator(".banner")).to_have_count(0)
