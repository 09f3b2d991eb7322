"""Let phones join from the network, while the display stays on this machine."""

import asyncio
import io
import itertools
import socket
import sys
import time
from dataclasses import dataclass

import segno
from fastapi import FastAPI
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from domain.errors import InputError
from fusion_server.api.certificates import generated_certificate
from fusion_server.api.listening import listen, web_server
from fusion_server.runner.hub import Hub
from fusion_server.services.build import Services
from fusion_server.store.tokens import add_enrolment, awaiting_enrolment, list_grants

_PATHS = ("/wear", "/api/enrol", "/api/wearer", "/authority.crt")
_FOLDERS = ("/assets/", "/api/push/", "/api/wearer/")
_IMPATIENT_AFTER_S = 90
_WARNING = """\
The phone will warn that the connection is not private. Browsers give motion only over HTTPS, and
this certificate was made here a moment ago, so no authority vouches for it. Go on with:
  Android: Advanced, then Proceed      iPhone: Show Details, then visit this website"""
_PLAIN = "Over plain HTTP the page gets no motion. It shows a push URL for the Sensor Logger app."
_NOBODY_CAME = """\
No phone has joined yet. If the page does not load, put the phone on the same Wi-Fi (not a guest
network), and let port {port} through this machine's firewall. If the certificate warning offers no
way on, open the link in Chrome or Safari, and not inside the camera app."""


@dataclass(frozen=True)
class PhoneDoor:
    listener: socket.socket
    host: str
    secure: bool

    @staticmethod
    def open(host: str, port: int, *, secure: bool) -> "PhoneDoor":
        if host in ("0.0.0.0", "::", ""):
            raise InputError("--phone-host goes in the QR code, so it must be one address")
        listener = listen(host, port, flags="--phone-host or --phone-port", purpose="phones")
        return PhoneDoor(listener, host, secure)

    async def run(self, app: FastAPI, services: Services) -> None:
        hub = services.hub
        tls = generated_certificate(hub.data_dir / "tls", [self.host]) if self.secure else None
        server = web_server(_phones_only(app), tls, interface="asgi3", lifespan="off", ws="none")
        host = f"[{self.host}]" if ":" in self.host else self.host
        services.devices.lan_url = url = (
            f"{'https' if self.secure else 'http'}://{host}:{self._port}"
        )
        inviting = asyncio.create_task(self._invite(hub, url))
        try:
            # On a signal this server stops first, and then hands the signal to the display's.
            await server.serve([self.listener])
        finally:
            inviting.cancel()

    @property
    def _port(self) -> int:
        return int(self.listener.getsockname()[1])

    async def _invite(self, hub: Hub, url: str) -> None:
        """A code works once and not for long, so there is always a fresh one on the screen."""
        for number in itertools.count(1):
            device, joined = f"phone-{number}", False
            while not joined:
                code = await asyncio.to_thread(add_enrolment, hub.db, device, time.time())
                link = f"{url}/wear#code={code}"
                advice = _WARNING if self.secure else _PLAIN
                who = "a phone on the same network" if number == 1 else "another phone"
                print(f"\nScan this with {who}:\n{_qr_code(link)}{link}", flush=True)
                if number == 1:
                    print(advice, flush=True)
                for second in itertools.count():
                    await asyncio.sleep(1)
                    if device not in await asyncio.to_thread(
                        awaiting_enrolment, hub.db, time.time()
                    ):
                        break
                    if number == 1 and second == _IMPATIENT_AFTER_S:
                        print(_NOBODY_CAME.format(port=self._port), flush=True)
                grants = await asyncio.to_thread(list_grants, hub.db)
                joined = any(grant.name == device for grant in grants)
            print(f"\n{device} has joined. Walk about with it, and its name finds you.", flush=True)


def _phones_only(app: ASGIApp) -> ASGIApp:
    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        answer: ASGIApp = app
        if path == "/":
            answer = RedirectResponse("/wear")
        elif not (path in _PATHS or (path.startswith(_FOLDERS) and ".." not in path)):
            answer = PlainTextResponse("The display opens only on the machine that runs it.", 404)
        await answer(scope, receive, send)

    return guarded


def _qr_code(link: str) -> str:
    """Nothing, where the terminal has no block characters; the link still shows."""
    drawing = io.StringIO()
    segno.make(link, error="l").terminal(drawing, compact=True, border=2)
    try:
        drawing.getvalue().encode(sys.stdout.encoding or "ascii")
    except UnicodeEncodeError:
        return ""
    if not sys.stdout.isatty():
        return drawing.getvalue()
    # White on black, since on a light terminal the code would come out as its own negative.
    return "".join(f"\x1b[97;40m{line}\x1b[0m\n" for line in drawing.getvalue().splitlines())
