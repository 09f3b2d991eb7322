"""Who is asking, and what they may do."""

from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from ipaddress import ip_address

from domain.roles import Role

RECHECK_S = 2.0  # an open socket is held to its token or account this often


class Permission(StrEnum):
    VIEW = "view"  # the live display
    EVENTS = "events"  # the /events socket
    RESPOND = "respond"  # "I'm going", and whatever else needs no name
    CARE = "care"  # close an alarm, pause monitoring, correct a name, write a note
    RECORDS = "records"  # every resident's health record
    PLAN = "plan"  # resuscitation status, comfort care, limits and night checks
    REVIEW = "review"  # recordings, reports and exports
    ADMINISTER = "administer"  # the site, people, devices and accounts


_WALL = frozenset({Permission.VIEW, Permission.EVENTS, Permission.RESPOND})
_CARER = _WALL | {Permission.CARE, Permission.RECORDS}
PERMISSIONS: dict[Role, frozenset[Permission]] = {
    "administrator": frozenset(Permission),
    "manager": _CARER | {Permission.PLAN, Permission.REVIEW},
    "nurse": _CARER | {Permission.PLAN},
    "carer": _CARER,
    "wall": _WALL,
    "relative": frozenset(),
}


@dataclass(frozen=True, kw_only=True)
class Actor:
    account: str | None = None
    role: Role | None = None  # None for a token, and for nobody
    permissions: frozenset[Permission] = frozenset()
    devices: frozenset[str] = frozenset()  # those that a device's token speaks for
    holds_straps: bool = False  # a room node's token also speaks for every strap
    person: str | None = None  # the one record that a resident or a relative may see
    visitor_safe: bool = False  # only the routes that say so admit it
    room_numbers: bool = False

    def may_read(self, person: str) -> bool:
        return Permission.RECORDS in self.permissions or self.person == person


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


NOBODY = Actor()

asking: ContextVar[Actor] = ContextVar("asking", default=NOBODY)
"""The actor of the request in hand, for Dash, whose callbacks are given no request."""
