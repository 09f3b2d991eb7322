"""Put the web application together."""

from collections.abc import Callable

from fastapi import FastAPI

from domain.errors import InputError, NotFound, Refusal
from fusion_server.api.answers import as_refusal
from fusion_server.api.gate import Gate
from fusion_server.api.routes import ROUTERS
from fusion_server.services.build import Services


def create_app(services: Services, add_pages: Callable[[FastAPI, Services], None]) -> FastAPI:
    # FastAPI's documentation pages load scripts from the internet, so only the schema is served.
    app = FastAPI(
        title="Wardwatch",
        lifespan=lambda _: services.running(),
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
    )
    for error in (InputError, Refusal):
        app.add_exception_handler(error, as_refusal)
    for router in ROUTERS:
        app.include_router(router)
    app.add_api_route("/api/{rest:path}", _no_such_route, include_in_schema=False)
    add_pages(app, services)
    app.add_middleware(Gate, services=services, routers=ROUTERS)
    return app


async def _no_such_route() -> None:
    """Dash would answer an unknown path with its page and 200."""
    raise NotFound("There is no such route.")
