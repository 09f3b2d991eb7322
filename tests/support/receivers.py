"""A real mail server and a real web server, which keep what they are sent."""

import base64
import email
import json
import os
import threading
from contextlib import contextmanager
from email import policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import http_ece
from aiosmtpd.controller import Controller
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from tests.support.broker import free_port


class Inbox(list):
    """It has no mailbox whose name starts with "nobody"."""

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=policy.default)
        self.append((envelope.rcpt_tos, message))
        return "250 OK"


@contextmanager
def mail_server():
    inbox = Inbox()
    server = Controller(inbox, hostname="127.0.0.1", port=free_port(), ready_timeout=60)
    server.start()
    inbox.url = f"mailto://127.0.0.1:{server.port}?from=ward@example.org"
    try:
        yield inbox
    finally:
        server.stop()


@contextmanager
def web_server():
    """It answers 410 at /gone, and to a body with the word "refused"."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status = 500 if self.path in server.broken else 200
            if self.path.startswith("/gone") or b"refused" in body:
                status = 410
            if status == 200:
                server.calls.append((self.path, self.headers, body))
            self.send_response(status)
            self.end_headers()

        do_GET = do_POST

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.broken, server.address = [], set(), f"127.0.0.1:{server.server_port}"
        server.got = lambda path: [call for call in server.calls if call[0] == path]
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class PushedPhone:
    """A browser's end of Web Push, with a `web_server` as its push service."""

    def __init__(self, server, path):
        self._server, self._path = server, path
        self._key, self._auth = ec.generate_private_key(ec.SECP256R1()), os.urandom(16)
        public = self._key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
        keys = {"p256dh": public, "auth": self._auth}
        self.subscription = {
            "endpoint": f"http://{server.address}{path}",
            "keys": {k: base64.urlsafe_b64encode(v).decode().rstrip("=") for k, v in keys.items()},
        }

    def messages(self, words=""):
        bodies = (body for _, _, body in self._server.got(self._path))
        texts = (http_ece.decrypt(b, private_key=self._key, auth_secret=self._auth) for b in bodies)
        return [message for message in map(json.loads, texts) if words in message["title"]]
