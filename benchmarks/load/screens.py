"""What someone at a screen waits for, in a real browser. These are times on the wall clock."""

import asyncio
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from queue import Queue

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.load.scenes import SETTLED_S, bedrooms_script
from benchmarks.load.serving import play, serving
from benchmarks.load.trees import TODAY

_IN_TRANSIT_S = 0.005
_PICTURE = "painted.length > 0 && document.body.innerText.includes('Alice Moreno')"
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


def scan_to_pixel(watch_s: float = 30, slowed_s: float = 10) -> tuple[float, float]:
    """Milliseconds at the 99th percentile, and frames a second with the browser slowed 4 times."""
    script, started = bedrooms_script(SETTLED_S + watch_s + slowed_s + 3), Queue()
    with serving(TODAY, script) as served, _browser() as browser, ThreadPoolExecutor(1) as thread:
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script(_PROBE)
        name, value = served.cookie
        page.context.add_cookies([{"name": name, "value": value, "url": served.server.url}])
        page.goto(served.server.url)
        playing = thread.submit(asyncio.run, play(served, script, on_start=started.put))
        start = started.get(timeout=120)
        page.wait_for_timeout((start + SETTLED_S - time.time()) * 1000)
        decided, shown = _watch(page, watch_s).T
        page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 4})
        frames_per_s = len(_watch(page, slowed_s)) / slowed_s
        playing.result()
    # From when each scan was due to leave, to the first paint of positions decided after it.
    sent = start + np.arange(0, decided[-1] - start, 0.1 / len(script.site.scanners))
    sent = sent[(sent > decided[0]) & (sent + _IN_TRANSIT_S <= decided[-1])]
    waits_s = shown[np.searchsorted(decided, sent + _IN_TRANSIT_S)] - sent
    return float(np.percentile(waits_s, 99)) * 1000, frames_per_s


def seconds_to_first_picture(trees: list[Path], rounds: int = 3) -> list[float]:
    """From starting `wardwatch demo` to the ward's first positions and a resident's name."""
    with _browser() as browser:
        times = [[_first_picture(browser, tree) for tree in trees] for _ in range(rounds)]
    return np.median(times, axis=0).tolist()


def _first_picture(browser, tree: Path) -> float:
    page = browser.new_page()
    page.add_init_script(_PROBE)
    command = [sys.executable, "-m", "wardwatch", "demo", "--port", "0", "--no-browser"]
    began = time.monotonic()
    with subprocess.Popen(command, cwd=tree, stdout=subprocess.PIPE, text=True) as demo, page:
        try:
            page.goto(re.search(r"http\S+", demo.stdout.readline())[0], wait_until="commit")
            page.wait_for_function(_PICTURE, timeout=120_000)
            return time.monotonic() - began
        finally:
            demo.terminate()


@contextmanager
def _browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


def _watch(page, seconds):
    page.evaluate("painted.length = 0")
    page.wait_for_timeout(seconds * 1000)
    return np.array(page.evaluate("painted"))
