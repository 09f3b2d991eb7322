"""Signing in and out, and making the first administrator."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel

from fusion_server.api.answers import as_json
from fusion_server.api.credentials import address_of
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Anyone, SignedIn
from fusion_server.services.sessions import SessionInfo, Sessions

router = APIRouter(prefix="/api", tags=["sign-in"])
Service = Annotated[Sessions, provided(lambda services: services.sessions)]

_COOKIE_S = 400 * 86400  # the longest that browsers allow; the server decides when a session ends


class SignIn(BaseModel):
    name: str
    password: str


class FirstRun(SignIn):
    code: str


class NewPassword(BaseModel):
    current: str
    password: str


async def _token(request: Request, sessions: Service) -> str | None:
    return request.cookies.get(sessions.cookie_name)


Token = Annotated[str | None, Depends(_token)]


@router.get("/session")
async def who_am_i(request: Request, sessions: Service, token: Token, actor: Anyone) -> Response:
    """Who is signed in, and whether the ward still needs its first administrator."""
    renewed = token if actor.role else None  # so that a wall display's cookie never runs out
    return _with_cookie(request, sessions, renewed, await sessions.describe(actor))


@router.post("/session")
async def sign_in(
    form: SignIn, request: Request, sessions: Service, token: Token, _: Anyone
) -> Response:
    """Sign in, and get a session cookie. At a wall display, staff must sign that out first."""
    new = await sessions.sign_in(form.name, form.password, address_of(request), token)
    return _with_cookie(request, sessions, new.token, new.info)


@router.delete("/session", status_code=204)
async def sign_out(response: Response, sessions: Service, token: Token, actor: SignedIn) -> None:
    """End this browser's session. A wall display would go dark, so it needs a carer's password."""
    await sessions.sign_out(actor, token)
    response.delete_cookie(sessions.cookie_name)


@router.post("/session/password")
async def change_password(
    form: NewPassword, request: Request, sessions: Service, token: Token, actor: SignedIn
) -> Response:
    """Change one's own password. The account's other browsers are signed out."""
    address = address_of(request)
    new = await sessions.change_password(actor, form.current, form.password, address, token)
    return _with_cookie(request, sessions, new.token, new.info)


@router.post("/first-run")
async def make_first_administrator(
    form: FirstRun, request: Request, sessions: Service, _: Anyone
) -> Response:
    """Make the first administrator, with the code that `serve` printed."""
    address = address_of(request)
    new = await sessions.make_first_administrator(form.code, form.name, form.password, address)
    return _with_cookie(request, sessions, new.token, new.info)


def _with_cookie(
    request: Request, sessions: Sessions, token: str | None, info: SessionInfo
) -> Response:
    response, secure = as_json(info), request.scope["scheme"] == "https"
    if token:
        response.set_cookie(
            sessions.cookie_name, token, _COOKIE_S, secure=secure, httponly=True, samesite="lax"
        )
    return response
