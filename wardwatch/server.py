"""Serve a ward and its pages on one port, until told to stop."""

import asyncio
import gc
import signal
import socket
import threading
import webbrowser
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from domain.errors import InputError
from domain.mode import Mode
from domain.site import Site
from domain.wire import MAX_FRAME_BYTES
from fusion_server.api.certificates import (
    Certificate,
    generated_certificate,
    lan_addresses,
    own_certificate,
)
from fusion_server.api.gathering import new_event_loop
from fusion_server.api.listening import listen, web_server
from fusion_server.runner.clock import SystemClock
from fusion_server.services.access import is_loopback
from fusion_server.services.build import Services
from fusion_server.services.upkeep.folder import only_server
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site

if TYPE_CHECKING:
    from fastapi import FastAPI

Feed = Callable[[Services], Awaitable[None]]
Beside = Callable[["FastAPI", Services], Awaitable[None]]

_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True, kw_only=True)
class Address:
    host: str
    port: int
    insecure_http: bool = False
    open_browser: bool = False
    https: bool = False  # with a generated certificate, unless `cert` is given
    cert: Path | None = None
    key: Path | None = None

    @property
    def secure(self) -> bool:
        return self.https or self.cert is not None

    def url(self, host: str, port: int) -> str:
        scheme = "https" if self.secure else "http"
        return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


def serve_ward(
    data_dir: Path,
    mode: Mode,
    address: Address,
    feed: Feed | None = None,
    beside: Beside | None = None,
) -> None:
    """`feed` and `beside` run while the server does. If one fails, it stops with that error."""
    with _listen(address) as listener, only_server(data_dir):
        db = open_database(data_dir)
        with suppress(KeyboardInterrupt):
            # uvicorn raises the signal again once it has stopped; this lets clean-up run then.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            services = Services(db, data_dir, mode, SystemClock())
            with asyncio.Runner(loop_factory=new_event_loop) as runner:
                runner.run(_serve(services, listener, address, feed, beside))
        db.dispose()


def serve_temporary_ward(
    site: Site, mode: Mode, address: Address, feed: Feed | None, beside: Beside | None = None
) -> None:
    with TemporaryDirectory(prefix="wardwatch-") as folder:
        db = open_database(Path(folder))
        change_site(db, lambda _: site)
        db.dispose()
        serve_ward(Path(folder), mode, address, feed, beside)


async def _serve(
    services: Services,
    listener: socket.socket,
    address: Address,
    feed: Feed | None,
    beside: Beside | None,
) -> None:
    certificate, port = _certificate(services.hub.data_dir, address), listener.getsockname()[1]
    await services.hub.ward.start_process()  # it loads on another core, while the pages do here
    from dashboard.app import add_pages
    from fusion_server.api.app import create_app

    app = create_app(services, add_pages)
    services.devices.lan_url = _lan_url(address, port)
    local_url = address.url(_EVERY_ADDRESS.get(address.host, address.host), port)
    services.messages.set_own_url(services.devices.lan_url or local_url)
    gc.freeze()  # else each full collection walks every imported library, while alarms wait
    gc.enable()  # a command may have put it off while the libraries load
    server = web_server(app, certificate, ws_max_size=MAX_FRAME_BYTES, ws_per_message_deflate=False)
    welcome = _welcome(services, address)

    async def accompany() -> None:
        while not server.started:
            await asyncio.sleep(0.02)
        url = local_url + "/"
        print("\n".join([f"Wardwatch is at {url} (Ctrl+C stops it)", *welcome]), flush=True)
        if address.open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        try:
            await asyncio.gather(
                *filter(None, [feed and feed(services), beside and beside(app, services)])
            )
        except Exception:
            server.should_exit = True
            raise

    companion = asyncio.create_task(accompany())
    await server.serve([listener])
    if companion.done():
        companion.result()


def _welcome(services: Services, address: Address) -> list[str]:
    lan_url = services.devices.lan_url
    lines = [f"On the network it is at {lan_url}/"] if lan_url else []
    if lan_url and address.https and not address.cert:
        lines.append(f"Each phone and tablet must first trust {lan_url}/authority.crt")
    if way_in := services.sessions.way_in(from_other_machines=not is_loopback(address.host)):
        lines.append(way_in)
    return lines


def _lan_url(address: Address, port: int) -> str | None:
    hosts = lan_addresses() if address.host in _EVERY_ADDRESS else [address.host]
    return next((address.url(host, port) for host in hosts if not is_loopback(host)), None)


def _certificate(data_dir: Path, address: Address) -> Certificate | None:
    if address.cert:
        return own_certificate(address.cert, address.key)
    if address.https:
        names = lan_addresses() if address.host in _EVERY_ADDRESS else [address.host]
        return generated_certificate(data_dir / "tls", names)
    return None


def _listen(address: Address) -> socket.socket:
    if address.key and not address.cert:
        raise InputError("--key needs --cert, the certificate that the key belongs to")
    if not (is_loopback(address.host) or address.secure or address.insecure_http):
        raise InputError(
            f"plain HTTP on {address.host} would show health data and tokens to the network. "
            "Add --insecure-http to allow that. `wardwatch serve` also takes --https or --cert."
        )
    return listen(address.host, address.port, flags="--host or --port")
