"""The socket and the web server's settings, for the ward's port and the phones' alike."""

import socket
from typing import Any

import uvicorn
from starlette.types import ASGIApp

from domain.errors import InputError
from fusion_server.api.certificates import Certificate


def listen(host: str, port: int, *, flags: str, purpose: str = "") -> socket.socket:
    """`flags` are those with which a user chooses another address."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        what = f"listen for {purpose}" if purpose else "listen"
        raise InputError(
            f"cannot {what} on {host} port {port}: {reason}. Choose another with {flags}."
        ) from None
    # Connections inherit it. Without it, a body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def web_server(app: ASGIApp, certificate: Certificate | None, **settings: Any) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        ssl_certfile=certificate.chain if certificate else None,
        ssl_keyfile=certificate.key if certificate else None,
        **settings,
    )
    return uvicorn.Server(config)
