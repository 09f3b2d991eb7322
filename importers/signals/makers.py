"""A profile for each maker's export. What a file says plainly in its headings needs none.

To add a maker, add a `Profile` to `OF_TABLES` or `OF_JSON`, as Movesense's ECG shows. It names the
headings or the preamble that mark the export, and says what the columns mean. A JSON packet's
fields are headings too.

The real exports that tests read, and that are not shipped, come from the BIOBSS project (Polar
Sensor Logger), Karl Broman (ECGLogger) and Rhenan Bartels (an RR list), and from GitHub:
IGORFREIRETENORIOCAVALCANTI/VisaoComputacionalTrabalho2 and BennyJHui/imu_data (Sensor Logger);
lucadomene/DFB_Lab04_GaitAnalysis, kartof0nix/AIR-math-tools and FacuFer9/L1P4_Datos (phyphox).
"""

import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated

import msgspec

from domain.errors import InputError
from importers.tables import Profile

_PLUX_RANGE_MV = 3.0  # ±1.5 mV, for BITalino's ECG sensor and for biosignalsplux's
_START = r"^(?P<start>\d{10}(?:[.,]\d+)?)"
_EMPATICA = Profile(maker="Empatica E4", device=r"(.+)/(?:IBI|ACC|HR)")
_MOVESENSE = Profile(maker="Movesense", device=r".*/\d{8}T\d{6}Z_(\d+)_\w+_stream")
_POLAR_LOGGER = Profile(
    maker="Polar Sensor Logger", device=r".*/(Polar_\w+?_[0-9A-F]{8})_\d{8}_\d{6}_[A-Z]+"
)
_POLAR_RECORDER = Profile(
    maker="Polar Recorder",
    headings=("datatype", "phonetimestamp"),
    device=r"(.+)/(?:ECG|ACC|HR|PPI)(?:_part\d+)?",
)
_SENSOR_TIME = {"timestamp": "sensor timestamp (ns)"}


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


# In each list, the first profile that fits is taken.
OF_JSON = (
    replace(_POLAR_RECORDER, rows_with="ECG", renamed=_SENSOR_TIME | {"voltage": "ecg (uV)"}),
    replace(_POLAR_RECORDER, rows_with="ACC", renamed=_SENSOR_TIME | _xyz("data", "acc", "mg")),
    replace(_POLAR_RECORDER, rows_with="HR", renamed={"rrsms": "rr (ms)"}),
    replace(
        _POLAR_RECORDER,
        rows_with="PPI",
        renamed={"ppi": "ppi (ms)", "blockerbit": "blocker", "timestamp": "often zero"}
        | {"skincontactstatus": "contact", "skincontactsupported": "contact"},
    ),
    replace(_POLAR_RECORDER, unreadable="no ECG, intervals, heart rates or acceleration"),
    replace(
        _MOVESENSE,
        headings=("timestamp", "samples"),
        renamed={"samples": "ecg (0.38147 uV)", "timestamp": "time (ms)"},
    ),
    replace(
        _MOVESENSE,
        headings=("timestamp", "arrayaccx"),
        renamed={"timestamp": "time (ms)"}
        | _xyz("arrayacc", "acc", "m/s2")
        | _xyz("arraygyro", "gyro", "deg/s")
        | _xyz("arraymagn", "mag", "uT"),
    ),
    replace(_MOVESENSE, headings=("average", "rrdata"), renamed={"rrdata": "rr (ms)"}),
)
OF_TABLES = (
    replace(
        _POLAR_LOGGER,
        preamble=r"^Phone timestamp\t.*\tX \[(?-i:G|dps)\]",  # G is gauss, and not g
        unreadable="rotation or a magnetic field, and no acceleration",
    ),
    replace(_POLAR_LOGGER, headings=("phonetimestamp",)),
    replace(
        _POLAR_LOGGER,
        headings=("phonedatarxtimestamp",),
        renamed={"phonedatarxtimestamp": "phone timestamp"},
    ),
    Profile(maker="ECGLogger", headings=("time", "ecg", "hr", "rr"), renamed={"ecg": "ecg (mV)"}),
    replace(
        _MOVESENSE,
        preamble=r"^#unit s mV\nElapsed time\tECG$",
        columns=("Elapsed time (s)", "ECG (mV)"),
    ),
    Profile(
        maker="Apple Watch",  # its notes are in the phone's language
        preamble=r"Watch\d+,\d+(?s:.{0,300}?)(?P<rate>\d{3}(?:[.,]\d+)?)\s?(?:hertz|hz|赫茲)"
        r"(?s:.{0,300}?)[µμ]V\W?$",
        columns=("Lead I (uV)",),
    ),
    replace(_EMPATICA, preamble=_START + r"\tIBI$", columns=("time (s)", "ibi (s)")),
    replace(
        _EMPATICA,
        preamble=_START + r"(?:\t(?P=start)){2}\n(?P<rate>32)(?:[.,]0+)?\t32.*",
        columns=("acc x (1/64 g)", "acc y (1/64 g)", "acc z (1/64 g)"),
    ),
    replace(_EMPATICA, preamble=_START + r"\n(?P<rate>1)(?:[.,]0+)?$", columns=("hr (bpm)",)),
    replace(
        _EMPATICA,
        preamble=_START + r"\n(?:4|64)(?:[.,]0+)?$",
        unreadable="a pulse wave, or the skin's conductance or temperature",
    ),
    Profile(
        maker="OpenSignals",
        preamble=r"OpenSignals Text File Format.*\n# (?P<json>\{.*\})\n# EndOfHeader",
        describe=_open_signals,
    ),
    Profile(
        maker="Sensor Logger", headings=("time", "secondselapsed"), renamed={"time": "time (ns)"}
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
