import asyncio
import time

import httpx
import pytest

from domain.mode import Mode
from fusion_server.api.app import create_app
from fusion_server.runner.clock import SystemClock
from fusion_server.services.build import Services
from fusion_server.store.accounts import find_session
from fusion_server.store.audit import entries
from fusion_server.store.database import open_database
from tests.support.accounts import PASSWORD, session_cookie


@pytest.fixture
def db(tmp_path):
    return open_database(tmp_path)


@pytest.fixture
def app(db, tmp_path):
    return create_app(Services(db, tmp_path, Mode.LIVE, SystemClock()), lambda *_: None)


def send(app, cookie, method, path, lent_by=None, body=None):
    async def ask():
        headers = {"Cookie": "=".join(cookie), "Origin": "http://localhost"}
        auth = lent_by and (lent_by, PASSWORD)
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), auth=auth) as client:
            return await client.request(
                method, f"http://localhost{path}", headers=headers, json=body
            )

    return asyncio.run(ask())


def sign_out(app, db, cookie, lent_by=None):
    """The status, and whether the session has survived."""
    answer = send(app, cookie, "DELETE", "/api/session", lent_by)
    return answer.status_code, find_session(db, cookie[1], time.time()) is not None


def test_only_staff_can_sign_a_wall_display_out(app, db, tmp_path):
    wall, carer = session_cookie(tmp_path, "wall"), session_cookie(tmp_path, "carer")
    relative = session_cookie(tmp_path, "relative", "ann")
    assert sign_out(app, db, wall) == (403, True)
    assert sign_out(app, db, wall, "relative of ann") == (403, True)
    assert sign_out(app, db, wall, "carer") == (204, False)
    assert [entry["account"] for entry in entries(db, search="sign-out")] == ["carer"]
    assert sign_out(app, db, carer) == sign_out(app, db, relative) == (204, False)


def test_nobody_takes_a_wall_display_over_by_signing_in_at_it(app, db, tmp_path):
    def sign_in(cookie, name):
        answer = send(
            app, cookie, "POST", "/api/session", body={"name": name, "password": PASSWORD}
        )
        return answer.status_code, "set-cookie" in answer.headers

    wall, carer = session_cookie(tmp_path, "wall"), session_cookie(tmp_path, "carer")
    session_cookie(tmp_path, "relative", "ann")
    assert sign_in(wall, "relative of ann") == sign_in(wall, "carer") == (409, False)
    change = {"current": PASSWORD, "password": "biscuits at eleven"}
    assert send(app, wall, "POST", "/api/session/password", "carer", change).status_code == 409
    assert sign_in(wall, "wall") == sign_in(carer, "relative of ann") == (200, True)
