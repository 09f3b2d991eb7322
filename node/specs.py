"""From a flag such as `--serial patch=/dev/rfcomm0,baud=57600` to the reader that it asks for."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from domain.errors import InputError
from domain.messages import Ecg, Message
from node.readers import Emit, Reader, scanner_reader

_ADDRESS = re.compile(r"([0-9A-F]{2}:){5}[0-9A-F]{2}|[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}")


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

    def readers(self) -> dict[str, Reader]:
        scanners = [_scanner(text) for text in self.scanners]
        place = self.place or (scanners[0][0] if len(scanners) == 1 else None)
        pairs = scanners + (_straps(self.bluetooth, place) if self.bluetooth else [])
        pairs += [*map(_packets, self.serial), *map(_lines, self.lines), *map(_pi, self.ad8232)]
        names = [name for name, _ in pairs]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two devices are named {twice[0]!r}; each needs a name of its own")
        return dict(pairs)

    def wearable_ports(self) -> list[str]:
        return [text.split(",")[0].partition("=")[2].strip() for text in self.serial + self.lines]


def _scanner(text: str) -> tuple[str, Reader]:
    with _spec("--scanner", text, None) as spec:
        if spec.target is None and re.match(r"/dev/|COM\d+$", spec.name):
            raise InputError(f"expected a name first, as in lounge={spec.name}")
        return spec.name, scanner_reader(spec.name, spec.target or "auto")


def _straps(texts: list[str], place: str | None) -> list[tuple[str, Reader]]:
    from node.bluetooth import Radio, bluetooth_reader

    radio, pairs, taken = Radio(), [], set()
    for text in texts:
        with _spec("--ble", text, "ADDRESS") as spec:
            address = str(spec.target).upper()
            address = address.replace("-", ":") if len(address) == 17 else address
            if not _ADDRESS.fullmatch(address):
                raise InputError("expected an address like A0:9E:1A:12:34:56; --find lists them")
            if address in taken:
                raise InputError("that address already has another name")
            taken.add(address)
            pairs.append((spec.name, bluetooth_reader(radio, spec.name, address, place)))
    return pairs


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
