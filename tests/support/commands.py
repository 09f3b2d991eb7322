"""Run the real `wardwatch` command."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
from websockets.sync.client import connect

ROOT = Path(__file__).parents[2]
COMMAND = (sys.executable, "-m", "wardwatch")


def wardwatch(*args, stdin=None):
    return subprocess.run(
        [*COMMAND, *map(str, args)], cwd=ROOT, input=stdin, capture_output=True, text=True
    )


def replayed(*args):
    result = wardwatch("replay", *args, "--json")
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not so after {timeout_s} s"
        time.sleep(0.1)
    return result


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    log: Path

    def output(self):
        return self.log.read_text()

    def healthy(self):
        return httpx.get(self.url + "/healthz", trust_env=False, timeout=30).status_code == 200

    def children(self, module):
        """Its processes that run this module. Any of them may end while they are listed."""
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                if module in child.cmdline():
                    found.append(child)
        return found

    def ward_process(self):
        (ward,) = self.children("fusion_server.runner.child")
        return ward

    def socket(self, path, token=None, **options):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        url = "ws" + self.url.removeprefix("http") + path
        usual = {
            "additional_headers": headers,
            "proxy": None,
            "max_queue": None,
            "open_timeout": 30,
        }
        return connect(url, **usual | options)


@contextmanager
def running(*args, port=0, command=COMMAND, cwd=ROOT, env=None):
    """Start `demo`, `serve` or `replay` on a free port, and wait until its ward runs."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "output"
        with log.open("w") as output:
            process = subprocess.Popen(
                [*command, *map(str, args), "--port", str(port), "--no-browser"],
                cwd=cwd,
                env=os.environ | (env or {}),
                stdout=output,
                stderr=output,
            )

        def address():
            assert process.poll() is None, log.read_text()
            return re.search(r"Wardwatch is at (\S+)/ ", log.read_text())

        try:
            server = Server(process, wait_until(address)[1], log)
            wait_until(server.healthy)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()
        assert "Traceback" not in log.read_text(), log.read_text()


@contextmanager
def running_on(clock, *args, **options):
    """The same, on a `DrivenClock`."""
    with clock.command() as command, running(*args, command=command, **options) as server:
        yield server
