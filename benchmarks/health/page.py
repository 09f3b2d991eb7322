"""How long a 90-day trend page takes to open, and what keeping 30 records costs."""

import shutil
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from domain.events import LastSeen, Status
from domain.site import Site
from fusion_server.records.charting import Charting
from fusion_server.store.database import open_database
from fusion_server.store.health_figures import Minute, save_minutes
from fusion_server.ward.health_sampling import HealthSampler
from fusion_server.ward.hearts import Heart
from fusion_server.ward.wearers import Wearer
from physio.findings import Beat
from tests.support.accounts import sign_in
from tests.support.commands import running

_USUAL = {"heart_rate": 70, "heart_rate_low": 60, "heart_rate_high": 80, "st_mv": 0.02}
_USUAL |= {"temperature_c": 36.6, "spo2": 96, "breathing": 15, "walked_m": 5, "walking_s": 8}
_DRAWN = """(step) => document.querySelector("figcaption")?.textContent.endsWith(step)
  && document.querySelector(".js-plotly-plot")?.data?.[0]?.dx === (step === "hour" ? 36e5 : 6e4)"""


def opening_s():
    """Median wait and CPU time with 90 full days stored: to show them, and to load the page."""
    from playwright.sync_api import sync_playwright

    with TemporaryDirectory() as folder:
        data_dir, rng = Path(folder), np.random.default_rng(0)
        db, end = open_database(data_dir), int(time.time()) // 60 * 60
        for day in range(end - 90 * 86400, end, 86400):
            rows = rng.normal(1, 0.02, (1440, len(_USUAL))) * list(_USUAL.values())
            figures = (dict(zip(_USUAL, row, strict=True)) for row in rows.tolist())
            save_minutes(
                db, [Minute(person="r1", t=day + 60 * n, figures=f) for n, f in enumerate(figures)]
            )
        with running("serve", "--data", data_dir) as server, sync_playwright() as playwright:
            page = playwright.chromium.launch(
                executable_path=shutil.which("chromium-headless-shell") or shutil.which("chromium")
            ).new_page()
            sign_in(page, server, data_dir)
            rounds = []
            for _ in range(3):
                page.goto("about:blank")
                start = _now()
                page.goto(server.url + "/residents/r1")
                page.wait_for_function(_DRAWN, arg="minute", polling=50)
                opened = _now()
                page.get_by_label("Span").select_option("90 days")
                page.wait_for_function(_DRAWN, arg="hour", polling=50)
                rounds.append([_now() - opened, opened - start])
    return np.median(rounds, axis=0)


def _now():
    return np.array([time.perf_counter(), _cpu_s()])


def _cpu_s():
    """Of the server and the browser together. Unlike the wait, other work hardly changes it."""
    total = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(child.cpu_times()[:4])
    return total


def share_of_a_core(wearers=30, seconds=600):
    """The ward's stage, summing the minutes and storing them, in CPU time over simulated time."""
    people = {f"r{n}": Wearer(f"r{n}", Heart(f"r{n}")) for n in range(wearers)}
    health, charting, site, spent = HealthSampler(), Charting(), Site(), 0.0
    with TemporaryDirectory() as folder:
        db = open_database(Path(folder))
        for t in range(seconds):
            beat = Beat(
                t_s=t, rr_s=1 + 0.02 * np.sin(1.5 * t), amplitude_mv=1 + 0.05 * np.sin(1.5 * t)
            )
            for wearer in people.values():
                wearer.heart.beats.append(beat)
            place = LastSeen(t, t % 2, 0)
            statuses = [
                Status(t=t, person=p, heart_rate=60, posture="left", last_seen=place)
                for p in people
            ]
            start = time.process_time()
            for sample in health.observe(t, statuses, people, site):
                charting.add(sample)
            save_minutes(db, charting.take(t))
            spent += time.process_time() - start
    return spent / seconds
