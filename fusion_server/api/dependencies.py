"""How a route asks for the one service that it needs."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Depends
from starlette.requests import HTTPConnection

from fusion_server.live.aliases import Aliases
from fusion_server.services.build import Services


def provided(pick: Callable[[Services], object]) -> Any:
    """As in `Annotated[Alarms, provided(lambda services: services.alarms)]`."""

    async def service(connection: HTTPConnection) -> object:
        return pick(connection.scope["services"])  # the gate puts them there, beside the actor

    return Depends(service)


KnownAliases = Annotated[Aliases, provided(lambda services: services.aliases)]


async def _person_meant(person: str, aliases: KnownAliases) -> str:
    return aliases.meant(person)


# A path's `{person}`, whom a visitor-safe screen knows only by an alias.
ShownPerson = Annotated[str, Depends(_person_meant)]
