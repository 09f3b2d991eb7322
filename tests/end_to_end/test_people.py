"""The list of people through the API and the pages' callbacks, with no browser."""

import base64
import json
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from domain.site import Assignment, Person, Resuscitation, Site, Zone
from fusion_server.store.database import DATABASE_NAME, open_database
from fusion_server.store.sites import change_site
from tests.support.accounts import signed_in_client
from tests.support.commands import running
from tests.support.dash_pages import URL, call, opening

NAMES = ("Ann", "Bob", "Cy", "Di")
DOUBTED = Resuscitation(status="not_for", date="2024-03-01", author="Dr Shah", in_doubt=True)


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """Each test has a resident of its own."""
    folder = tmp_path_factory.mktemp("ward")
    beds = (
        Zone(id=name, name=f"Bed {n}", kind="bed", corners=((n, 0), (n + 1, 0), (n, 1)))
        for n, name in enumerate(NAMES)
    )
    site = Site(
        zones=tuple(beds),
        people=tuple(Person(id=name, name=name, bed=name, resuscitation=DOUBTED) for name in NAMES),
        assignments=tuple(Assignment(device=f"{name}-tag", person=name) for name in NAMES),
    )
    change_site(open_database(folder), lambda _: site)
    with running("serve", "--data", folder) as server:
        yield SimpleNamespace(folder=folder, api=signed_in_client(server, folder))


def profile(ward, name):
    return next(p for p in ward.api.get("/api/site").json()["people"] if p["name"] == name)


def holdings(ward, name):
    devices = ward.api.get("/api/devices").json()
    return profile(ward, name)["bed"], [d["device"] for d in devices if d["person"] == name]


def audited(ward, person):
    log = ward.api.get("/api/audit").json()
    return [entry["action"] for entry in reversed(log) if entry["subject"] == person]


def components(tree):
    """The props of everything in a Dash answer."""
    if isinstance(tree, dict) and "props" in tree:
        yield tree["props"]
    for child in (
        tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ()
    ):
        yield from components(child)


def listed(ward, grid):
    page = ward.api.post(URL, json=opening("/setup/people")).json()
    (props,) = (props for props in components(page) if props.get("id") == grid)
    return {row["id"]: row for row in props["rowData"]}


def form(ward, grid, person, action):
    """The fields of the sheet that a row's button opens."""
    sheet = call(ward.api, "/setup/people", {f"{grid}.pressed": {"row": person, "action": action}})
    controls = (p for p in components(sheet.json()) if isinstance(p.get("id"), dict))
    return {props["id"]["field"]: props["value"] for props in controls}


def submit(ward, name, fields):
    return call(ward.api, "/setup/people", {f"{name}-submit.n_clicks": 1, "fields": fields}).text


def test_moving_out_on_the_live_page_frees_the_bed_and_the_band_and_a_slip_is_undone(ward):
    absence = "/api/care/residents/Ann/absence"
    ward.api.put(absence, json={"reason": "moved_out"}).raise_for_status()
    assert holdings(ward, "Ann") == (None, [])
    assert audited(ward, "Ann") == ["people.moved_out", "people.discharged", "device.returned"]
    assert ("Ann" in listed(ward, "people"), "Ann" in listed(ward, "people-left")) == (False, True)
    ward.api.delete(absence).raise_for_status()
    assert holdings(ward, "Ann") == ("Ann", ["Ann-tag"])


def test_after_a_death_the_strap_stays_theirs_until_they_are_discharged(ward):
    ward.api.put("/api/care/residents/Bob/absence", json={"reason": "died"}).raise_for_status()
    assert listed(ward, "people-left")["Bob"]["holds"] == "Bed 1, Bob-tag"
    submit(ward, "person-leaves", form(ward, "people-left", "Bob", "discharge"))
    assert holdings(ward, "Bob") == (None, [])
    assert audited(ward, "Bob") == ["people.died", "people.discharged", "device.returned"]


def test_saving_a_profile_keeps_what_it_does_not_show_and_confirms_only_when_told(ward):
    checks = {"part": "people", "id": "Cy", "now": {"night_checks": {"every_minutes": 60}}}
    fields = form(ward, "people", "Cy", "change")
    ward.api.patch("/api/site", json=[checks]).raise_for_status()
    before = profile(ward, "Cy")
    assert "Saved." in submit(ward, "profile", fields)
    assert profile(ward, "Cy") == before
    assert "to be confirmed" in listed(ward, "people")["Cy"]["resuscitation"]
    assert "when the new decision" in submit(
        ward, "profile", fields | {"resuscitation.status": "for"}
    )
    submit(ward, "profile", fields | {"confirmed": True})
    assert listed(ward, "people")["Cy"]["resuscitation"] == "NOT for resuscitation"


def test_a_list_is_read_while_someone_else_holds_the_databases_lock(ward):
    upload = {"name": "a.csv", "base64": base64.b64encode(b"Name\nEve Orr\n").decode()}
    with closing(sqlite3.connect(ward.folder / DATABASE_NAME, timeout=30)) as other:
        other.execute("BEGIN IMMEDIATE")
        shown = call(ward.api, "/setup/people/import", {"import-file.value": upload})
    assert "A new person." in shown.text


def test_the_api_asks_about_dates_and_takes_the_same_choices_as_the_page(ward):
    text = b"Id,Name,DOB,CPR\n12,Flo May,01/02/1940,\n,Di,,yes\n,Total: 2\n"

    def send(**query):
        return ward.api.post("/api/people/import", params=query, content=text)

    assert "which is the month" in send(save=True).json()["fields"]["dates"]
    preview = send(dates="dmy").json()
    assert [bool(row["problems"]) for row in preview["rows"]] == [False, True]
    assert [row["text"] for row in preview["left_out"]] == ["Total: 2"]
    assert send(dates="dmy", save=True).status_code == 422
    send(dates="dmy", save=True, choices=json.dumps({"overrule": ["3"]})).raise_for_status()
    assert profile(ward, "Di")["resuscitation"]["status"] == "for"
    by_number = {"part": "people", "id": "12", "now": {"at_risk": True}}
    ward.api.patch("/api/site", json=[by_number]).raise_for_status()
    assert (profile(ward, "Flo May")["born"], profile(ward, "Flo May")["at_risk"]) == (
        "1940-02-01",
        True,
    )
