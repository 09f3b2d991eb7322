import asyncio

import httpx
from fastapi import APIRouter, FastAPI

from domain.mode import Mode
from fusion_server.api.gate import Gate
from fusion_server.runner.clock import SystemClock
from fusion_server.services.build import Services
from fusion_server.store.database import open_database
from tests.support.accounts import session_cookie


def test_a_route_with_no_guard_is_shut_even_to_an_administrator(tmp_path):
    router, calls = APIRouter(), []
    router.add_api_route("/api/forgotten", lambda: calls.append("called"))
    services = Services(open_database(tmp_path), tmp_path, Mode.LIVE, SystemClock())
    app = FastAPI()
    app.include_router(router)
    app.add_middleware(Gate, services=services, routers=[router])
    headers = {"Cookie": "=".join(session_cookie(tmp_path))}

    async def ask():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            return await client.get("http://localhost/api/forgotten", headers=headers)

    answer = asyncio.run(ask())
    assert (answer.status_code, calls) == (403, [])
    assert answer.json() == {"detail": "This needs a guard on its route."}
