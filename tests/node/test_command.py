"""The real command, with devices on pseudo-terminals."""

import asyncio
import json
import os
import sqlite3
import ssl
import subprocess
import sys
import threading
import time
import tty
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
from websockets.sync.server import serve

from domain.wire import message_json
from fusion_server.api.certificates import generated_certificate
from fusion_server.store.database import open_database
from fusion_server.store.tokens import add_token
from node.serial_port import port_advice
from node.spool import Spool
from node.uplink import UplinkDown
from node.websocket import WebSocketUplink
from simulator.ecg import HeartScript
from simulator.rplidar import ScannerEmulator
from tests.support.commands import COMMAND, ROOT, running, wait_until
from tests.support.wards import ecg_stream
from tests.support.wearables import heart, serial_packets


@contextmanager
def device_on_a_port(tenths):
    """Write one piece each tenth of a second. Yields the port's path."""
    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    stop, began = threading.Event(), time.monotonic()

    def write():
        for number, piece in enumerate(tenths):
            if stop.wait(max(began + number / 10 - time.monotonic(), 0)):
                return
            with suppress(BlockingIOError):  # nobody is reading
                os.write(near, piece)

    thread = threading.Thread(target=write)
    thread.start()
    try:
        yield os.ttyname(far)
    finally:
        stop.set()
        thread.join()
        os.close(near)
        os.close(far)


@contextmanager
def node(folder, url, token, *flags):
    log = folder / "node.log"
    command = [*COMMAND, "node", "--server", url, "--buffer", folder / "buffer", *flags]
    with log.open("w") as output:
        environment = os.environ | {"WARDWATCH_TOKEN": token}
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, stderr=output)
    try:
        yield process, log.read_text
    finally:
        process.terminate()
        process.wait(60)
    assert "Traceback" not in log.read_text(), log.read_text()


def test_a_rooms_devices_reach_the_ward_and_vf_during_an_outage_is_a_late_alarm(tmp_path):
    db = open_database(tmp_path / "ward")
    token = add_token(db, "pi", ["lounge", "patch", "uno", "old"])
    viewer = add_token(db, "viewer", viewer=True)
    db.dispose()
    spool = Spool(tmp_path / "buffer", 1 << 30, print)
    for at, ecg in ecg_stream("old", 30, HeartScript(vf=(15.0, 30.0)), start=time.time() - 300):
        spool.add("old", "ecg", at, 0.2, message_json(ecg))
    spool.close()
    counts = np.rint(340 + 225 * heart(120, 100, bpm=90)).astype(int).reshape(-1, 10)
    seen = set()
    with (
        running("serve", "--data", tmp_path / "ward") as server,
        server.socket("/events", viewer) as events,
        ScannerEmulator("A2") as scanner,
        device_on_a_port(serial_packets(heart(120, 250, bpm=60))) as patch,
        device_on_a_port("".join(f"{n}\r\n" for n in row).encode() for row in counts) as uno,
        node(
            tmp_path,
            server.url,
            token,
            f"--scanner=lounge={scanner.port}",
            f"--serial=patch={patch}",
            f"--lines=uno={uno},gain=225,rate=100",
        ) as (process, said),
    ):
        deadline = time.monotonic() + 100
        while not seen >= {"lounge", ("patch", 60), ("uno", 90), ("vf", "old", True)}:
            assert time.monotonic() < deadline, (seen, said())
            event = json.loads(events.recv(60))
            if event["type"] == "status" and event["heart_rate"]:
                seen.add((event["person"], round(event["heart_rate"], -1)))
            elif event["type"] == "alarm":
                seen.add((event["kind"], event["person"], event.get("late")))
            elif event["type"] == "devices":
                seen |= {device["device"] for device in event["devices"] if device["live"]}
    assert process.returncode == 0


@contextmanager
def ingest(accepting, received, tls=None):
    def gate(connection, request):
        return None if accepting.is_set() else connection.respond(403, "")

    def take(connection):
        with suppress(Exception):
            for frame in connection:
                received.append(json.loads(frame))

    with serve(take, "127.0.0.1", 0, process_request=gate, ssl=tls) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http{'s' * bool(tls)}://127.0.0.1:{server.socket.getsockname()[1]}"


def test_a_node_that_is_killed_during_an_outage_sends_its_backlog_when_it_is_back(tmp_path):
    accepting, received = threading.Event(), []

    def buffered():
        with suppress(sqlite3.Error), closing(sqlite3.connect(tmp_path / "buffer")) as db:
            return [json.loads(text) for (text,) in db.execute("SELECT text FROM waiting")]
        return []

    with ingest(accepting, received) as url:
        with (
            device_on_a_port(serial_packets(heart(120, 250))) as port,
            node(tmp_path, url, "ww_x", f"--serial=patch={port}") as (process, said),
        ):
            wait_until(lambda: "refuses this token" in said() and len(buffered()) > 10)
            kept = buffered()
            process.kill()
        accepting.set()
        with node(tmp_path, url, "ww_x", f"--serial=patch={tmp_path}/gone") as (_, said):
            wait_until(lambda: len(received) >= len(kept) and not buffered())
            wait_until(lambda: "no such port" in said())
    arrived = [{key: m[key] for key in m if key != "sent"} for m in received]
    assert all(message in arrived for message in kept)
    assert all(message["sent"] > message["t"] for message in received)


def test_a_certificate_that_is_not_trusted_is_explained_and_works_with_its_authority(tmp_path):
    certificate, accepting = generated_certificate(tmp_path / "tls", []), threading.Event()
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate.chain, certificate.key)
    accepting.set()

    async def connect(url, ca):
        async with WebSocketUplink(url, "ww_x", ca).connect() as connection:
            await connection.send("tag", '{"t": 1}')
            await connection.confirm()

    with ingest(accepting, received := [], tls) as url:
        with pytest.raises(UplinkDown, match=r"authority\.crt.*--ca"):
            asyncio.run(connect(url, None))
        asyncio.run(connect(url, certificate.authority))
        wait_until(lambda: received == [{"t": 1}])


def test_a_port_that_may_not_be_opened_names_the_cure():
    assert "sudo usermod -aG dialout" in port_advice("/no/ttyUSB0", PermissionError(13, "denied"))


def test_a_node_loads_neither_dash_nor_the_server():
    modules = "specs", "running", "analysis", "bluetooth", "serial_port", "ad8232"
    script = (
        f"import sys, wardwatch.cli, {', '.join(f'node.{m}' for m in modules)};"
        "wardwatch.cli.build_cli();"
        "print({'dash', 'fastapi', 'sqlalchemy', 'uvicorn'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "set()\n"
