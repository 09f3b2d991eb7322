"""A full ward over real sockets, with recording on, watched from a real browser."""

import asyncio
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from playwright.sync_api import sync_playwright
from websockets.asyncio.client import connect

from benchmarks.load.scenes import busy_ward
from domain.wire import message_json
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support.accounts import session_headers, sign_in, signed_in_client
from tests.support.commands import running

_WARM_UP_S = 20
# Notes, for each frame from the server, when the browser had painted after taking it.
_PROBE = """
window.painted = [];
const Socket = WebSocket;
window.WebSocket = class extends Socket {
  constructor(...args) {
    super(...args);
    this.addEventListener("message", ({ data }) => {
      const t = /"people_t":([\\d.]+)/.exec(data)?.[1];
      if (t) requestAnimationFrame(() => setTimeout(() => painted.push([+t, Date.now() / 1000])));
    });
  }
};
"""


@dataclass
class Load:
    cores: float
    megabytes: float
    shed: float
    latency_ms: float  # at the 99th percentile
    frames_per_s: float  # with the browser's CPU slowed four times


def measure_load(wearers: int = 30, scanners: int = 8, stage_s: float = 30) -> Load:
    seconds = _WARM_UP_S + 2 * stage_s + 10
    scene = busy_ward(wearers, scanners, seconds)
    with TemporaryDirectory() as name:
        folder, db = Path(name), open_database(Path(name))
        change_site(db, lambda _: scene.site)
        devices = [a.device for a in scene.site.assignments] + [
            s.device for s in scene.site.scanners
        ]
        tokens = {device: add_token(db, device) for device in devices}
        with running("serve", "--data", folder) as server, _wall_screen(server, folder) as page:
            spawn = get_context("spawn")
            started = spawn.Queue()
            what = (server.url, tokens, session_headers(server, folder, "wall"), started)
            clients = spawn.Process(target=_clients, args=(*what, wearers, scanners, seconds))
            clients.start()
            start = started.get()
            page.wait_for_timeout((start + _WARM_UP_S - time.time()) * 1000)

            web = psutil.Process(server.process.pid)
            ours = [web, *web.children()]
            spent_s, began = _cpu_s(ours), time.time()
            painted = _watch(page, stage_s)
            cores = (_cpu_s(ours) - spent_s) / (time.time() - began)
            slowed = page.context.new_cdp_session(page)
            slowed.send("Emulation.setCPUThrottlingRate", {"rate": 4})
            frames_per_s = len(_watch(page, stage_s)) / stage_s
            megabytes = sum(process.memory_info().rss for process in ours) / 1e6
            metrics = signed_in_client(server, folder).get("/metrics").text.splitlines()
            clients.join()
    shed = sum(
        float(line.split()[1]) for line in metrics if line.startswith("wardwatch_shed_total")
    )
    return Load(cores, megabytes, shed, _latency_ms(painted, start, scanners), frames_per_s)


def seconds_to_first_picture() -> float:
    """From starting `wardwatch demo` to a plan with residents on it, in a browser that is open."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began = time.monotonic()
        with running("demo") as demo:
            page.goto(demo.url)
            page.get_by_text("Alice Moreno").first.wait_for()
            return time.monotonic() - began


def fault_lines() -> list[str]:
    """Run the fault tests on a clock that waits for nobody."""
    command = [sys.executable, "-m", "pytest", "-q", "-s", "tests/end_to_end/test_home.py"]
    env = os.environ | {"WARDWATCH_REAL_TIME": "1"}
    lines = subprocess.run(command, env=env, capture_output=True, text=True).stdout.splitlines()
    return [line.removeprefix("fault: ") for line in lines if line.startswith("fault:")] + lines[
        -1:
    ]


@contextmanager
def _wall_screen(server, folder):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script(_PROBE)
        sign_in(page, server, folder, "wall")
        page.goto(server.url)
        yield page


def _watch(page, seconds):
    page.evaluate("painted.length = 0")
    page.wait_for_timeout(seconds * 1000)
    return np.array(page.evaluate("painted"))


def _cpu_s(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def _latency_ms(painted, start, scanners):
    """From when each scan was due to leave, to the first paint of positions decided after it."""
    decided, shown = painted.T
    sent = np.arange(start, decided[-1] - 0.005, 0.1 / scanners)
    sent = sent[sent > decided[0]]
    in_transit_s = 0.005
    return (
        float(np.percentile(shown[np.searchsorted(decided, sent + in_transit_s)] - sent, 99)) * 1000
    )


def _clients(url, tokens, viewer, started, wearers, scanners, seconds):
    """Every device and four more displays. Devices are spread evenly in time, as real ones are."""
    scene = busy_ward(wearers, scanners, seconds)
    phase_s = {s.device: 0.1 * n / scanners for n, s in enumerate(scene.site.scanners)}
    phase_s |= {a.device: 0.2 * n / wearers for n, a in enumerate(scene.site.assignments)}
    script = sorted(
        (at + phase_s[m.device], m.device, message_json(m)) for at, m in scene.messages(0, seconds)
    )

    def socket(path, headers):
        address = "ws" + url.removeprefix("http") + path
        return connect(address, additional_headers=headers, proxy=None, compression=None)

    async def display():
        async with socket("/live", viewer) as link:
            async for text in link:
                if text.startswith('{"type":"frame"'):
                    await link.send("next sounding")

    async def run():
        links = {
            d: await socket("/ingest", {"Authorization": f"Bearer {t}"}) for d, t in tokens.items()
        }
        displays = [asyncio.create_task(display()) for _ in range(4)]
        started.put(start := time.time())
        for at, device, text in script:
            await asyncio.sleep(max(start + at - time.time(), 0))
            await links[device].send(text)
        for task in displays:
            task.cancel()

    asyncio.run(run())
