import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.clock import DrivenClock
from tests.support.needs import lacking

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does; the workers inherit it


def pytest_collection_modifyitems(items):
    """Tests that wait in real time start first, so that the others run while they do."""
    items.sort(key=lambda item: "end_to_end" not in item.path.parts)


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WARDWATCH_DATA", default))
    if not folder.is_dir():
        lacking(f"no public recordings in {folder}; set WARDWATCH_DATA")
    return folder


@pytest.fixture(scope="module")
def browser(request):
    """The headless shell opens a page in half the time, but shows no notifications."""
    from playwright.sync_api import sync_playwright

    names = ["chromium", "chromium-browser", "google-chrome"]
    if not getattr(request.module, "NEEDS_NOTIFICATIONS", False):
        names.insert(0, "chromium-headless-shell")
    path = os.environ.get("WARDWATCH_CHROMIUM") or next(
        filter(None, map(shutil.which, names)), None
    )
    if path is None:
        lacking("no Chromium on PATH; install it, or set WARDWATCH_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A wall screen. An uncaught error in the page fails the test."""
    context = browser.new_context(viewport={"width": 1920, "height": 1080})
    page = context.new_page()
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    context.close()
    assert errors == []


@pytest.fixture
def clock(tmp_path_factory):
    """For `running_on`."""
    with DrivenClock(tmp_path_factory.mktemp("clock")) as clock:
        yield clock
