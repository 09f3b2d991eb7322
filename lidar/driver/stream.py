"""A scanner's turns as they happen, through unplugging, silence and a slow reader."""

import logging
import re
import threading
import time
from collections.abc import Callable, Generator, Iterator

import numpy as np

from domain.errors import InputError
from domain.messages import Scan
from lidar.driver import ports
from lidar.driver.link import Link, Mode, NoReply, ScannerFault, ScannerInfo
from lidar.driver.samples import Turns, decoder_for

log = logging.getLogger(__name__)

_POLL_S = 0.02
_STALE_S = 0.5
_SILENT_S = 2.0
_SPIN_UP_S = 5.0  # a scanner sends nothing until its motor is up to speed
_RETRY_S = (0.25, 2.0)  # the first wait and the longest
_SERIAL_NUMBER = re.compile(r"[0-9A-Fa-f]{32}")


def read_scans(
    device: str,
    where: str = "auto",
    *,
    stop: threading.Event | None = None,
    report: Callable[[str], None] = log.warning,
) -> Generator[Scan, None, None]:
    """Yield one scanner's turns until `stop` is set, connecting again whenever it is lost.

    `where` is a port, a serial number or "auto". Once a scanner has answered, only that one is
    accepted, on whichever port it turns up: ports change their names when they are plugged in
    again, and another room's scans would put people in the wrong place. `report` is told of each
    fault once, and of each recovery.
    """
    return _Reader(device, where, stop or threading.Event(), report).scans()


class _Reader:
    def __init__(
        self, device: str, where: str, stop: threading.Event, report: Callable[[str], None]
    ) -> None:
        self._device, self._stop, self._report = device, stop, report
        self._serial = where.upper() if _SERIAL_NUMBER.fullmatch(where) else None
        self._port = None if self._serial or where == "auto" else where
        self._baud: int | None = None
        self._fault: str | None = None
        self._retry_s = _RETRY_S[0]
        self._dropped = 0

    def scans(self) -> Generator[Scan, None, None]:
        while not self._stop.is_set():
            problems = []
            for port in self._candidates():
                try:
                    yield from self._read_port(port)
                except InputError as error:
                    problems.append(str(error))
                except (NoReply, ScannerFault, OSError) as error:
                    problems = [f"{port}: {error}"]
                    break
                if self._stop.is_set():
                    return
            fault = "; ".join(problems) or "no USB serial port has a scanner's adapter on it"
            if fault != self._fault:
                self._fault = fault
                self._report(f"scanner {self._device}: {fault}. Still trying.")
            self._stop.wait(self._retry_s)
            self._retry_s = min(2 * self._retry_s, _RETRY_S[1])

    def _candidates(self) -> list[str]:
        named = [self._port] if self._port else []
        if named and self._serial is None:
            return named
        return list(dict.fromkeys(named + ports.find_ports()))

    def _read_port(self, port: str) -> Iterator[Scan]:
        with ports.open_scanner(port, self._baud) as (link, info):
            if self._serial not in (None, info.serial):
                raise InputError(f"{port}: found serial number {info.serial}, not {self._serial}")
            self._serial, self._port, self._baud = info.serial, port, info.baud
            link.check_health()
            for mode in link.modes:
                try:
                    reply_type = link.begin(mode, self._stop)
                except NoReply as error:
                    if self._stop.is_set():
                        return
                    self._report(f"scanner {self._device}: {error}; trying a slower mode.")
                    link.silence()
                    continue
                yield from self._turns(link, info, mode, reply_type)
                return
            raise ScannerFault("it starts in none of its scan modes")

    def _turns(self, link: Link, info: ScannerInfo, mode: Mode, reply_type: int) -> Iterator[Scan]:
        decoder, turns = decoder_for(reply_type), Turns()
        read_at = time.monotonic()
        due, turn_s = read_at + _SPIN_UP_S, 0.1
        while not self._stop.wait(_POLL_S):
            data = link.take_waiting()
            away_s, read_at, now = time.monotonic() - read_at, time.monotonic(), time.time()
            if away_s > _STALE_S:  # what waited meanwhile is old, and would pass for live
                link.discard_waiting()
                decoder, turns = decoder_for(reply_type), Turns()
                due = max(due, read_at + _SILENT_S)
                self._count_drops(round(away_s / turn_s))
                continue
            finished = turns.feed(decoder.feed(data))
            since = turns.waiting + sum(len(turn.mm) for turn in finished)
            for degrees, mm in finished:
                t, since = now - since / mode.samples_per_s, since - len(mm)
                due, turn_s = read_at + _SILENT_S, max(len(mm) / mode.samples_per_s, 0.05)
                self._recovered(info)
                yield Scan(device=self._device, t=t, angles=-np.radians(degrees), ranges=mm / 1000)
            if read_at > due:
                raise ScannerFault("its scans have stopped; check the cable and the power supply")

    def _count_drops(self, turns: int) -> None:
        self._dropped += turns
        self._report(
            f"scanner {self._device}: {turns} turns were not read in time, and were dropped "
            f"({self._dropped} in all)."
        )

    def _recovered(self, info: ScannerInfo) -> None:
        if self._fault is not None:
            self._report(f"scanner {self._device}: scanning, RPLiDAR {info.model} on {info.port}.")
        self._fault, self._retry_s = None, _RETRY_S[0]
