"""What `wardwatch serve` costs: a socket for each device, recording on, and one display."""

import asyncio
import json
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import msgspec
import psutil
import zstandard
from websockets.asyncio.client import connect

from benchmarks.load.scenes import Script
from benchmarks.load.trees import INSIDE
from tests.support.commands import Server, running

DAY_S = 86_400
FILE_S = 600
# The older tree refuses what it does not know, and none of the rest bears on cost.
_SITE_FIELDS = {
    "walls": None,
    "doors": None,
    "scanners": ("device", "x", "y", "heading", "height_m"),
    "zones": ("id", "name", "kind", "corners"),
    "people": ("id", "name", "room", "bed"),
    "assignments": ("device", "person"),
}


@dataclass
class Cost:
    web_cores: float
    ward_cores: float
    megabytes: float
    gb_a_day: float
    shed: int

    @property
    def cores(self) -> float:
        return self.web_cores + self.ward_cores


@dataclass
class Served:
    server: Server
    folder: Path
    tokens: dict[str, str]
    cookie: tuple[str, str]

    @property
    def signed_in(self):
        return {"Cookie": "=".join(self.cookie), "Origin": self.server.url}

    def socket(self, path, headers):
        address = "ws" + self.server.url.removeprefix("http") + path
        patient = {"open_timeout": 120, "ping_interval": None, "max_size": None}
        return connect(address, additional_headers=headers, proxy=None, compression=None, **patient)

    def shed(self) -> int:
        url = self.server.url + "/metrics"
        answer = httpx.get(url, headers=self.signed_in, trust_env=False, timeout=60)
        rows = [line.split() for line in answer.raise_for_status().text.splitlines()]
        return round(sum(float(r[1]) for r in rows if r[0].startswith("wardwatch_shed_total")))


@contextmanager
def serving(tree: Path, script: Script, slowed: float = 1):
    with TemporaryDirectory() as name:
        site_file, folder = Path(name) / "site.json", Path(name) / "ward"
        site_file.write_text(json.dumps(_plain_site(script.site)))
        devices = sorted({device for _, device, _ in script.lines})
        made = subprocess.check_output([*INSIDE, "prepare", folder, site_file, *devices], cwd=tree)
        command = (*INSIDE, str(slowed))
        with running("serve", "--data", folder, command=command, cwd=tree) as server:
            yield Served(server, folder, **json.loads(made))


def measure(tree: Path, script: Script, from_s: float, slowed: float = 1) -> Cost:
    """Over the script's time from `from_s` on. `slowed` spares a busy machine an overload."""
    until_s = script.lines[-1][0]
    with serving(tree, script, slowed) as served:
        web = psutil.Process(served.server.process.pid)
        (ward,) = web.children()
        (recording,) = (served.folder / "recordings").iterdir()
        marks = []

        def mark():
            cpu_s = [sum(process.cpu_times()[:2]) for process in (web, ward)]
            marks.append((*cpu_s, recording.stat().st_size, served.shed()))

        asyncio.run(play(served, script, slowed=slowed, calls={from_s: mark, until_s: mark}))
        web_s, ward_s, size, shed = (after - before for before, after in zip(*marks, strict=True))
        megabytes = sum(process.memory_info().rss for process in (web, ward)) / 1e6
        opening = opening_bytes(served.folder)
    seconds = until_s - from_s
    gb_a_day = (size / seconds + opening / FILE_S) * DAY_S / 1e9
    return Cost(web_s / seconds, ward_s / seconds, megabytes, gb_a_day, shed)


def opening_bytes(folder: Path) -> int:
    """Each file opens with a checkpoint."""
    return len(zstandard.compress((folder / "checkpoint.msgpack").read_bytes()))


async def play(served: Served, script: Script, *, slowed=1, calls=None, on_start=None) -> None:
    """Send each line when it is due. `calls` are functions, by the time at which to call them."""
    links = {
        device: await served.socket("/ingest", {"Authorization": f"Bearer {token}"})
        for device, token in served.tokens.items()
    }
    watching = asyncio.create_task(_display(served))
    coming, called, start = sorted((calls or {}).items()), [], time.time()
    if on_start:
        on_start(start)
    for at, device, text in script.lines:
        if (early_s := start + at * slowed - time.time()) > 0:
            await asyncio.sleep(early_s)
        await links[device].send(text)
        if coming and at >= coming[0][0]:
            called.append(asyncio.create_task(asyncio.to_thread(coming.pop(0)[1])))
    await asyncio.gather(*called)
    assert not watching.done(), watching.exception()
    watching.cancel()


async def _display(served: Served) -> None:
    async with served.socket("/live", served.signed_in) as link:
        async for text in link:
            if text.startswith('{"type":"frame"'):
                await link.send("next sounding")


def _plain_site(site):
    tree = msgspec.to_builtins(site)
    return {
        part: [{f: each[f] for f in fields if f in each} for each in tree[part]]
        if fields
        else tree.get(part, [])
        for part, fields in _SITE_FIELDS.items()
    }
