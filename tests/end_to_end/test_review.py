"""A manager reviews what happened, on a ward that goes on running."""

import json
import os
import re
import shutil
import signal
import time

import pytest
from mcap.reader import make_reader
from playwright.sync_api import expect

from domain.errors import InputError
from fusion_server.store.audit import entries
from fusion_server.store.database import open_database
from fusion_server.store.incidents import refuse_if_held, request_erasure
from fusion_server.store.sites import change_site
from recordings.archive import Archive
from recordings.erasure import mentions
from recordings.index import is_finished
from recordings.writer import file_name
from tests.support.accounts import sign_in, signed_in_client, signed_in_socket
from tests.support.commands import running, wait_until
from tests.support.dash_pages import grid_rows
from tests.support.recordings import as_from_another_version, record_room, recorded_room

SLOW = {"timeout": 120_000}


@pytest.fixture(scope="module")
def past(tmp_path_factory):
    """A few minutes ago, with the last file cut short, beside one from long ago."""
    room = record_room(tmp_path_factory.mktemp("ward"), round(time.time()) - 200.0)
    room.files[-1].write_bytes(room.files[-1].read_bytes()[:-5000])
    shutil.copy(room.files[0], room.files[0].with_name(file_name(time.time() - 40 * 86_400)))
    return room


@pytest.fixture(scope="module")
def server(past):
    with running("serve", "--data", past.folder) as server:
        yield server


@pytest.fixture
def page(page):
    """A laptop, which has half the pixels of a wall screen to draw."""
    page.set_viewport_size({"width": 1366, "height": 768})
    return page


@pytest.fixture(scope="module")
def manager(server, past):
    with signed_in_client(server, past.folder, "manager") as client:
        yield client


def workers(server):
    return server.children("fusion_server.services.review.worker")


def test_at_start_a_cut_file_is_mended_an_old_one_expires_and_the_arrest_is_held(manager, past):
    wait_until(lambda: len(list(filter(is_finished, past.files))) == 3 == len(past.files) - 1, 120)
    with past.files[2].open("rb") as file:
        assert make_reader(file).get_summary().statistics.message_count > 500
    (held,) = [i for i in manager.get("/api/review/incidents").json() if i["alarm"]]
    assert (held["held"], held["person"]) == (True, "ann")
    assert held["start"] < past.arrest.t - 60 < past.arrest.t + 60 < held["end"]


def press_and_arrive(slider, key):
    """The playhead moves only once the server has answered."""
    before = slider.get_attribute("aria-valuenow")
    slider.press(key)
    expect(slider).not_to_have_attribute("aria-valuenow", before, **SLOW)


def test_from_an_alarm_to_its_replay_to_what_another_limit_would_have_done(page, server, past):
    sign_in(page, server, past.folder, "manager")
    page.goto(server.url + "/alarms")
    row = grid_rows(page).filter(has_text="Ventricular fibrillation")
    row.first.get_by_role("button", name="Details").click(**SLOW)
    page.get_by_role("link", name="Replay it").click(**SLOW)

    replay = page.locator(".replay")
    before = time.strftime("%M:%S", time.gmtime(past.arrest.raised_at - 30))
    expect(replay.locator("> header")).to_contain_text(re.compile(f"not live.*{before}"), **SLOW)
    expect(replay.locator(".follow")).to_contain_text("Ann Appleby")
    expect(replay.locator(".then")).not_to_contain_text("fibrillation")
    expect(page.locator(".banner-slot")).to_contain_text(
        "Ann Appleby"
    )  # the live alarm, still open
    replay.get_by_label("Speed").select_option("32")
    replay.get_by_role("button", name="Play").click()
    expect(replay.locator(".then")).to_contain_text("ventricular fibrillation", **SLOW)
    expect(replay.get_by_role("button", name="I'm going")).to_have_count(0)
    replay.get_by_role("button", name="Pause").click()
    replay.get_by_role("slider").click(position={"x": 30, "y": 10})
    expect(replay.locator(".then")).not_to_contain_text("fibrillation", **SLOW)

    replay.get_by_role("button", name="What if").click()
    replay.get_by_label("Whose").select_option("bob", **SLOW)
    replay.get_by_label("SpO₂ below").fill("5")
    replay.get_by_role("button", name="Run it again").click()
    expect(replay.locator(".field .fault")).to_contain_text("SpO₂ below, %: This must be", **SLOW)
    replay.get_by_label("SpO₂ below").fill("95")
    replay.locator("[name='methods.pairing']").select_option("stop-move", force=True)
    replay.get_by_role("button", name="Run it again").click()
    gained = replay.locator(".difference:not(.of-name)", has_text="Gained")
    expect(gained).to_contain_text("Bob Brown: low SpO₂", **SLOW)
    expect(replay.locator(".comparison")).to_contain_text("1 gained, 0 lost, 0 moved")
    expect(replay.locator(".job > header")).to_contain_text("Bob Brown: alarm when oxygen is below")
    unnamed = replay.locator(".of-name", has_text="Bob Brown is not named").first
    expect(unnamed).to_contain_text(re.compile(r"^Lost.*, for \d+\.\d sWatch$"))

    replay.get_by_role("button", name="Incidents").click()
    expect(replay.locator(".logged").first).to_be_in_viewport(**SLOW)
    replay.get_by_role("button", name="Log an incident").click()
    replay.get_by_label("What happened").fill("<b>Bob</b> looked blue")
    replay.get_by_role("button", name="Log and hold").click()
    logged = replay.locator(".logged", has_text="<b>Bob</b> looked blue")
    logged.get_by_role("button", name="Export").click(**SLOW)
    replay.get_by_role("button", name="Make the file").click()
    with page.expect_download(**SLOW) as download:
        replay.get_by_role("link", name="Download").click(**SLOW)
    assert "&lt;b&gt;Bob&lt;/b&gt; looked blue" in download.value.path().read_text("utf-8")

    stretch = replay.locator(".tools > p").first
    was = stretch.inner_text()
    press_and_arrive(replay.get_by_role("slider"), "End")
    expect(stretch).not_to_have_text(was, **SLOW)
    replay.get_by_role("button", name="Start here").click()
    press_and_arrive(replay.get_by_role("slider"), "PageDown")
    expect(replay.locator(".elsewhere")).to_be_visible(**SLOW)
    moment = replay.get_by_role("slider").get_attribute("aria-valuenow")
    page.wait_for_function("t => new URLSearchParams(location.search).get('t') === t", arg=moment)
    marked, shown = stretch.inner_text(), replay.locator("> header time").inner_text()
    page.reload()
    expect(replay.locator("> header time")).to_have_text(shown, **SLOW)
    expect(stretch).to_have_text(marked)
    expect(replay.get_by_role("button", name="Make the file")).to_be_visible()

    db = open_database(past.folder)
    done = {entry["action"] for entry in entries(db) if entry["account"] == "manager"}
    assert {"recording.viewed", "recording.rerun", "recording.exported", "incident.logged"} <= done
    db.dispose()


def test_work_that_is_stuck_or_cancelled_leaves_the_ward_running(manager, server, past):
    wait_until(lambda: not workers(server))
    task = {"type": "what_if", "start": 0, "end": time.time(), "todays_settings": True}
    job = manager.post("/api/review/jobs", json=task).json()["id"]
    (worker,) = wait_until(lambda: workers(server))
    os.kill(worker.pid, signal.SIGSTOP)
    wait_until(server.healthy)
    assert manager.get(f"/api/review/jobs/{job}/result").status_code == 409
    os.kill(worker.pid, signal.SIGCONT)
    assert manager.delete(f"/api/review/jobs/{job}").status_code == 204
    assert not workers(server)
    assert not (past.folder / "exports" / job).exists()


def test_a_viewer_who_leaves_does_not_wait_for_a_stuck_player(server, past):
    wait_until(lambda: not workers(server))
    with signed_in_socket(server, past.folder, "/api/review/watch", "manager") as socket:
        while "replay" not in (message := json.loads(socket.recv(120))):
            if "running" in message:
                socket.send("next")
        (worker,) = workers(server)
        os.kill(worker.pid, signal.SIGSTOP)
        socket.send("next")
    wait_until(lambda: not worker.is_running())


def test_a_carer_may_not_review_and_nonsense_is_refused(manager, server, past):
    with signed_in_client(server, past.folder, "carer") as carer:
        assert carer.get("/api/review/incidents").status_code == 403
    stretch = {"start": 5, "end": 9}
    for body in (
        {"type": "clip", "start": 9, "end": 5},
        {"type": "ecg", **stretch},
        {"type": "what_if", "changes": [{"path": ["colour"], "value": 1}], **stretch},
    ):
        assert manager.post("/api/review/jobs", json=body).status_code == 422
    assert manager.post("/api/review/incidents", json={"title": " ", **stretch}).status_code == 422


def test_a_hold_blocks_erasure_until_it_is_released(tmp_path):
    room = record_room(tmp_path, round(time.time()) - 200.0)
    db, archive = open_database(tmp_path), Archive(room.files)
    with (
        running("serve", "--data", tmp_path) as server,
        signed_in_client(server, tmp_path, "manager") as manager,
    ):
        incidents = wait_until(lambda: manager.get("/api/review/incidents").json())
        with pytest.raises(InputError, match="ventricular fibrillation"):
            refuse_if_held(db, "ann")
        for incident in incidents:
            manager.patch(f"/api/review/incidents/{incident['id']}", json={"held": False})
        request_erasure(db, "ann", time.time())
        change_site(db, lambda site: site.without_person("ann"))
        wait_until(lambda: not any(mentions(index, "ann") for index in archive.indexes()), 120)
    assert all(mentions(index, "bob") for index in archive.indexes())
    db.dispose()


def test_replay_shows_another_versions_data_folder_with_names_to_its_end(page, tmp_path):
    room = recorded_room()
    as_from_another_version(room, tmp_path / "recordings")
    database = shutil.copy(room.folder / "ward.sqlite", tmp_path / "ward.sqlite")
    before = database.read_bytes()
    with running("replay", tmp_path, "--speed", 100) as replay:
        page.goto(replay.url)
        expect(page.get_by_text("The recording has ended.")).to_be_visible(**SLOW)
        expect(page.locator(".banner")).to_contain_text(re.compile("Ann Appleby.*fibrillation"))
        expect(page.locator(".callout", has_text="Bob Brown")).to_be_visible()
        expect(page.locator(".banner").get_by_role("button", name="I'm here")).to_have_count(0)
        page.get_by_label("Go to time").fill("2025-12-29T09:20:15")
        page.get_by_role("button", name="Go", exact=True).click()
        expect(page.locator(".banner")).to_contain_text("No alarms", **SLOW)
        expect(page.locator(".replay time")).to_contain_text("09:20:15 GMT")
    assert database.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["recordings", "ward.sqlite"]


def test_a_fast_replay_of_real_files_shows_the_short_walk_and_then_the_arrest(page, data):
    """The walk is over in under a second, which is sooner than a browser opens."""
    page.add_init_script(
        "new MutationObserver(() => (window.walker ??= document.querySelector"
        "('.callout[data-person=\"\"]')?.textContent)).observe(document, "
        "{ childList: true, subtree: true })"
    )
    files = data / "lidar/rplidar-a2-room/test10.txt.gz", data / "ecg/cudb/cu01"
    with running("replay", *files, "--speed", 40) as replay:
        page.goto(replay.url)
        expect(page.locator(".banner")).to_contain_text(re.compile("cu01.*fibrillation"), **SLOW)
        assert "Not identified" in page.evaluate("window.walker")
