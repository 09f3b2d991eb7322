"""From the deciding sample to the banner in a browser: python -m benchmarks.alarms.banner

A real server, socket and Chromium. The clock starts at the first sample of the block that
decides, and stops at the animation frame after the one that paints the banner.
"""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from domain.alarms import Alarm
from domain.controls import Tick
from domain.messages import Ecg
from domain.site import Person, Site
from domain.wire import message_json
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from fusion_server.ward.ward import Ward
from simulator.ecg import HeartScript, ecg_signal
from tests.support.accounts import sign_in, signed_in_client
from tests.support.commands import running

PEOPLE = [f"resident-{n}" for n in range(10)]
_RATE, _BLOCK, _APART_S, _FIRST_S = 250, 25, 3.0, 15.0
_SECONDS = _FIRST_S + _APART_S * len(PEOPLE) + 12
_WATCH_BANNER = """people => {
  window.shownAt = {};
  const banner = document.querySelector(".banner");
  new MutationObserver(() => {
    const rows = [...banner.querySelectorAll('[data-priority="high"] h1')];
    for (const person of people.filter(p => rows.some(row => row.textContent.includes(p)))) {
      const note = () => (window.shownAt[person] ??= Date.now() / 1000);
      requestAnimationFrame(() => requestAnimationFrame(note));
    }
  }).observe(banner, { subtree: true, childList: true, attributes: true });
}"""


def block(person, mv, number, start):
    t = start + number * _BLOCK / _RATE
    return Ecg(device=person, t=t, rate=_RATE, mv=mv[number * _BLOCK :][:_BLOCK])


def deciding_block(person, mv):
    ward = Ward()
    for number in range(len(mv) // _BLOCK):
        at = (number + 1) * _BLOCK / _RATE
        ward.feed(at, block(person, mv, number, 0.0))
        if any(isinstance(e, Alarm) and e.priority == "high" for e in ward.feed(at, Tick())):
            return number
    raise SystemExit(f"{person}'s fibrillation raised no alarm")


def main():
    rng, signals = np.random.default_rng(0), {}
    for n, person in enumerate(PEOPLE):
        script = HeartScript(vf=(_FIRST_S + n * _APART_S, _SECONDS))
        signals[person] = ecg_signal(script, _SECONDS, _RATE, rng)
    deciding = {person: deciding_block(person, mv) for person, mv in signals.items()}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        data = Path(folder)
        db = open_database(data)
        change_site(db, lambda _: Site(people=tuple(Person(id=person) for person in PEOPLE)))
        token = add_token(db, "node", PEOPLE)
        with running("serve", "--data", data) as server, server.socket("/ingest", token) as socket:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1920, "height": 1080})
            sign_in(page, server, data)
            staff = signed_in_client(server, data)
            page.goto(server.url)
            page.wait_for_selector(".card")
            page.evaluate(_WATCH_BANNER, PEOPLE)
            start = time.time() + 0.5
            for number in range(round(_SECONDS * _RATE / _BLOCK)):
                time.sleep(max(0, start + (number + 1) * _BLOCK / _RATE - time.time()))
                for person, mv in signals.items():
                    socket.send(message_json(block(person, mv, number, start)))
                for person in (p for p in PEOPLE if number == deciding[p] + 40):  # free its row
                    staff.put(f"/api/care/residents/{person}/absence", json={"reason": "hospital"})
            shown_at = page.evaluate("window.shownAt")
    delays = [shown_at.get(p, np.inf) - start - deciding[p] * _BLOCK / _RATE for p in PEOPLE]
    print("seconds:", " ".join(f"{delay:.2f}" for delay in delays))
    print(f"median {np.median(delays):.2f} s, longest {max(delays):.2f} s")


if __name__ == "__main__":
    main()
