"""What every Dash page relies on, shown with a page of the test's own."""

import asyncio
import threading
from types import SimpleNamespace

import dash
import httpx
import pytest
from dash import Input, Output, html

from dashboard.app import add_pages
from dashboard.page import Page
from dashboard.pages import accounts, live
from dashboard.parts.charts import chart
from dashboard.parts.forms import Typed
from domain.faults import FieldError
from domain.mode import Mode
from domain.site import Person, Site
from fusion_server.api.app import create_app
from fusion_server.runner.clock import SystemClock
from fusion_server.services.access import Permission
from fusion_server.services.build import Services
from fusion_server.store.accounts import accounts as account_table
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from tests.support import dash_pages
from tests.support.accounts import PASSWORD, session_cookie

RECORD = Page(
    path="/residents/{person}",
    title="Health record",
    order=None,
    permission=Permission.RECORDS,
    own_record=True,
    layout=lambda visit: html.P(visit.name(visit.person)),
)
BUSY, RELEASED = threading.Semaphore(0), threading.Event()


@RECORD.callback(Output("whose", "children"), Input("read", "n_clicks"))
def read(visit, _clicks):
    return visit.name(visit.person)


@RECORD.callback(Input("plan", "n_clicks"), permission=Permission.PLAN)
def plan(visit, _clicks):
    visit.say("planned")


@RECORD.callback(Input("slow", "n_clicks"))
def slow(_visit, _clicks):
    BUSY.release()
    assert RELEASED.wait(60)


@RECORD.callback(Input("faulty", "n_clicks"))
def faulty(_visit, _clicks):
    raise KeyError("Ann's secret")


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    db = open_database(folder)
    people = (Person(id="ann b", name="Ann"), Person(id="bob", name="Bob"))
    change_site(db, lambda _: Site(people=people))
    dash.callback(Output("stray", "children"), Input("unguarded", "n_clicks"))(lambda _: "open")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dashboard.app.PAGES", (live.PAGE, RECORD, accounts.PAGE))
        app = create_app(Services(db, folder, Mode.LIVE, SystemClock()), add_pages)
    return SimpleNamespace(app=app, folder=folder, db=db)


def client(ward, role, language="en"):
    name, token = session_cookie(ward.folder, role, "ann b" if role == "relative" else None)
    cookie = f"{name}={token}; wardwatch-language={language}"
    return httpx.AsyncClient(
        transport=httpx.ASGITransport(ward.app),
        base_url="http://ward",
        headers={"Cookie": cookie, "Origin": "http://ward"},
    )


async def post(browser, address, values):
    served = (await browser.get("/_dash-dependencies")).json()
    body = dash_pages.calling(dash_pages.triggered_by(served, values), address, values)
    return await browser.post(dash_pages.URL, json=body)


def press(ward, role, button, address="/residents/ann%20b"):
    return asyncio.run(post(client(ward, role), address, {f"{button}.n_clicks": 1}))


def test_a_relative_reaches_the_callbacks_of_their_own_record_alone(ward):
    assert press(ward, "relative", "read").json()["response"]["whose"]["children"] == "Ann"
    for address in ("/residents/bob", "/residents/bob?/ann%20b", "/residents", None):
        assert press(ward, "relative", "read", address).status_code == 403


def test_a_callback_can_ask_for_more_than_its_page(ward):
    answers = {role: press(ward, role, "plan") for role in ("relative", "carer", "nurse")}
    assert [answer.status_code for answer in answers.values()] == [403, 403, 200]
    assert "planned" in answers["nurse"].text


def test_a_callback_that_no_page_declared_is_shut_even_to_an_administrator(ward):
    assert press(ward, "administrator", "unguarded").status_code == 403


def test_a_fault_is_logged_and_the_page_is_told_only_that_there_was_one(ward, caplog):
    answer = press(ward, "carer", "faulty").text
    assert "Something went wrong" in answer
    assert "secret" not in answer
    assert "a page failed" in caplog.text


def test_the_live_display_opens_while_every_worker_is_stuck_in_a_page(ward):
    async def shift():
        carer = client(ward, "carer")
        calls = [post(carer, "/residents/bob", {"slow.n_clicks": 1}) for _ in range(40)]
        stuck = asyncio.gather(*calls)
        try:
            assert await asyncio.to_thread(BUSY.acquire, timeout=60)
            opened = await carer.post(dash_pages.URL, json=dash_pages.opening("/"))
            assert opened.json()["response"]["page"]["children"]["props"]["name"] == "live/page"
            assert not stuck.done()
        finally:
            RELEASED.set()
        assert {answer.status_code for answer in await stuck} == {200}

    asyncio.run(shift())


def test_a_refused_form_has_its_fault_beside_the_field_in_the_readers_language(ward):
    fields = {"name": "..", "role": "carer", "password": PASSWORD}
    values = {"account-submit.n_clicks": 1, "fields": fields}
    answer = asyncio.run(post(client(ward, "administrator", "zh-Hant"), "/setup/accounts", values))
    faults = answer.json()["sideUpdate"]
    assert faults['{"field":"name","form":"account"}'] == {"fault": "帳號必須包含文字或數字。"}
    assert "page-setup-accounts-sheet" not in faults  # it stays open


def test_an_account_that_an_earlier_version_named_with_two_dots_can_be_removed(ward):
    old = {"role": "carer", "password_hash": "", "created_at": 0, "visitor_safe": False}
    with ward.db.begin() as connection:
        connection.execute(account_table.insert().values(name="..", room_numbers=False, **old))
    values = {"account-removal-submit.n_clicks": 1, "fields": {"account": ".."}}
    answer = asyncio.run(post(client(ward, "administrator"), "/setup/accounts", values))
    left = [row["id"] for row in answer.json()["sideUpdate"]["accounts"]["rowData"]]
    assert "administrator" in left
    assert ".." not in left


@pytest.mark.parametrize(("text", "number"), [("1,5", 1.5), ("３７.５", 37.5), (" ", None)])
def test_a_number_is_read_as_people_type_it(text, number):
    assert Typed({"n": text}).number("n") == number


@pytest.mark.parametrize("value", ["1,200", "nan", "1e9", "two", {"incomplete": True}])
def test_what_is_no_plain_number_or_date_is_refused_beside_its_field(value):
    for reader in (Typed.number, Typed.date):
        with pytest.raises(FieldError) as refusal:
            reader(Typed({"n": value}), "n")
        assert list(refusal.value.fields) == ["n"]


def test_a_name_in_a_chart_is_no_link():
    name = '<a href="/">Ann</a>'
    figure = (
        chart("Falls", [{"type": "bar", "name": name, "x": [name], "y": [1]}]).children[1].figure
    )
    assert "<" not in str(figure)
    assert figure["data"][0]["x"] == ['&lt;a href="/"&gt;Ann&lt;/a&gt;']
