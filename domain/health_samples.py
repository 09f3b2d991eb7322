"""What the ward says and is told about a resident's health record."""

from typing import Literal

from msgspec import Struct

NoteKind = Literal["complaint", "note", "medication", "turning", "suction", "spot"]
Posture = Literal["upright", "supine", "prone", "left", "right"]


class HealthSample(Struct, tag="health", frozen=True, kw_only=True, omit_defaults=True):
    """One person's last few seconds, up to `t`. What was not measured is left out."""

    t: float
    person: str
    heart_rate: float | None = None
    st_mv: float | None = None
    temperature_c: float | None = None
    spo2: float | None = None
    af: bool | None = None  # None while the rhythm cannot be judged
    posture: str | None = None
    in_bed: bool | None = None
    turns: int = 0
    bed_exits: int = 0
    turned_at: float | None = None
    calibrated: tuple[str, ...] = ()  # the postures whose direction the sensor has been shown
    walked_m: float | None = None  # None while no track bears the person's name
    walking_s: float = 0.0
    abp_mmhg: float | None = None  # mean arterial pressure
    icp_mmhg: float | None = None
    # Milliseconds before `t`, the interval that the beat ends in ms, whether the beat is a
    # normal one, and its height in µV.
    beats: tuple[tuple[int, float | None, bool, int | None], ...] = ()


class CalibratePosture(Struct, tag="calibrate_posture", kw_only=True):
    """Staff say how someone is lying right now. None forgets every such lesson."""

    person: str
    posture: Posture | None


class PostureCalibration(Struct, tag="posture_calibration", frozen=True, kw_only=True):
    """Which way is up, on a sensor's own axes, in each posture that staff have shown it.

    Sent at each change. With no `shown`, the person has no calibration any more.
    """

    t: float
    person: str
    wearable: str | None = None
    shown: dict[str, tuple[float, float, float]] = {}


HealthControl = CalibratePosture
