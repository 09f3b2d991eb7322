import json
import re
import ssl
import time
from contextlib import closing
from types import SimpleNamespace

import httpx
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from dashboard.pages import PAGES
from domain.site import Person, Site
from fusion_server.api.gate import guarded_routes
from fusion_server.api.routes import ROUTERS
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support import dash_pages
from tests.support.accounts import PASSWORD, session_headers, signed_in_client, signed_in_socket
from tests.support.commands import running, wardwatch

ADMINISTRATOR = {"administrator"}
MANAGERS = ADMINISTRATOR | {"manager"}
NURSES = MANAGERS | {"nurse"}
CARERS = NURSES | {"carer"}
SCREENS = CARERS | {"wall"}
ACCOUNTS = SCREENS | {"relative"}
EVERYONE = ACCOUNTS | {"viewer", "device", "nobody"}

# Who may use what, written apart from the guards. The first match counts.
POLICY = [
    (r"GET /(healthz|wear|authority.crt|api/plotly.js)$", EVERYONE),
    (r"(GET|POST) /api/(session|first-run|enrol)$", EVERYONE),
    (r"GET /(answer|push-worker.js)$|\w+ /api/answers/", EVERYONE),  # the ticket is the credential
    (r"\w+ /api/pocket", CARERS),
    (r"DELETE /api/session$", ACCOUNTS - {"wall"}),
    (r"\w+ /api/session", ACCOUNTS),
    (r"\w+ /(ingest|api/push/|api/wearer)", {"device"}),
    (r"GET /api/site/picture", SCREENS | {"viewer"}),
    (r"GET /api/people/.*/export|\w+ /api/(review|audit)", MANAGERS),
    (r"\w+ /api/(site|survey|people|devices|accounts|messages|facility/wards)", ADMINISTRATOR),
    (r"\w+ /api/residents/\w+/(observations|summary|usual-rates|hrv|spot|leads)", CARERS),
    (r"GET /api/residents/ann|POST /api/residents/ann/notes", CARERS | {"relative"}),
    (r"\w+ /api/(residents|shift|tracks|care/residents|nursing)", CARERS),
    (r"POST /api/alarms/.*/(close|confirm|note)|PUT /api/care/evacuation$", CARERS),
    (r"(GET|WS) /(live|events|metrics|api/alarms|api/facility|api/vitals)", SCREENS | {"viewer"}),
    (r"\w+ /api/(alarms|care|facility)/", SCREENS),
]
PAGE_POLICY = [
    (r"/setup", ADMINISTRATOR),
    (r"/(replay|audit|pilot)", MANAGERS),
    (r"/(key|facility)?$", SCREENS),
    (r"/", CARERS),
]
# For a callback that asks for more than its page does.
HOLDERS = {
    "records": CARERS,
    "care": CARERS,
    "plan": NURSES,
    "review": MANAGERS,
    "administer": ADMINISTRATOR,
}


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    db = open_database(folder)
    change_site(db, lambda _: Site(people=(Person(id="ann"), Person(id="bob"))))
    tokens = {"device": add_token(db, "tag"), "viewer": add_token(db, "viewer", viewer=True)}
    with running("serve", "--data", folder) as server:

        def headers(who):
            if who in ACCOUNTS:
                return session_headers(server, folder, who, "ann" if who == "relative" else None)
            return {"Authorization": f"Bearer {tokens[who]}"} if who in tokens else {}

        with httpx.Client(base_url=server.url, trust_env=False, timeout=60) as client:
            yield SimpleNamespace(server=server, folder=folder, headers=headers, client=client)
    db.dispose()


def admitted(ward, method, path, headers):
    ward.client.cookies.clear()
    if method == "WS":
        url = ward.server.url.replace("http", "ws") + path
        try:
            with connect(url, additional_headers=headers, proxy=None, max_queue=None):
                return True
        except InvalidStatus as refusal:
            return refusal.response.status_code != 403
    status = ward.client.request(method, path, headers=headers).status_code
    assert status != 500, (method, path)
    return status not in (303, 401, 403)


def requests():
    for route, _ in guarded_routes(ROUTERS):
        for method in getattr(route, "methods", None) or ["WS"]:
            personal = "{person}" in route.path and "/residents/" in route.path
            for person in ("ann", "bob") if personal else ("nobody",):
                yield method, re.sub(r"{.*?}", "0", route.path.replace("{person}", person))


@pytest.mark.parametrize("who", sorted(EVERYONE))
def test_every_route_and_socket_admits_those_that_it_should_and_nobody_else(ward, who):
    headers, wrong = ward.headers(who), []
    for method, path in sorted(requests(), key=lambda r: r == ("DELETE", "/api/session")):
        allowed = next((w for p, w in POLICY if re.match(p, f"{method} {path}")), None)
        assert allowed is not None, f"decide who may {method} {path}"
        if admitted(ward, method, path, headers) != (who in allowed):
            wrong.append(f"{method} {path}")
    assert wrong == []


def test_the_walk_covers_every_route_in_the_published_schema(ward):
    schema = ward.client.get("/api/openapi.json", headers=ward.headers("carer")).json()
    walked = {route.path_format for route, _ in guarded_routes(ROUTERS)}
    assert {path for path in schema["paths"] if path.startswith("/api/")} <= walked
    assert "/api/site" in schema["paths"]


@pytest.mark.parametrize("who", sorted(EVERYONE))
def test_dash_shows_each_page_only_to_those_who_may_see_it(ward, who):
    headers = ward.headers(who)
    for path in ("/", "/setup", "/_dash-layout", "/_dash-dependencies", "/_reload-hash"):
        assert admitted(ward, "GET", path, headers) == (who in ACCOUNTS), path
    assert not admitted(ward, "WS", "/_dash-ws-callback", headers)
    for page in PAGES:
        for path, allowed in paths_of(page):
            answer = ward.client.post(
                dash_pages.URL, json=dash_pages.opening(path), headers=headers
            )
            shown = answer.is_success and '"wardwatch"' in answer.text  # one of our components
            assert shown == (who in allowed), path


def paths_of(page):
    """The relative is Ann's."""
    for path in {page.path.replace("{person}", person) for person in ("ann", "bob")}:
        staff = next(who for pattern, who in PAGE_POLICY if re.match(pattern, path))
        is_hers = page.own_record and path.startswith("/residents/ann")
        yield path, staff | {"relative"} if is_hers else staff


@pytest.mark.parametrize("who", sorted(EVERYONE))
def test_every_callback_admits_those_who_may_open_its_page_and_nobody_else(ward, who):
    served = ward.client.get("/_dash-dependencies", headers=ward.headers("carer")).json()
    declared = [(page, callback) for page in PAGES for callback in page.callbacks]
    headers, wrong = ward.headers(who), []

    def answers(body):
        status = ward.client.post(dash_pages.URL, json=body, headers=headers).status_code
        assert status != 500, body
        return status not in (401, 403)

    for (page, callback), as_served in zip(declared, served[1:], strict=True):  # after the router
        for path, allowed in paths_of(page):
            allowed = allowed & HOLDERS[callback.permission] if callback.permission else allowed
            if answers(dash_pages.calling(as_served, path)) != (who in allowed):
                wrong.append(f"{callback.function.__name__} at {path}")
        if who == "administrator" and answers(dash_pages.calling(as_served, "/key")):
            wrong.append(f"{callback.function.__name__} from another page")
    assert wrong == []
    assert not answers({"output": "unknown.children"})


def test_another_sites_page_can_do_nothing_with_a_signed_in_browser(ward):
    own = ward.headers("administrator")
    foreign, unvouched = own | {"Origin": "https://elsewhere.example"}, {"Cookie": own["Cookie"]}
    assert admitted(ward, "PATCH", "/api/site", own)
    for method, path in (("PATCH", "/api/site"), ("WS", "/live"), ("POST", "/api/session")):
        assert not admitted(ward, method, path, foreign)
    assert not admitted(ward, "PATCH", "/api/site", unvouched)


def test_five_wrong_passwords_bring_a_wait_for_that_name_alone(ward):
    def sign_in(name, password):
        return ward.client.post("/api/session", json={"name": name, "password": password})

    for name in ("guessed", "spared"):
        wardwatch(
            "account",
            "add",
            name,
            "--role",
            "carer",
            "--data",
            ward.folder,
            "--stdin",
            stdin=PASSWORD,
        )
    assert [sign_in("guessed", "wrong").status_code for _ in range(5)] == [401] * 5
    refused = sign_in("guessed", PASSWORD)
    assert (refused.status_code, "Retry-After" in refused.headers) == (429, True)
    cookie = sign_in("spared", PASSWORD).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    stored = b"".join(path.read_bytes() for path in ward.folder.glob("ward.sqlite*"))
    for secret in (PASSWORD, re.search("=(.*?);", cookie)[1]):
        assert secret.encode() not in stored
    assert ward.client.post("/api/session", content=b"x" * 100_000).status_code in (403, 413)


def test_a_reset_from_the_command_line_signs_the_old_password_out_of_its_open_socket(ward):
    with signed_in_socket(ward.server, ward.folder, "/events", "manager") as socket:
        password = wardwatch("account", "reset", "Manager", "--data", ward.folder).stdout.split()[
            -1
        ]
        with pytest.raises(ConnectionClosed):
            read_until_closed(socket)
    assert ward.client.get("/api/audit", auth=("manager", PASSWORD)).status_code == 401
    log = ward.client.get("/api/audit", auth=("manager", password)).json()
    assert [entry["action"] for entry in log[:2]] == ["sign-in.failed", "account.password"]


def test_an_enrolment_code_works_once_and_revoking_closes_the_phones_socket(ward):
    with closing(signed_in_client(ward.server, ward.folder)) as admin:
        link = admin.post("/api/devices/enrolment", json={"device": "phone", "person": "bob"})
        ward.client.cookies.clear()
        code = {"code": link.json()["url"].partition("#code=")[2]}
        token = ward.client.post("/api/enrol", json=code).json()["token"]
        assert ward.client.post("/api/enrol", json=code).status_code == 403
        with ward.server.socket("/ingest", subprotocols=["wardwatch", token]) as socket:
            assert socket.subprotocol == "wardwatch"
            socket.send(json.dumps({"type": "vitals", "device": "phone", "t": time.time()}))
            admin.post("/api/devices/revoke", json={"device": "phone"}).raise_for_status()
            with pytest.raises(ConnectionClosed):
                read_until_closed(socket)
        assert not admitted(ward, "WS", "/ingest", {"Authorization": f"Bearer {token}"})
        assert all(a["end"] for a in admin.get("/api/site").json()["assignments"])


def test_the_only_administrator_cannot_be_removed_and_no_second_first_run_works(ward):
    with closing(signed_in_client(ward.server, ward.folder)) as admin:
        assert "only administrator" in admin.delete("/api/accounts/administrator").text
    code = re.search(r"code: (\S+)", ward.server.output())[1]
    ward.client.cookies.clear()
    form = {"code": code, "name": "late", "password": PASSWORD}
    assert ward.client.post("/api/first-run", json=form).status_code == 409


def test_a_wall_display_on_generated_https_is_still_signed_in_after_a_restart(
    tmp_path, monkeypatch
):
    added = wardwatch("account", "add", "hall", "--role", "wall", "--data", tmp_path)
    form, authority = {"name": "hall", "password": added.stdout.split()[-1]}, tmp_path / "tls"

    def client(server):
        trusting = ssl.create_default_context(cafile=authority / "authority.crt")
        trusting.verify_flags |= ssl.VERIFY_X509_STRICT
        return httpx.Client(base_url=server.url, verify=trusting, trust_env=False, timeout=60)

    monkeypatch.setattr(
        "tests.support.commands.Server.healthy", lambda s: client(s).get("/healthz").is_success
    )
    with running("serve", "--data", tmp_path, "--https") as server:
        cookie = client(server).post("/api/session", json=form).headers["set-cookie"]
        trusted = client(server).get("/authority.crt").content
    assert "Secure" in cookie
    own = ("--cert", authority / "server.crt", "--key", authority / "server.key")
    with running("serve", "--data", tmp_path, *own) as server:
        answer = client(server).get("/api/session", headers={"Cookie": cookie.partition(";")[0]})
    assert answer.json()["account"] == "hall"
    assert trusted == (authority / "authority.crt").read_bytes()


def read_until_closed(socket):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        socket.recv(60)
