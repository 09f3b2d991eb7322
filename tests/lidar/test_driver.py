"""The driver, over a pseudo-terminal to the emulator."""

import threading
import time
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import serial
from rplidar import RPLidar

from domain.errors import InputError
from lidar.driver import link, ports, probe, read_scans
from simulator.rplidar import ScannerEmulator
from simulator.rplidar.emulator import empty_room
from tests.support.commands import wait_until


@pytest.fixture(autouse=True)
def plugged_in(monkeypatch):
    """The ports that a search finds: never those of the machine that runs the tests."""
    found = []
    monkeypatch.setattr(ports, "find_ports", lambda: list(found))
    return found


def shows_the_room(scan):
    return np.abs(scan.ranges - empty_room(0, scan.angles)).max() < 0.04


def reading(where, on_report=None, reports=None):
    def report(text):
        if reports is not None:
            reports.append(text)
        if on_report:
            on_report(text)

    return closing(read_scans("lounge", where, report=report))


@pytest.mark.parametrize(
    ("model", "baud", "mode", "points"),
    [
        ("A1", 115_200, "Boost", 1455),
        ("A1-old", 115_200, "Express", 727),
        ("A2", 115_200, "Boost", 800),
        ("A3", 256_000, "Sensitivity", 1600),
        ("C1", 460_800, "Standard", 500),
        ("S2", 1_000_000, "DenseBoost", 3200),
    ],
)
def test_each_model_is_found_and_read_in_its_fastest_mode(model, baud, mode, points):
    with ScannerEmulator(model) as scanner:
        with reading(scanner.port) as scans:
            scan = next(s for s in scans if abs(len(s.ranges) - points) <= 2)
            assert (scanner.mode.name, scanner.model.baud) == (mode, baud)
        assert shows_the_room(scan)
        assert (scanner.mode, scanner.ignored) == (None, [])


def test_probing_tells_what_is_there_and_starts_nothing():
    with ScannerEmulator("A3") as scanner:
        info = probe(scanner.port)
        assert not scanner.motor_running
    assert (info.model, info.firmware, info.baud) == ("A3", "1.27", 256_000)
    assert (info.serial, info.samples_per_s) == (scanner.serial, 16_000)


@pytest.mark.parametrize("scan_type", ["normal", "express"])
def test_unmodified_rplidar_roboticia_reads_the_emulator(scan_type, monkeypatch):
    # A pseudo-terminal has no DTR line, which is pyserial's business and not the library's.
    monkeypatch.setattr(serial.Serial, "_update_dtr_state", lambda self: None)
    with ScannerEmulator("A2", lambda t, angles: np.full(len(angles), 2.5)) as scanner:
        scanner.strict = False  # it keeps neither the SDK's waits nor its mode numbers
        lidar = RPLidar(scanner.port, timeout=10)
        assert lidar.get_info()["serialnumber"] == scanner.serial
        assert lidar.get_health() == ("Good", 0)
        _, turn = islice(lidar.iter_scans(scan_type, max_buf_meas=False), 2)
        lidar.stop()
        lidar.disconnect()
    _, degrees, mm = zip(*turn, strict=True)
    assert set(mm) == {2500}
    assert len(turn) == pytest.approx(200 if scan_type == "normal" else 400, abs=16)
    assert np.diff(np.sort(degrees)).max() < 20


def test_a_scanner_left_streaming_by_a_crash_is_picked_up_mid_sample():
    with ScannerEmulator("A1") as scanner:
        with serial.Serial(scanner.port, 115_200, timeout=10) as crashed:
            scanner.stream(scanner.model.modes[0])
            assert len(crashed.read(53)) == 53
        with reading(scanner.port) as scans:
            assert shows_the_room(next(scans))


def test_a_port_with_no_scanner_on_it_is_named_with_the_rates_tried(monkeypatch):
    monkeypatch.setattr(ports, "REPLY_S", 0.1)
    with ScannerEmulator("A2") as scanner:
        scanner.model = type(scanner.model)(**vars(scanner.model) | {"baud": 9600})
        with pytest.raises(InputError, match=r"115200, 256000, 460800, 1000000 baud") as caught:
            probe(scanner.port)
    assert scanner.port in str(caught.value)
    with pytest.raises(InputError, match="no such port"):
        probe(scanner.port)


def test_a_reader_that_stalls_gets_no_old_scans_and_is_told_how_many_it_lost():
    def drifting(t, angles):
        return np.full(len(angles), 1 + t / 10)

    reports = []
    with ScannerEmulator("A2", drifting) as scanner, reading(scanner.port, None, reports) as scans:
        before = next(scans)
        time.sleep(1.5)
        # Turns that had been read before the stall keep their own times.
        after = next(s for s in scans if s.t > before.t + 1)
    assert 10 * (after.ranges[0] - before.ranges[0]) > 1.3
    assert any("were dropped" in text for text in reports)


def test_a_scanner_that_goes_silent_is_reported_and_recovers():
    reports = []
    with ScannerEmulator("A2") as scanner:

        def mend(text):
            scanner.silent = scanner.silent and "scans have stopped" not in text

        with reading(scanner.port, mend, reports) as scans:
            next(scans)
            scanner.silent = True
            scan = next(s for s in scans if not scanner.silent)
    assert shows_the_room(scan)
    assert "scanning, RPLiDAR A2" in reports[-1]


def test_scanners_that_swap_ports_are_told_apart_by_serial_number(plugged_in):
    def other_room(t, angles):
        return np.full(len(angles), 1.0)

    with ScannerEmulator("A2") as first, ScannerEmulator("A2", serial="B" * 32) as second:
        plugged_in += [first.port, second.port]
        reports = []
        with reading(first.port, None, reports) as scans:
            next(scans)
            first.unplug()
            first.serial, second.serial, first._ranges = second.serial, first.serial, other_room
            first.plug_in()
            assert shows_the_room(next(s for s in scans if second.mode))
            assert first.mode is None
        with reading("b" * 32) as scans:
            assert set(next(scans).ranges) == {1.0}


def test_a_mode_that_will_not_start_gives_way_to_the_next_and_says_so(monkeypatch):
    monkeypatch.setattr(link, "_HEADER_S", 2.0)
    reports = []
    with ScannerEmulator("A2") as scanner:
        scanner.refused_modes = {"Boost"}
        with reading(scanner.port, None, reports) as scans:
            assert shows_the_room(next(scans))
            assert scanner.mode.name == "Express"
    assert "mode Boost did not start" in reports[0]


@pytest.mark.parametrize(
    ("model", "own", "speed"), [("A2", (610, 700), 700), ("S2", (900, 0), 900), ("S2", (0, 0), 600)]
)
def test_the_motor_is_run_at_its_own_speed_and_stopped(model, own, speed):
    with ScannerEmulator(model) as scanner:
        scanner.model = replace(scanner.model, own_speed=own)
        with reading(scanner.port) as scans:
            next(scans)
            assert scanner.motor_speed == speed
        wait_until(lambda: not scanner.motor_running)


def test_a_late_header_stray_bytes_and_slow_replies_do_not_cost_the_fastest_mode():
    with ScannerEmulator("A1-old") as scanner:
        scanner.header_delay_s, scanner.reply_delay_s = 2.5, 0.7
        scanner.before_header = b"\x00\xa5"
        with reading(scanner.port) as scans:
            next(scans)
            assert scanner.mode.name == "Express"


@pytest.mark.parametrize(
    ("requests", "complaint"),
    [("a525 a550", "too soon"), ("a582 05 0000000000 22", "express mode 0")],
)
def test_the_emulator_ignores_what_the_sdk_would_not_send(requests, complaint):
    with ScannerEmulator("A2") as scanner, serial.Serial(scanner.port, 115_200) as line:

        def is_ignored():
            line.write(bytes.fromhex(requests))
            return scanner.ignored

        assert complaint in wait_until(is_ignored)[0]
        assert scanner.mode is None


def test_a_hardware_error_that_outlasts_a_reset_is_reported_with_its_code():
    stop, reports = threading.Event(), []

    def report(text):
        reports.append(text)
        if "hardware" in text:
            stop.set()

    with ScannerEmulator("A2") as scanner:
        scanner.error_code, scanner.reset_cures = 1, False
        assert list(read_scans("lounge", scanner.port, stop=stop, report=report)) == []
    assert "hardware error 1, even after a reset" in reports[-1]
