"""How a route asks for the one service that it needs."""

from collections.abc import Callable
from typing import Any

from fastapi import Depends
from starlette.requests import HTTPConnection

from fusion_server.services.build import Services


def provided(pick: Callable[[Services], object]) -> Any:
    """As in `Annotated[Alarms, provided(lambda services: services.alarms)]`."""

    async def service(connection: HTTPConnection) -> object:
        return pick(connection.scope["services"])  # the gate puts them there, beside the actor

    return Depends(service)
