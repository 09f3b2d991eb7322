import json
import time
from contextlib import ExitStack

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from domain.wire import message_json
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support.commands import replayed, running, running_on, wait_until, wardwatch
from tests.support.wards import one_room


def received(socket, until, timeout_s=60):
    events, deadline = [], time.monotonic() + timeout_s
    while not events or not until(events[-1]):
        events.append(json.loads(socket.recv(deadline - time.monotonic())))
    return events


def is_vf(event):
    return event.get("kind") == "vf"


def test_a_streamed_scene_replays_to_the_live_events_and_its_alarm_outlives_the_ward(
    tmp_path, clock
):
    scene, db = one_room(35, vf=(17, 35)), open_database(tmp_path)
    change_site(db, lambda _: scene.site)
    tokens = {name: add_token(db, name) for name in ("room", "ann-tag", "ann-ecg", "bob-tag")}
    viewer = add_token(db, "viewer", viewer=True)
    with running_on(clock, "serve", "--data", tmp_path) as server, ExitStack() as stack:
        sockets = {n: stack.enter_context(server.socket("/ingest", t)) for n, t in tokens.items()}
        events = stack.enter_context(server.socket("/events", viewer))
        for message in clock.paced(lambda start: scene.messages(start, 35)):
            sockets[message.device].send(message_json(message))
        live = received(events, is_vf)

        server.ward_process().kill()
        killed_at = clock.wall()
        received(events, lambda event: event["type"] == "status" and event["t"] > killed_at)
        wait_until(server.healthy)
    with running("serve", "--data", tmp_path) as server, server.socket("/events", viewer) as events:
        opening = received(events, lambda event: event["type"] != "alarm")
    assert [event["id"] for event in opening if is_vf(event)][:1] == [live[-1]["id"]]

    assert (live[-1]["person"], live[-1]["wearable"]) == ("ann", "ann-ecg")
    names = [event for event in live if event["type"] == "people"][-1]["people"]
    assert {(p["person"], p["wearable"]) for p in names} == {("ann", "ann-tag"), ("bob", "bob-tag")}
    again = replayed(tmp_path / "recordings")
    # Two scans in one step of the clock can give equal events, so these are aligned from the end.
    stop = again.index(live[-1]) + 1
    assert again[stop - len(live) + 1 : stop] == live[1:]


def test_bad_messages_are_refused_with_a_reason_and_other_devices_carry_on(tmp_path):
    def add(*args):
        return wardwatch("device", "add", *args, "--data", tmp_path).stdout.splitlines()[-1]

    def vitals(device, **fields):
        return json.dumps({"type": "vitals", "device": device, "t": time.time(), **fields})

    with running("serve", "--data", tmp_path) as server:
        bad, good = add("bad", "--for", "also"), add("good", "--person", "r7")
        viewer = add("wall", "--viewer")
        for path, token in [
            ("/ingest", None),
            ("/ingest", "guess"),
            ("/ingest", viewer),
            ("/events", None),
            ("/events", good),
        ]:
            with pytest.raises(InvalidStatus, match="403"), server.socket(path, token):
                pass

        with (
            server.socket("/ingest", bad) as noisy,
            server.socket("/ingest", good) as steady,
            server.socket("/events", viewer) as events,
        ):
            noisy.send(vitals("also", heart_rate=60))
            for frame, reason in [
                ("{", "truncated"),
                (b"\0", "binary"),
                ('{"a":' + "[" * 100_000, "nested|truncated"),
                (vitals("bad", heart_rate="fast"), "heart_rate"),
                (vitals("good", heart_rate=30), "does not speak for 'good'"),
            ]:
                noisy.send(frame)
                answer = json.loads(noisy.recv(30))
                assert answer["type"] == "error"
                assert any(word in answer["reason"] for word in reason.split("|"))
            with pytest.raises(ConnectionClosed) as closed:  # noqa: PT012
                noisy.send("x" * (2**20 + 1))
                noisy.recv(30)
            assert closed.value.rcvd.code == 1009

            steady.send(vitals("good", heart_rate=72))
            # An assigned wearable has a status before it is first heard.
            status = received(
                events, lambda event: event.get("wearable") == "good" and event.get("heart_rate")
            )[-1]
            assert (status["person"], status["heart_rate"]) == ("r7", 72)


def test_plain_http_beyond_this_machine_must_be_asked_for():
    result = wardwatch("demo", "--host", "0.0.0.0", "--no-browser")
    assert result.returncode == 1
    assert "--insecure-http" in result.stderr
