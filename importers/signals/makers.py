"""A profile for each maker's export. What a file says plainly in its headings needs none."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated

import msgspec

from domain.errors import InputError
from importers.tables import Profile

_PLUX_RANGE_MV = 3.0  # ±1.5 mV, for BITalino's ECG sensor and for biosignalsplux's
_START = r"^(?P<start>\d{10}(?:[.,]\d+)?)"
_EMPATICA = r"(.+)/(?:IBI|ACC|HR)"
_MOVESENSE = r".*/\d{8}T\d{6}Z_(\d+)_\w+_stream"


def _xyz(theirs: str, ours: str, unit: str) -> dict[str, str]:
    return {theirs + axis: f"{ours} {axis} ({unit})" for axis in "xyz"}


class _Plux(msgspec.Struct, rename={"rate": "sampling rate", "converted": "convertedValues"}):
    column: list[str]
    sensor: list[str]  # of the last columns, as are the resolutions
    resolution: list[Annotated[int, msgspec.Meta(ge=1, le=32)]]
    rate: Annotated[float, msgspec.Meta(gt=0)]
    date: str
    time: str
    converted: int = 0


def _open_signals(profile: Profile, preamble: re.Match[str]) -> Profile:
    try:
        devices = list(msgspec.json.decode(preamble["json"], type=dict[str, _Plux]).values())
        start = datetime.strptime(f"{devices[0].date} {devices[0].time}", "%Y-%m-%d %H:%M:%S.%f")
    except (ValueError, IndexError, RecursionError, msgspec.DecodeError) as error:
        raise InputError(f"an OpenSignals header cannot be read: {error}") from None
    columns, zero = [], 0.0
    for device in devices:
        names = list(device.column)
        for back in range(-min(len(names), len(device.sensor), len(device.resolution)), 0):
            if device.sensor[back].upper().startswith("ECG"):
                step = 1 if device.converted else _PLUX_RANGE_MV / 2 ** device.resolution[back]
                zero = 0.0 if device.converted else _PLUX_RANGE_MV / 2
                names[back] = f"ECG {names[back]} ({step:.12f} mV)"
        columns += names
    stated = replace(profile, columns=tuple(columns), rate=devices[0].rate, zero=zero)
    return replace(stated, start=start.replace(tzinfo=UTC).timestamp(), start_is_local=True)


PROFILES = (
    Profile(
        maker="Polar Recorder",
        headings=("datatype", "phonetimestamp", "voltage"),
        rows_with="ECG",
        renamed={"voltage": "ecg (uV)", "timestamp": "sensor timestamp (ns)"},
    ),
    Profile(
        maker="Polar Recorder",
        headings=("datatype", "phonetimestamp", "datax"),
        rows_with="ACC",
        renamed={**_xyz("data", "acc", "mg"), "timestamp": "sensor timestamp (ns)"},
    ),
    Profile(
        maker="Polar Recorder",
        headings=("datatype", "phonetimestamp", "hr"),
        rows_with="HR",
        renamed={"rrsms": "rr (ms)"},
    ),
    Profile(
        maker="Polar Sensor Logger",
        headings=("phonetimestamp",),
        device=r".*/(Polar_\w+?_[0-9A-F]{8})_\d{8}_\d{6}_[A-Z]+",
    ),
    Profile(maker="ECGLogger", headings=("time", "ecg", "hr", "rr"), renamed={"ecg": "ecg (mV)"}),
    Profile(
        maker="Movesense",
        headings=("timestamp", "samples"),
        renamed={"samples": "ecg (0.38147 uV)", "timestamp": "time (ms)"},
        device=_MOVESENSE,
    ),
    Profile(
        maker="Movesense",
        headings=("timestamp", "arrayaccx"),
        renamed={"timestamp": "time (ms)"}
        | _xyz("arrayacc", "acc", "m/s2")
        | _xyz("arraygyro", "gyro", "deg/s")
        | _xyz("arraymagn", "mag", "uT"),
        device=_MOVESENSE,
    ),
    Profile(
        maker="Movesense",
        headings=("average", "rrdata"),
        renamed={"rrdata": "rr (ms)"},
        device=_MOVESENSE,
    ),
    Profile(
        maker="Apple Watch",  # its notes are in the phone's language
        preamble=r"Watch\d+,\d+(?s:.{0,300}?)(?P<rate>\d{3}(?:[.,]\d+)?)\s?(?:hertz|hz|赫茲)"
        r"(?s:.{0,300}?)[µμ]V\W?$",
        columns=("Lead I (uV)",),
    ),
    Profile(
        maker="Empatica E4",
        preamble=_START + r"\tIBI$",
        columns=("time (s)", "ibi (s)"),
        device=_EMPATICA,
    ),
    Profile(
        maker="Empatica E4",
        preamble=_START + r"(?:\t(?P=start)){2}\n(?P<rate>32)(?:[.,]0+)?\t32.*",
        columns=("acc x (1/64 g)", "acc y (1/64 g)", "acc z (1/64 g)"),
        device=_EMPATICA,
    ),
    Profile(
        maker="Empatica E4",
        preamble=_START + r"\n(?P<rate>1)(?:[.,]0+)?$",
        columns=("hr (bpm)",),
        device=_EMPATICA,
    ),
    Profile(
        maker="Empatica E4",
        preamble=_START + r"\n(?:4|64)(?:[.,]0+)?$",
        unreadable="a pulse wave, or the skin's conductance or temperature",
    ),
    Profile(
        maker="OpenSignals",
        preamble=r"OpenSignals Text File Format.*\n# (?P<json>\{.*\})\n# EndOfHeader",
        describe=_open_signals,
    ),
    Profile(
        maker="Sensor Logger",
        headings=("time", "secondselapsed"),
        renamed={"time": "time (ns)"},
    ),
    Profile(
        maker="phyphox",
        headings=("time", "linearaccelerationx"),
        renamed=_xyz("linearacceleration", "linear acceleration", "m/s2"),
    ),
    Profile(
        maker="Physics Toolbox",
        headings=("gfx",),
        renamed=_xyz("gf", "acc", "g")
        | _xyz("a", "linear acceleration", "m/s2")
        | _xyz("w", "gyro", "rad/s")
        | _xyz("b", "mag", "uT"),
    ),
    Profile(
        maker="Physics Toolbox",
        headings=("time", "ax", "ay", "az", "at"),
        renamed=_xyz("a", "linear acceleration", "m/s2"),
    ),
)
