"""From a flag such as `--serial patch=/dev/rfcomm0,baud=57600` to the reader that it asks for."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from domain.alarms import RANK
from domain.errors import InputError
from domain.files import read_text
from domain.messages import Ecg, Message
from domain.nodes import parse_address
from node.radio_specs import EVERY_ADAPTER, Adapter, Proxy
from node.readers import Emit, Reader, scanner_reader
from node.relay import Relay
from node.uplink import is_this_machine

if TYPE_CHECKING:  # a node with no radio need not load Bluetooth
    from node.bluetooth import Straps

PROXY_KEY_VARIABLE = "WARDWATCH_PROXY_KEY"

_Word = TypeVar("_Word", bound=str)


@dataclass(frozen=True)
class Spec:
    name: str
    target: str | None
    options: dict[str, str]

    def number(self, key: str, low: float, high: float) -> float | None:
        if key not in self.options:
            return None
        try:
            if low <= (value := float(self.options[key])) <= high:
                return value
        except ValueError:
            pass
        raise InputError(f"{key} is {self.options[key]!r}; expected {low:g} to {high:g}")

    def whole(self, key: str, low: int, high: int, default: int) -> int:
        value = self.number(key, low, high)
        return default if value is None else int(value)

    def choice(self, key: str, words: Sequence[_Word]) -> _Word:
        """The first is the default."""
        for word in words:
            if word == self.options.get(key, words[0]):
                return word
        raise InputError(f"{key} is {self.options[key]!r}; expected {' or '.join(words)}")

    def place(self, default: str | None) -> str | None:
        place = self.options.get("place", default)
        if place and len(place) > 128:
            raise InputError("a place has 128 characters at most")
        return place or None


@contextmanager
def _spec(flag: str, text: str, target: str | None, keys: Collection[str] = ()) -> Iterator[Spec]:
    """`target` names what must follow `NAME=`, if anything must."""
    try:
        head, *rest = (part.strip() for part in text.split(","))
        name, _, where = (part.strip() for part in head.partition("="))
        if not (0 < len(name) <= 128 and name.isprintable()) or (target and not where):
            raise InputError(f"expected NAME={target}" if target else "expected a name")
        options = {key.strip(): value for key, _, value in (o.partition("=") for o in rest)}
        if unknown := options.keys() - set(keys):
            raise InputError(f"{min(unknown)!r} is no option; it has {', '.join(keys) or 'none'}")
        yield Spec(name, where or None, options)
    except InputError as error:
        raise InputError(f"{flag} {text}: {error}") from None


@dataclass
class Devices:
    """The flags' values, as given."""

    scanners: list[str] = field(default_factory=list)
    bluetooth: list[str] = field(default_factory=list)
    serial: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    ad8232: list[str] = field(default_factory=list)
    place: str | None = None
    adapters: list[str] = field(default_factory=list)
    proxies: list[str] = field(default_factory=list)
    relay_pin: str | None = None
    insecure: bool = False

    def readers(self) -> dict[str, Reader]:
        """By device name. One reads all straps, under a name that no device can have."""
        names = self.names()
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two devices are named {twice[0]!r}; each needs a name of its own")
        return dict(self._wired) | ({"": self.straps.run} if self.straps else {})

    def names(self) -> list[str]:
        return [name for name, _ in (*self._wired, *_flagged_straps(self.bluetooth))]

    @cached_property
    def _wired(self) -> list[tuple[str, Reader]]:
        pairs = [*map(_scanner, self.scanners), *map(_packets, self.serial)]
        return [*pairs, *map(_lines, self.lines), *map(_pi, self.ad8232)]

    @cached_property
    def straps(self) -> "Straps | None":
        """No radio is used unless a flag asks for Bluetooth. `--ble` alone takes every adapter."""
        if not (self.bluetooth or self.adapters or self.proxies):
            return None
        place = self.place or (self._wired[0][0] if len(self.scanners) == 1 else None)
        flagged = dict(_flagged_straps(self.bluetooth))
        proxies = [_proxy(text, place, insecure=self.insecure) for text in self.proxies]
        if len({(proxy.host, proxy.port) for proxy in proxies}) < len(proxies):
            raise InputError("--proxy names one proxy twice")
        asked = self.adapters or ([] if proxies else [EVERY_ADAPTER])
        adapters = dict(_adapter(text, place) for text in asked)

        from node.bluetooth import Straps

        return Straps(flagged, adapters, proxies)

    @cached_property
    def relay(self) -> Relay | None:
        return None if self.relay_pin is None else _relay(self.relay_pin)

    def wearable_ports(self) -> list[str]:
        return [text.split(",")[0].partition("=")[2].strip() for text in self.serial + self.lines]


def _scanner(text: str) -> tuple[str, Reader]:
    with _spec("--scanner", text, None) as spec:
        if spec.target is None and re.match(r"/dev/|COM\d+$", spec.name):
            raise InputError(f"expected a name first, as in lounge={spec.name}")
        return spec.name, scanner_reader(spec.name, spec.target or "auto")


def _flagged_straps(texts: list[str]) -> list[tuple[str, str]]:
    pairs: list[tuple[str, str]] = []
    for text in texts:
        with _spec("--ble", text, "ADDRESS") as spec:
            address = parse_address(str(spec.target))
            if any(address == taken for _, taken in pairs):
                raise InputError("that address already has another name")
            pairs.append((spec.name, address))
    return pairs


def _adapter(text: str, place: str | None) -> tuple[str, Adapter]:
    with _spec("--adapter", text, None, ["slots", "place"]) as spec:
        if spec.target:
            raise InputError(f"options follow a comma, as in {spec.name},slots=3")
        name = spec.name.upper() if ":" in spec.name else spec.name
        return name, Adapter(
            slots=spec.whole("slots", 1, 32, Adapter.slots), place=spec.place(place)
        )


def _proxy(text: str, place: str | None, *, insecure: bool) -> Proxy:
    with _spec("--proxy", text, None, ["port", "place", "key"]) as spec:
        if spec.target or "/" in spec.name or spec.name.count(":") == 1:
            raise InputError("expected a host, as in 192.168.1.20 or dining.local,port=6053")
        key = os.environ.get(PROXY_KEY_VARIABLE)
        if "key" in spec.options:
            if _is_key(spec.options["key"]):
                raise InputError("key= takes a file that holds the key")
            key = read_text(Path(spec.options["key"]), 1024)
        if key and not _is_key(key := key.strip()):
            raise InputError("its key is not the 44 characters of ESPHome's api.encryption.key")
        if not (key or insecure or is_this_machine(spec.name)):
            raise InputError(
                f"without its key, in {PROXY_KEY_VARIABLE} or key=FILE, a proxy would show "
                "health data to the network. Add --insecure-http to allow that."
            )
        port = spec.whole("port", 1, 65535, Proxy.port)
        return Proxy(host=spec.name, port=port, key=key or None, place=spec.place(place))


def _is_key(text: str) -> bool:
    return re.fullmatch(r"[A-Za-z0-9+/]{43}=", text) is not None


def _relay(text: str) -> Relay:
    with _spec("--relay", text, None, ["active", "from", "drive"]) as spec:
        if spec.target or not re.fullmatch(r"[0-9]{1,2}", spec.name) or int(spec.name) > 27:
            raise InputError("expected a GPIO number from 0 to 27, as in 17")
        relay = Relay(
            pin=int(spec.name),
            active_high=spec.choice("active", ["high", "low"]) == "high",
            pulse=spec.choice("drive", ["steady", "pulse"]) == "pulse",
            trips_from=spec.choice("from", list(RANK)),
        )
        if not find_spec("gpiozero"):
            raise InputError("it needs gpiozero: install Wardwatch with its [pi] extra")
        return relay


def _packets(text: str) -> tuple[str, Reader]:
    from node.serial_port import serial_reader
    from wearables.protocols.packets import PacketStream

    with _spec("--serial", text, "PORT", ["baud", "highpass"]) as spec:
        name, baud = spec.name, spec.whole("baud", 300, 4_000_000, 115_200)
        reader = serial_reader(name, str(spec.target), baud, lambda: PacketStream(name))
        return name, _filtered(reader, spec.number("highpass", 0, 100))


def _lines(text: str) -> tuple[str, Reader]:
    from node.serial_port import serial_reader
    from wearables.protocols.lines import LineFormat, LineStream

    keys = ["baud", "columns", "rate", "gain", "accel", "highpass"]
    with _spec("--lines", text, "PORT", keys) as spec:
        layout = LineFormat(
            columns=tuple(spec.options.get("columns", "ecg").lower().split("+")),
            rate=spec.number("rate", 1, 2000),
            gain=spec.number("gain", 1e-3, 1e7),
            accel=spec.options.get("accel"),
        )
        name, baud = spec.name, spec.whole("baud", 300, 4_000_000, 9600)
        reader = serial_reader(name, str(spec.target), baud, lambda: LineStream(name, layout))
        return name, _filtered(reader, spec.number("highpass", 0, 100))


def _pi(text: str) -> tuple[str, Reader]:
    from node.ad8232 import BOARD_HIGHPASS_HZ, Wiring, ad8232_reader

    with _spec("--ad8232", text, None, ["channel", "lo+", "lo-", "gain", "highpass"]) as spec:
        if spec.target:
            raise InputError(f"options follow a comma, as in {spec.name},channel=1")
        wiring = Wiring(
            channel=spec.whole("channel", 0, 7, Wiring.channel),
            lo_plus=spec.whole("lo+", 0, 27, Wiring.lo_plus),
            lo_minus=spec.whole("lo-", 0, 27, Wiring.lo_minus),
            gain=spec.number("gain", 1, 1e5) or Wiring.gain,
        )
        highpass_hz = spec.number("highpass", 0, 100)
        reader = ad8232_reader(spec.name, wiring)
        return spec.name, _filtered(
            reader, BOARD_HIGHPASS_HZ if highpass_hz is None else highpass_hz
        )


def _filtered(reader: Reader, highpass_hz: float | None) -> Reader:
    """State the device's own filter on its ECG, since the ST level depends on it."""

    async def read(emit: Emit) -> None:
        def label(message: Message) -> None:
            if isinstance(message, Ecg):
                message.highpass_hz = highpass_hz
            emit(message)

        await reader(label)

    return read
