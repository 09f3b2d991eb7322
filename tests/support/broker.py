"""A real MQTT broker with credentials and TLS, and a link to it that can be cut."""

import os
import shutil
import socket
import subprocess
import threading
from contextlib import suppress

import trustme

from tests.support.commands import wait_until, wardwatch
from tests.support.needs import lacking


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Broker:
    password = "not/a:secret"

    def __init__(self, folder):
        self._program = shutil.which("nats-server", path=os.environ["PATH"] + ":/usr/sbin")
        if self._program is None:
            lacking("no nats-server; install it to test several wards")
        self.port, self.ca, self._config = free_port(), folder / "ca.pem", folder / "nats.conf"
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.ca)
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
            folder / "key"
        )
        self._config.write_text(f"""
            server_name: home
            listen: "127.0.0.1:-1"
            jetstream {{ store_dir: "{folder}" }}
            mqtt {{
              listen: "127.0.0.1:{self.port}"
              ack_wait: "5s"
              consumer_inactive_threshold: "24h"
              authorization {{ user: ward, password: "{self.password}" }}
              tls {{ cert_file: "{folder}/key", key_file: "{folder}/key", timeout: 10 }}
            }}
        """)
        self.process = None

    def admit(self, *members):
        """Go over from one user for all to what `wardwatch broker` writes with these flags."""
        folder = self._config.parent
        options = ["--cert", folder / "key", "--port", self.port]
        result = wardwatch("broker", folder, *options, *members)
        assert result.returncode == 0, result.stderr

    def url(self, port=None, user=None):
        login = "ward:not%2Fa%3Asecret"
        if user:
            login = f"{user}:{(self._config.parent / 'passwords' / user).read_text().strip()}"
        return f"mqtts://{login}@127.0.0.1:{port or self.port}"

    def start(self):
        self.process = subprocess.Popen(
            [self._program, "-c", self._config], stderr=subprocess.DEVNULL
        )
        wait_until(self._listens)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _listens(self):
        assert self.process.poll() is None, "the broker did not start"
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


class Cable:
    """Passes bytes to a port. While it is cut they vanish, and neither end is told."""

    def __init__(self, to_port):
        self.cut = False
        self._to_port = to_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.close()

    def _accept(self):
        while self._listener.fileno() >= 0:
            with suppress(OSError):
                near, _ = self._listener.accept()
                far = socket.create_connection(("127.0.0.1", self._to_port))
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, target):
        broken = False
        with suppress(OSError):
            while data := source.recv(65536):
                if not (broken := broken or self.cut):
                    target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
        source.close()
