"""The phone in a carer's pocket: a message's buttons and page, and Web Push."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from fusion_server.api.answers import RAW_BODY, as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Carer, open_to_all
from fusion_server.services.pocket.answers import Answers
from fusion_server.services.pocket.own_phones import OwnPhones
from fusion_server.services.wearer_page import WearerPage

router = APIRouter(tags=["pocket"])
AnswerService = Annotated[Answers, provided(lambda services: services.answers)]
PhoneService = Annotated[OwnPhones, provided(lambda services: services.own_phones)]
WearerService = Annotated[WearerPage, provided(lambda services: services.wearer_page)]

# No Dash here: the page needs no sign-in, and must load at once.
_ANSWER = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Wardwatch</title><link rel="icon" href="/assets/icon.svg">
<link rel="stylesheet" href="/assets/base.css">
<link rel="stylesheet" href="/assets/pocket/pocket.css">
</head>
<body><main class="pocket answer"><noscript>This page needs JavaScript.</noscript></main>
<script type="module" src="/assets/pocket/answer.js"></script></body>
</html>"""


@router.get("/answer", dependencies=[open_to_all()], include_in_schema=False)
async def answer_page() -> HTMLResponse:
    return HTMLResponse(_ANSWER)


@router.get("/push-worker.js", dependencies=[open_to_all()], include_in_schema=False)
async def push_worker() -> Response:
    """A service worker serves the app only if it comes from the root."""
    return Response('importScripts("/assets/pocket/worker.js");', media_type="text/javascript")


@router.get("/api/answers/{ticket}", dependencies=[open_to_all()])
async def view(ticket: str, answers: AnswerService) -> Response:
    """The ticket is the credential. One that is forged, old or revoked gets 404."""
    return as_json(await answers.view(ticket))


@router.post("/api/answers/{ticket}", dependencies=[open_to_all()], summary="I'm going, or It rang")
async def answer(ticket: str, answers: AnswerService) -> None:
    await answers.answer(ticket)


@router.get("/api/pocket")
async def overview(phones: PhoneService, _: Carer) -> Response:
    return as_json(await phones.overview())


@router.post("/api/pocket/phones", openapi_extra=RAW_BODY)
async def turn_on(request: Request, phones: PhoneService, actor: Carer) -> Response:
    """Takes the browser's push subscription, as JSON."""
    return as_json({"id": await phones.turn_on(actor, await request.body())})


@router.delete("/api/pocket/phones/{phone}")
async def turn_off(phone: str, phones: PhoneService, actor: Carer) -> None:
    await phones.turn_off(actor, phone)


@router.post("/api/pocket/phones/{phone}/test")
async def ring(phone: str, phones: PhoneService, actor: Carer) -> None:
    await phones.ring(actor, phone)


@router.get("/api/pocket/positions/{alarm_id}")
async def position(alarm_id: str, wearers: WearerService, _: Carer) -> Response:
    """Where the wearer's own phone says that they are, or null."""
    return as_json(wearers.position(alarm_id))
