"""Plain lines of numbers, as an Arduino prints them for its serial plotter."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Contact, Ecg, Imu, Message
from domain.vectors import GRAVITY
from wearables.protocols.timebase import Timebase

_COLUMNS = ("ecg", "ax", "ay", "az", "off", "skip")
_M_S2 = {"m/s2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000}
_LEADS_OFF = "!"  # what the AD8232 board's usual sketch prints in place of a sample
_LABEL = re.compile(r"[A-Za-z_][\w ]*[:=]")
_LARGEST = 1e15  # beyond any converter or counter, and far from overflowing
_LONGEST_LINE = 200
_MEASURE_S = 4.0
_RATE_TOLERANCE = 0.04
_SILENCE_S = 1.0


@dataclass(frozen=True, kw_only=True)
class LineFormat:
    """Bare numbers tell neither their meaning nor their unit, so both must be given."""

    columns: tuple[str, ...] = ("ecg",)
    rate: float | None = None  # measured, if not given
    gain: float | None = None  # of the ECG column, per mV
    accel: str | None = None

    def __post_init__(self) -> None:
        named = [column for column in self.columns if column != "skip"]
        axes = {"ax", "ay", "az"} & set(named)
        if set(named) - set(_COLUMNS) or len(set(named)) < len(named) or len(axes) in (1, 2):
            raise InputError(
                f"columns is {'+'.join(self.columns)}; expected names from {', '.join(_COLUMNS)}, "
                "each once, and all three axes or none"
            )
        if "ecg" not in named and not axes:
            raise InputError("columns names neither ecg nor ax+ay+az")
        if "ecg" in named and not self.gain:
            raise InputError(
                "give gain=, the counts per mV: 225 for an AD8232 board on a 5 V Arduino, "
                "1 for numbers in mV, or 1000 for µV"
            )
        if axes and self.accel not in _M_S2:
            raise InputError(f"give accel=, the unit of acceleration: {', '.join(_M_S2)}")
        if self.rate is not None and not self.slowest_hz <= self.rate <= 2000:
            raise InputError(f"rate is {self.rate:g}; expected {self.slowest_hz} to 2,000 Hz")

    @property
    def slowest_hz(self) -> int:
        return 50 if "ecg" in self.columns else 5


def parse_line(line: str, columns: int) -> list[float] | None:
    """None unless the line holds just that many numbers. Labels, as in `ecg:512`, are ignored."""
    try:
        numbers = [float(word) for word in re.split(r"[\s,;]+", _LABEL.sub(" ", line)) if word]
    except ValueError:
        return None
    measured = all(abs(number) <= _LARGEST for number in numbers)  # which NaN is not
    return numbers if len(numbers) == columns and measured else None


@dataclass
class LineStream:
    """One connection's bytes, as messages.

    A wrong rate would give a wrong heart rate, so it is measured all the while. One measurement
    overrules a rate that none has confirmed, and two running overrule any.
    """

    device: str
    format: LineFormat
    _rest: bytes | None = None  # None until the first line end: the port may open in mid-line
    _timebase: Timebase | None = None
    _zero: float | None = None
    _since: float = -math.inf
    _heard_at: float = -math.inf
    _lines: int = 0
    _odd_rate: float | None = None
    _confirmed: bool = False
    _unread: int = 0
    _complaints: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.format.rate:
            self._timebase = Timebase(self.format.rate, patience_s=_SILENCE_S)

    def feed(self, data: bytes, now: float) -> list[Message]:
        lines = self._split(data)
        if not lines:
            return []
        self._measure(len(lines), now)
        rows, off = self._rows(lines)
        if (timebase := self._timebase) is None:
            return []
        messages: list[Message] = []
        cuts = np.flatnonzero(np.diff(off)) + 1
        for part in np.split(np.arange(len(rows)), cuts):
            at = now - (len(rows) - 1 - int(part[-1])) / timebase.rate
            for block in timebase.add(rows[part], at, contact=not off[part[0]]):
                messages += self._messages(block.t, block.samples, timebase.rate, block.contact)
        return messages

    def take_complaints(self) -> list[str]:
        complaints, self._complaints = self._complaints, []
        return complaints

    def _split(self, data: bytes) -> list[str]:
        *lines, rest = ((self._rest or b"") + data).replace(b"\r", b"\n").split(b"\n")
        if self._rest is None and not lines:
            self._note_unread(data, len(data) // 20)
            return []
        if len(rest) > _LONGEST_LINE:
            self._note_unread(rest, 10)
        lines, self._rest = lines[self._rest is None :], rest[-_LONGEST_LINE:]
        return [text for line in lines if (text := line.decode("latin-1").strip())]

    def _rows(self, lines: list[str]) -> tuple[Floats, np.ndarray]:
        """A line that cannot be read is a missing sample."""
        columns = self.format.columns
        rows = np.full((len(lines), len(columns)), np.nan)
        for row, line in zip(rows, lines, strict=True):
            if (numbers := parse_line(line, len(columns))) is not None:
                row[:], self._unread = numbers, 0
            elif line != _LEADS_OFF:
                self._note_unread(line.encode("latin-1"), 1)
        off = np.array([line == _LEADS_OFF for line in lines])
        return rows, off | (rows[:, columns.index("off")] > 0) if "off" in columns else off

    def _note_unread(self, data: bytes, lines: int) -> None:
        before, self._unread = self._unread, self._unread + lines
        if before < 50 <= self._unread:
            self._complaints.append(
                f"got {data[:40]!r}, expected lines of {'+'.join(self.format.columns)}; "
                "check baud= and columns="
            )

    def _measure(self, lines: int, now: float) -> None:
        silent, self._heard_at = not 0 <= now - self._heard_at < _SILENCE_S, now
        self._lines += lines
        if not silent and now - self._since < _MEASURE_S:
            return
        rate = None if silent else round(self._lines / (now - self._since), 1)
        self._since, self._lines, odd, self._odd_rate = now, 0, self._odd_rate, None
        known = self._timebase.rate if self._timebase else None
        if rate is None:
            return
        if known and abs(rate / known - 1) < _RATE_TOLERANCE:
            self._confirmed = True
        elif self._confirmed and (odd is None or abs(rate / odd - 1) > _RATE_TOLERANCE):
            self._odd_rate = rate
        elif 0.99 * self.format.slowest_hz <= rate <= 2000:
            rate = max(rate, self.format.slowest_hz)
            self._timebase = Timebase(rate, patience_s=_SILENCE_S)
            instead = f", not {known:g}" if known else ""
            self._complaints.append(f"it prints {rate:g} lines a second{instead}; using that rate")
        else:
            self._timebase = None
            self._complaints.append(
                f"it prints {rate:.0f} lines a second; expected {self.format.slowest_hz} to 2,000"
            )

    def _messages(self, t: float, rows: Floats, rate: float, contact: Contact) -> list[Message]:
        columns = self.format.columns
        messages: list[Message] = []
        if "ecg" in columns and self.format.gain:
            counts = rows[:, columns.index("ecg")]
            if self._zero is None and not np.isnan(counts).all():
                self._zero = float(np.nanmedian(counts))
            mv = (counts - (self._zero or 0.0)) / self.format.gain
            messages.append(Ecg(device=self.device, t=t, rate=rate, mv=mv, contact=contact))
        if self.format.accel and "ax" in columns:
            accel = rows[:, [columns.index(axis) for axis in ("ax", "ay", "az")]]
            messages.append(
                Imu(device=self.device, t=t, rate=rate, accel=accel * _M_S2[self.format.accel])
            )
        return messages
