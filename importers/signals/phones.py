"""Exports of Sensor Logger and phyphox: a table for each sensor, in a folder or a zip."""

import logging
import re
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePath, PurePosixPath

import numpy as np

from domain.errors import InputError
from domain.files import File
from domain.source import Source
from domain.vectors import Vectors
from importers.hints import Hints
from importers.signals import motion
from importers.signals.columns import axis_sets
from importers.signals.motion import MotionRecord
from importers.signals.opening import read_signals
from importers.tables import Table, name_key
from importers.text import plain_name

log = logging.getLogger(__name__)

MAX_MEMBERS = 1000
# By the name of a file, folded; of each role, the best first.
_ROLES = {
    "total": ("totalacceleration", "accelerationwithg"),
    "accel": ("accelerometer", "rawdata", "linearaccelerometer", "linearacceleration"),
    "uncalibrated": ("accelerometeruncalibrated",),
    "gravity": ("gravity",),
    "gyro": ("gyroscope", "gyroscoperotationrate"),
    "mag": ("magnetometer",),
    "metadata": ("metadata",),
    "time": ("time",),
    "unused": ("annotation", "gyroscopeuncalibrated", "magnetometeruncalibrated", "orientation"),
}
_ACCELERATION = ("total", "accel", "uncalibrated")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True)
class Export:
    name: str
    source: str
    files: dict[str, File]  # by folded name
    hints: Hints

    def table(self, role: str) -> Table | None:
        """None too for a sensor that was on, and gave no sample."""
        files = (self.files[key] for key in _ROLES[role] if key in self.files)
        return next((t for file in files if (t := read_signals(file, self.hints)).sample), None)

    def has(self, *roles: str) -> bool:
        return any(key in self.files for role in roles for key in _ROLES[role])

    def open(self) -> Source:
        return _on_the_clock(_read(self), self).open()


def is_export_part(path: Path) -> bool:
    """Whether a file is named as these apps name a sensor's."""
    return any(_key(path) in keys for keys in _ROLES.values())


def export_among(path: Path, named: list[Path], hints: Hints) -> Export | None:
    """Files of one export that were named one by one, as a shell's `*` names them."""
    if not is_export_part(path):
        return None
    parts = [p for p in named if p.parent == path.parent and is_export_part(p)]
    export = export_in(path.parent, [*parts, path.parent / "Metadata.csv"], hints)
    other_sensor = _key(path).startswith(("gyro", "mag"))
    if not export and other_sensor and not axis_sets(read_signals(path, hints), "accel"):
        raise InputError(f"{path}: it holds no acceleration; name its export's folder or zip")
    return replace(export, name=plain_name(path).stem) if export and len(parts) == 1 else export


def export_in(folder: Path, paths: list[Path], hints: Hints) -> Export | None:
    paths = [*paths, *folder.glob("meta/time.*")]
    files: dict[str, File] = {_key(p): p for p in sorted(paths) if p.is_file() and p.stat().st_size}
    if "rawdata" in files and not axis_sets(read_signals(files["rawdata"], hints), "accel"):
        del files["rawdata"]  # any of phyphox's experiments may use that name, and so may anyone
    export = Export(folder.resolve().name, str(folder), files, hints)
    if not export.has(*_ACCELERATION):
        return None
    for path in filter(is_export_part, paths):
        if (read := files.get(_key(path), path)) != path and path.is_file():
            log.warning("%s is not read, as %s is; give it a folder of its own", path, read.name)
    return export


def exports_in_zip(path: Path, hints: Hints) -> list[Export]:
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"{path}: the zip is damaged or cut short: {error}") from None
    if len(members := archive.infolist()) > MAX_MEMBERS:
        raise InputError(f"{path}: a zip may hold {MAX_MEMBERS:,} files at most")
    folders: dict[PurePosixPath, dict[str, File]] = {}
    for info in members:
        if info.flag_bits & 1 or info.compress_type not in (0, zipfile.ZIP_DEFLATED):
            raise InputError(f"{path}: the zip is locked, or packed in a rare way; unpack it")
        inside = PurePosixPath(info.filename.replace("\\", "/"))
        if info.file_size and not inside.name.startswith("._"):
            folder = inside.parent.parent if inside.parent.name == "meta" else inside.parent
            folders.setdefault(folder, {})[_key(inside)] = zipfile.Path(archive, info.filename)
    found = [Export(f.name or path.stem, str(path), files, hints) for f, files in folders.items()]
    found = [export for export in found if export.has(*_ACCELERATION)]
    return [replace(found[0], name=path.stem)] if len(found) == 1 else found


def _read(export: Export) -> MotionRecord:
    """Sensor Logger names no units. It writes SI, except for an iPhone's uncalibrated sensor."""
    role, first = next(((r, t) for r in _ACCELERATION if (t := export.table(r))), ("", None))
    if first is None:
        raise InputError(f"{export.source}: the acceleration file holds no samples")
    si = first.profile.maker == "Sensor Logger"
    unit = "m/s2" if si else None
    accel, has_gravity = motion.read_acceleration(first, None if role == "uncalibrated" else unit)
    if si and role == "accel":  # it never has gravity
        has_gravity = False
    if not has_gravity and (table := export.table("gravity")):
        gravity, has_gravity = motion.read_acceleration(table, unit)
        accel = Vectors.ordered(accel.t, accel.xyz + gravity.at(accel.t))
    elif not has_gravity and (table := export.table("uncalibrated")):
        accel, has_gravity = motion.read_acceleration(table)
    if not has_gravity:
        return motion.without_gravity(export.name, export.source, accel)
    if si and role != "total":  # only Android has that stream, and it is as we want it
        accel = accel.scaled(_sign(export))
    turns, field = export.table("gyro"), export.table("mag")
    return MotionRecord(
        name=export.name,
        source=export.source,
        accel=accel,
        gyro=motion.read_rotation(turns or first, accel, "rad/s" if si and turns else None),
        mag=motion.read_field(field or first, "uT" if si and field else None),
    )


def _key(path: PurePath) -> str:
    name = plain_name(path)
    return name_key(re.sub(r" \(\d+\)$", "", name.stem)) if name.suffix.lower() in _TABLES else ""


def _sign(export: Export) -> int:
    """On an iPhone the app negates acceleration, unless it was told to standardise."""
    if export.hints.phone:
        return -1 if export.hints.phone == "ios" else 1
    metadata = export.table("metadata")
    if not metadata or (platform := metadata.find("platform")) is None:
        raise InputError(
            f"{export.source}: with no Metadata.csv, which way is up is not known. Give --phone "
            'ios, or --phone android (also for an iPhone with "Standardise Units & Frames" on).'
        )
    setting = metadata.find("standardisation")
    standardised = setting is not None and metadata.flags(setting)[0]
    return -1 if metadata.text(platform)[0].lower() == "ios" and not standardised else 1


def _on_the_clock(record: MotionRecord, export: Export) -> MotionRecord:
    """phyphox's own time stands still during a pause. `meta/time.csv` dates each start."""
    if not (events := export.table("time")) or (event := events.find("event")) is None:
        return record
    starts = np.array([text.upper() == "START" for text in events.text(event)])
    own = events.numbers(events.require("experiment time"))[starts]
    offsets = events.numbers(events.require("system time"))[starts] - own
    if not len(own) or np.isnan(offsets).any():
        return record

    def dated(sensor: Vectors) -> Vectors:
        span = np.maximum(np.searchsorted(own, sensor.t, side="right") - 1, 0)
        return Vectors.ordered(sensor.t + offsets[span], sensor.xyz)

    gyro, mag = (sensor and dated(sensor) for sensor in (record.gyro, record.mag))
    return replace(record, accel=dated(record.accel), gyro=gyro, mag=mag)
