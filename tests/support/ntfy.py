"""A real ntfy server on loopback, with its usual rate limit."""

import json
import os
import shutil
import socket
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from tests.support.broker import free_port
from tests.support.commands import wait_until
from tests.support.needs import lacking


@dataclass
class Ntfy:
    address: str
    cache: Path

    def url(self, topic):
        return f"ntfy://{self.address}/{topic}"

    def events(self, topic):
        """As a phone gets them. This counts against the rate limit."""
        url = f"http://{self.address}/{topic}/json?poll=1"
        text = httpx.get(url, trust_env=False, timeout=30).raise_for_status().text
        return [json.loads(line) for line in text.splitlines()]

    def stored(self, topic):
        """From the server's own cache, which does not."""
        with closing(sqlite3.connect(self.cache, timeout=30)) as db:
            db.row_factory = sqlite3.Row
            rows = db.execute("SELECT * FROM messages WHERE topic = ? ORDER BY id", [topic])
            return [dict(row) | {"actions": json.loads(row["actions"] or "[]")} for row in rows]

    def wait_for(self, topic, words):
        def newest():
            return [message for message in self.stored(topic) if words in message["title"]][-1:]

        return wait_until(newest)[0]


def tap(message, label):
    """Do what the app does for a button."""
    (action,) = [action for action in message["actions"] if action["label"] == label]
    return httpx.request(action["method"], action["url"], trust_env=False, timeout=60)


@contextmanager
def ntfy_server(folder):
    program = os.environ.get("WARDWATCH_NTFY") or shutil.which("ntfy")
    if program is None:
        lacking("no ntfy on PATH; install it, or set WARDWATCH_NTFY")
    port, config = free_port(), folder / "ntfy.yml"
    server = Ntfy(f"127.0.0.1:{port}", folder / "ntfy.db")
    config.write_text(json.dumps({"listen-http": server.address, "cache-file": str(server.cache)}))
    process = subprocess.Popen([program, "serve", "--config", config, "--log-level", "error"])

    def listens():
        assert process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        wait_until(listens)
        yield server
    finally:
        process.kill()
        process.wait()
