"""Find the ports that may hold a scanner, and the baud rate at which one answers."""

import errno
import os
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import product

from serial.tools import list_ports

from domain.errors import InputError
from lidar.driver.link import REPLY_S, Link, NoReply, ScannerInfo

BAUD_RATES = (115_200, 256_000, 460_800, 1_000_000)
_QUICK_REPLY_S = 0.5
_ADAPTER_MAKERS = (0x10C4, 0x1A86, 0x0403)  # USB vendor ids: Silicon Labs, WCH and FTDI
_IN_USE = "it is in use by another reader"
_ADVICE = {
    errno.ENOENT: "there is no such port; is the scanner plugged in?",
    errno.EACCES: "permission denied; on Linux, add this user to the dialout group",
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
}

# Merely opening a port raises DTR, which stops an A1's motor. So a search for one scanner must
# leave alone the ports on which this process is reading others.
_claimed: set[str] = set()
_claiming = threading.Lock()


def find_ports() -> list[str]:
    """The USB serial ports whose adapter is of a kind that comes with an RPLiDAR."""
    return sorted(port.device for port in list_ports.comports() if port.vid in _ADAPTER_MAKERS)


def probe(port: str) -> ScannerInfo:
    """Ask what is on a port, without starting it."""
    with open_scanner(port) as (_, info):
        return info


@contextmanager
def open_scanner(port: str, likely_baud: int | None = None) -> Iterator[tuple[Link, ScannerInfo]]:
    with _claim(port):
        link, info = _find_baud(port, likely_baud)
        with closing(link):
            yield link, info


@contextmanager
def _claim(port: str) -> Iterator[None]:
    path = os.path.realpath(port)
    with _claiming:
        if path in _claimed:
            raise InputError(f"{port}: {_IN_USE}")
        _claimed.add(path)
    try:
        yield
    finally:
        _claimed.discard(path)


def _find_baud(port: str, likely_baud: int | None) -> tuple[Link, ScannerInfo]:
    """Each rate is tried briefly, and then with the SDK's whole deadline."""
    likely_first = sorted(BAUD_RATES, key=lambda rate: rate != likely_baud)
    for answer_s, baud in product((_QUICK_REPLY_S, REPLY_S), likely_first):
        link = None
        try:
            link = Link(port, baud)
            return link, link.identify(answer_s)
        except (NoReply, ValueError, OSError) as error:  # ValueError: the adapter lacks this rate
            if link is not None:
                link.close()
            if isinstance(error, OSError):
                raise InputError(f"{port}: {_ADVICE.get(error.errno or 0, error)}") from None
    rates = ", ".join(map(str, BAUD_RATES))
    raise InputError(f"{port}: no RPLiDAR answers at any of {rates} baud; check cable and power")
