"""Every route carries one of these guards. The gate shuts a route that has none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, HTTPException, WebSocketException, status
from starlette.requests import HTTPConnection

from fusion_server.services.access import Actor, Permission


async def current_actor(connection: HTTPConnection) -> Actor:
    actor: Actor = connection.scope["actor"]
    return actor


def _refusal(connection: HTTPConnection, reason: str) -> Exception:
    """Either way the answer is 403: a socket that is closed before it opens gets that status."""
    if connection.scope["type"] == "websocket":
        return WebSocketException(status.WS_1008_POLICY_VIOLATION, reason)
    return HTTPException(status.HTTP_403_FORBIDDEN, reason)


@dataclass(frozen=True)
class Guard:
    wants: str  # finishes "This needs ..."
    admits: Callable[[Actor, dict[str, Any]], bool]  # given the route's path parameters

    async def __call__(self, connection: HTTPConnection) -> Actor:
        actor = await current_actor(connection)
        if not self.admits(actor, connection.path_params):
            raise _refusal(connection, f"This needs {self.wants}.")
        return actor


def needs(permission: Permission, *, visitor_safe: bool = False) -> Any:
    """A route's guard: `dependencies=[needs(...)]`, or `Annotated[Actor, needs(...)]`.

    Only a route that is `visitor_safe`, and so tells it nothing of health, admits such a screen.
    """

    def admits(actor: Actor, _: object) -> bool:
        return permission in actor.permissions and (visitor_safe or not actor.visitor_safe)

    return Depends(Guard(f"the {permission} permission", admits))


def needs_record() -> Any:
    """For a route with a `{person}`: staff, or the resident or relative of that one record."""
    return Depends(Guard("access to this record", lambda a, path: a.may_read(path["person"])))


def needs_device() -> Any:
    return Depends(Guard("a device's token", lambda actor, _: bool(actor.devices)))


def signed_in() -> Any:
    return Depends(Guard("an account", lambda actor, _: actor.role is not None))


def open_to_all() -> Any:
    return Depends(Guard("nothing", lambda *_: True))


Administrator = Annotated[Actor, needs(Permission.ADMINISTER)]
Reviewer = Annotated[Actor, needs(Permission.REVIEW)]
Carer = Annotated[Actor, needs(Permission.CARE)]
Responder = Annotated[Actor, needs(Permission.RESPOND)]
Viewer = Annotated[Actor, needs(Permission.VIEW)]
AnyResponder = Annotated[Actor, needs(Permission.RESPOND, visitor_safe=True)]
AnyViewer = Annotated[Actor, needs(Permission.VIEW, visitor_safe=True)]
RecordReader = Annotated[Actor, needs_record()]
Device = Annotated[Actor, needs_device()]
SignedIn = Annotated[Actor, signed_in()]
Anyone = Annotated[Actor, open_to_all()]
