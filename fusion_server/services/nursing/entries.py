"""What every nursing entry is held to: who may make it, its length, and that it is saved."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy.exc import SQLAlchemyError

from domain.corrections import Struck
from domain.errors import NotAllowed, NotFound, Unavailable
from domain.faults import FieldError
from domain.site import Person, Site
from fusion_server.services.access import Actor, Permission
from fusion_server.services.care_log import NOT_SAVED

LONGEST_TEXT = 2000
CLOCK_SLACK_S = 60.0

T = TypeVar("T")


def check_staff(actor: Actor, permission: Permission = Permission.CARE) -> None:
    if permission not in actor.permissions or actor.visitor_safe:
        if permission == Permission.PLAN:
            raise NotAllowed("Only a nurse or a manager may do this.")
        raise NotAllowed("Only staff may do this.")


def resident(site: Site, person: str) -> Person:
    if not (site.lists(person) and site.is_resident(person)):
        raise NotFound("There is no such resident.")
    return site.person(person)


def words(field: str, text: str, most: int = LONGEST_TEXT) -> str:
    if len(text) > most:
        raise FieldError((field, f"This has {len(text):,} characters, and may have {most:,}."))
    return text.strip()


def reason(actor: Actor, why: str, now: float) -> Struck:
    if not why.strip():
        raise FieldError(("why", "Say why."))
    return Struck(t=now, by=actor.account, why=words("why", why))


async def stored(write: Callable[[], T]) -> T:
    try:
        return await asyncio.to_thread(write)
    except SQLAlchemyError:
        raise Unavailable(NOT_SAVED) from None
