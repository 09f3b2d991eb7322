"""What devices say, as the ward takes it.

Samples are rounded when a message is made, so a recording holds exactly what the ward was fed.
"""

import math
from typing import ClassVar, Literal

import numpy as np
from msgspec import Struct, field

from domain.arrays import Floats, rounded

Contact = bool | None  # whether the sensor touches the skin; None if the device cannot tell
_NONE = np.empty(0)


class DeviceMessage(Struct, kw_only=True, omit_defaults=True, eq=False):
    """`t` and `sent` are on the device's own clock, which may be wrong."""

    STEPS_PER_UNIT: ClassVar[dict[str, float]] = {}

    device: str
    t: float
    sent: float | None = None

    def __post_init__(self) -> None:
        for name, steps_per_unit in self.STEPS_PER_UNIT.items():
            if (values := getattr(self, name)) is not None and values is not _NONE:
                setattr(self, name, rounded(values, steps_per_unit))

    @property
    def last_t(self) -> float:
        """The time of the last sample."""
        return self.t


class Scan(DeviceMessage, tag="scan", kw_only=True):
    """One turn: radians counter-clockwise, and metres with 0 for no return."""

    STEPS_PER_UNIT: ClassVar = {"angles": 64 * 180 / math.pi, "ranges": 1000}

    angles: Floats
    ranges: Floats
    unchanged: bool = False  # it shows what the last scan showed, and so has no beams

    @classmethod
    def as_before(cls, device: str, t: float, sent: float | None = None) -> "Scan":
        return cls(device=device, t=t, sent=sent, angles=_NONE, ranges=_NONE, unchanged=True)

    @classmethod
    def of_rounded(
        cls, device: str, t: float, sent: float | None, angles: Floats, ranges: Floats
    ) -> "Scan":
        """From arrays that are rounded already, which it shares."""
        scan = cls(device=device, t=t, sent=sent, angles=_NONE, ranges=_NONE)
        scan.angles, scan.ranges = angles, ranges
        return scan


class Imu(DeviceMessage, tag="imu", kw_only=True):
    """Rows of x, y, z in m/s² (with gravity), rad/s and µT."""

    STEPS_PER_UNIT: ClassVar = {"accel": 1000, "gyro": 10_000, "mag": 100}

    rate: float
    accel: Floats
    gyro: Floats | None = None
    mag: Floats | None = None
    oriented: bool = True  # False if gravity was not measured, and was put in along some axis

    @property
    def samples(self) -> Floats:
        return self.accel

    @property
    def last_t(self) -> float:
        return self.t + (len(self.accel) - 1) / self.rate


class Ecg(DeviceMessage, tag="ecg", kw_only=True):
    STEPS_PER_UNIT: ClassVar = {"mv": 1000}

    rate: float
    mv: Floats
    lead: str | None = None
    contact: Contact = None
    highpass_hz: float | None = None  # the device's own filter; above 0.05 Hz it may distort ST
    analysed: bool = False  # a strip beside a node's own verdict: drawn, but not judged again

    @property
    def samples(self) -> Floats:
        return self.mv

    @property
    def last_t(self) -> float:
        return self.t + (len(self.mv) - 1) / self.rate


class Rr(DeviceMessage, tag="rr", kw_only=True):
    """Intervals between beats. `t` is the beat that starts the first."""

    STEPS_PER_UNIT: ClassVar = {"ms": 100}
    LONGEST_MS: ClassVar[float] = 60_000  # anything longer is a fault, and takes no time

    ms: Floats
    contact: Contact = None

    @property
    def last_t(self) -> float:
        return self.t + float(np.sum(self.ms[(self.ms > 0) & (self.ms < self.LONGEST_MS)])) / 1000


class Vitals(DeviceMessage, tag="vitals", kw_only=True):
    heart_rate: float | None = None
    temperature_c: float | None = None
    spo2: float | None = None
    battery: float | None = None
    contact: Contact = None
    spot: bool = False  # from a device that measures now and then, so its silence is no fault


class Pressure(DeviceMessage, tag="pressure", kw_only=True):
    """Arterial and intracranial pressure. Either may be absent."""

    STEPS_PER_UNIT: ClassVar = {"abp_mmhg": 100, "icp_mmhg": 100}

    rate: float
    abp_mmhg: Floats | None = None
    icp_mmhg: Floats | None = None

    @property
    def samples(self) -> int:
        return max(len(v) for v in (self.abp_mmhg, self.icp_mmhg, ()) if v is not None)

    @property
    def last_t(self) -> float:
        return self.t + (self.samples - 1) / self.rate


class Verdict(DeviceMessage, tag="verdict", kw_only=True):
    """What a node that analyses its own ECG has found."""

    heart_rate: float | None = None
    st_mv: float | None = None
    ischemia: bool | None = None
    scd: Literal["none", "warning", "danger"] | None = None
    active: dict[str, Literal["low", "medium", "high"]] = field(default_factory=dict)


class Nearby(DeviceMessage, tag="nearby", kw_only=True):
    """A node holds this wearable's Bluetooth link, so its wearer is near that node."""

    place: str  # a zone's id or name, or a scanner's name
    rssi_dbm: float | None = None


class Switch(DeviceMessage, tag="switch", kw_only=True):
    """`on` is pulled, pressed, open, occupied or fallen, and may be repeated."""

    on: bool | None = None  # None says only that it is alive
    battery: float | None = None
    retained: bool = False  # a broker kept it, so it is no new press and no sign of life
    late: bool = False  # it has waited somewhere, and `t` is only when it arrived


Message = Scan | Imu | Ecg | Rr | Vitals | Pressure | Verdict | Nearby | Switch
