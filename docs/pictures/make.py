"""`python -m docs.pictures.make` plays the demo in Chromium, and takes the manual's pictures."""

import io
import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, Page, expect, sync_playwright

from simulator import east_wing
from tests.support.clock import DrivenClock
from tests.support.commands import running_on

_FOLDER = Path(__file__).parent
_WALL, _DESK = (1600, 900), (1100, 760)
_FILM_S = range(int(east_wing.ARREST_S[0]) - 22, int(east_wing.ARREST_S[0]) + 16)
_FILM_SIZE, _FRAME_MS, _LAST_FRAME_MS = (1024, 576), 250, 3000
_PATIENCE_MS = 60_000


def _picture(of: Page | Locator) -> Image.Image:
    return Image.open(io.BytesIO(of.screenshot())).convert("RGB")


def _keep(of: Page | Locator, name: str) -> None:
    _picture(of).quantize(method=Image.Quantize.FASTOCTREE).save(
        _FOLDER / f"{name}.png", optimize=True
    )


def _resize(page: Page, size: tuple[int, int]) -> None:
    page.set_viewport_size({"width": size[0], "height": size[1]})


def _press(within: Page | Locator, words: str) -> None:
    within.get_by_role("button", name=words, exact=True).first.click()


def film(page: Page, clock: DrivenClock, began: float) -> None:
    """From a quiet ward to an arrest, at four times its speed."""
    frames = []
    for second in _FILM_S:
        clock.wait(began + second - clock.monotonic())
        frames.append(_picture(page).resize(_FILM_SIZE, Image.Resampling.LANCZOS))
    palette = frames[-1].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    first.save(_FOLDER / "demo.gif", save_all=True, append_images=rest, duration=durations, loop=0)


def emergency(page: Page, url: str) -> None:
    arrest = page.locator(".banner .incident", has_text="ventricular fibrillation")
    fall = page.locator(".banner .incident", has_text="Edith Clarke")
    expect(arrest).to_be_visible()
    expect(fall).to_be_visible()
    _keep(page, "display")
    _press(arrest, "CPR steps")
    expect(page.locator("dialog")).to_contain_text("AED")
    page.wait_for_timeout(1000)
    _keep(page.locator("dialog"), "cpr-steps")
    page.keyboard.press("Escape")
    page.locator(".card", has_text="Alice Moreno").click()
    expect(page.get_by_role("button", name="Washing")).to_be_visible()
    page.wait_for_timeout(4000)
    _keep(page.locator("dialog"), "resident")
    page.keyboard.press("Escape")
    for words in ("I'm going", "I'm here", "Close"):
        _press(fall, words)
    page.get_by_label("Needed help, and was helped").check()
    page.get_by_label("Your name").fill("Jo")
    _keep(page.locator("dialog"), "close")
    _press(page.locator("dialog"), "Close the alarm")
    expect(fall).to_have_count(0)
    page.goto(f"{url}/nursing/falls")
    page.get_by_role("row", name="Edith Clarke").get_by_role("link").first.click()
    expect(page.get_by_label("Minutes on the floor")).to_be_visible()
    _resize(page, (_DESK[0], 1100))
    _keep(page.locator("main"), "fall-form")


def desk(page: Page, url: str) -> None:
    for name, path, size, awaited in (
        ("health-record", "/residents/r2/summary", (_DESK[0], 1300), "Confirm a finding"),
        ("notes", "/residents/r2/notes", _DESK, "Enjoyed the concert"),
        ("care-plan", "/nursing/plan?person=r1", _DESK, "Every, in minutes"),
        ("round", "/nursing", (_DESK[0], 900), "Asleep in bed"),
        ("handover", "/alarms/handover", (_DESK[0], 1000), "Their usual"),
    ):
        _resize(page, size)
        page.goto(url + path)
        expect(page.locator("main")).to_contain_text(re.compile(awaited))
        page.wait_for_timeout(1500)  # for the charts
        _keep(page.locator("main"), name)
    _resize(page, _WALL)
    page.goto(url + "/setup/plan")
    page.get_by_text("Show blind spots").click()
    page.wait_for_timeout(4000)
    _keep(page.locator("main"), "floor-plan")


def main() -> None:
    expect.set_options(timeout=_PATIENCE_MS)
    with (
        tempfile.TemporaryDirectory() as folder,
        DrivenClock(Path(folder)) as clock,
        running_on(clock, "demo") as demo,
        sync_playwright() as playwright,
    ):
        began = clock.monotonic()
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        _resize(page, _WALL)
        page.goto(demo.url)
        page.locator(".ward-name strong").click()  # which lets it sound
        film(page, clock, began)
        emergency(page, demo.url)
        page.goto(demo.url + "/nursing/chart")
        while not page.get_by_text("was in the room").count():
            page.wait_for_timeout(5000)
            page.reload(wait_until="networkidle")
        desk(page, demo.url)


if __name__ == "__main__":
    main()
