"""Exports of Sensor Logger and phyphox: a table for each sensor, in a folder or a zip."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from domain.errors import InputError
from domain.vectors import Vectors
from importers.hints import Hints
from importers.signals import motion
from importers.signals.columns import HEADINGS, axes
from importers.signals.motion import MotionRecord
from importers.tables import MAX_BYTES, Table, name_key, read_table
from importers.text import plain_name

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
    files: dict[str, Callable[[], Table]]  # by folded name

    def table(self, role: str) -> Table | None:
        return next((self.files[key]() for key in _ROLES[role] if key in self.files), None)

    def has(self, *roles: str) -> bool:
        return any(key in self.files for role in roles for key in _ROLES[role])


def is_export_part(path: Path) -> bool:
    """Whether a file is named as these apps name a sensor's."""
    return any(_key(path.name) in keys for keys in _ROLES.values())


def export_in(folder: Path, hints: Hints, only: Iterable[Path] | None = None) -> Export | None:
    paths = [*(only or folder.iterdir()), *folder.glob("meta/time.*")]
    files: dict[str, Callable[[], Table]] = {
        _key(path.name): partial(read_table, path, expect=HEADINGS, hints=hints)
        for path in sorted(paths)
        if path.is_file() and path.stat().st_size
    }
    if "rawdata" in files and not axes(files["rawdata"](), "accel"):
        del files["rawdata"]  # any of phyphox's experiments may use that name, and so may anyone
    export = Export(folder.resolve().name, str(folder), files)
    return export if export.has(*_ACCELERATION) else None


def exports_in_zip(path: Path, hints: Hints) -> list[Export]:
    def member(info: zipfile.ZipInfo) -> Table:
        try:
            with zipfile.ZipFile(path) as archive, archive.open(info) as file:
                data = file.read(MAX_BYTES + 1)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"{path}: cannot unpack {info.filename}: {error}") from None
        return read_table(data, name=f"{path}/{info.filename}", expect=HEADINGS, hints=hints)

    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile as error:
        raise InputError(f"{path}: the zip is damaged or cut short: {error}") from None
    if len(members) > MAX_MEMBERS or any(info.file_size > MAX_BYTES for info in members):
        raise InputError(
            f"{path}: a zip may hold {MAX_MEMBERS:,} files of {MAX_BYTES >> 20} MiB each at most"
        )
    folders: dict[PurePosixPath, dict[str, Callable[[], Table]]] = {}
    for info in members:
        inside = PurePosixPath(info.filename.replace("\\", "/"))
        if info.file_size and not inside.name.startswith("._"):
            folder = inside.parent.parent if inside.parent.name == "meta" else inside.parent
            folders.setdefault(folder, {})[_key(inside.name)] = partial(member, info)
    found = [Export(f.name or path.stem, str(path), files) for f, files in folders.items()]
    found = [export for export in found if export.has(*_ACCELERATION)]
    return [replace(found[0], name=path.stem)] if len(found) == 1 else found


def read_export(export: Export, hints: Hints) -> MotionRecord:
    first = next(filter(None, map(export.table, _ACCELERATION)), None)
    if first is None:
        raise InputError(f"{export.source}: the acceleration file holds no samples")
    if first.find("seconds elapsed") is not None:
        return _sensor_logger(export, first, hints)
    return _phyphox(export, first)


def _key(file_name: str) -> str:
    name = plain_name(Path(file_name))
    return name_key(re.sub(r" \(\d+\)$", "", name.stem)) if name.suffix.lower() in _TABLES else ""


def _sensor_logger(export: Export, first: Table, hints: Hints) -> MotionRecord:
    """Its units are fixed and unstated. `Accelerometer.csv` has no gravity."""

    def vectors(table: Table | None) -> Vectors | None:
        if not table:
            return None
        return motion.read_vectors(table, [table.require(axis) for axis in "xyz"])

    accel = vectors(first)
    assert accel is not None
    if not export.has("total"):  # only Android has that stream, and it is as we want it
        if export.has("accel") and (gravity := vectors(export.table("gravity"))):
            accel = Vectors.ordered(accel.t, accel.xyz + gravity.at(accel.t))
        elif raw := export.table("uncalibrated"):
            accel, _ = motion.read_acceleration(raw)  # in g on an iPhone
        else:
            return motion.without_gravity(export.name, export.source, accel)
        accel = accel.scaled(_sign(export, hints))
    gyro, mag = vectors(export.table("gyro")), vectors(export.table("mag"))
    return MotionRecord(name=export.name, source=export.source, accel=accel, gyro=gyro, mag=mag)


def _sign(export: Export, hints: Hints) -> int:
    """On an iPhone the app negates acceleration, unless it was told to standardise."""
    if hints.phone:
        return -1 if hints.phone == "ios" else 1
    metadata = export.table("metadata")
    if not metadata or (platform := metadata.find("platform")) is None:
        raise InputError(
            f"{export.source}: with no Metadata.csv, which way is up is not known. Give --phone "
            'ios, or --phone android (also for an iPhone with "Standardise Units & Frames" on).'
        )
    setting = metadata.find("standardisation")
    standardised = setting is not None and metadata.text(setting)[0].lower() == "true"
    return -1 if metadata.text(platform)[0].lower() == "ios" and not standardised else 1


def _phyphox(export: Export, first: Table) -> MotionRecord:
    record = motion.read_motion(first, export.name) if axes(first, "gyro") else None
    if record is None:
        accel, has_gravity = motion.read_acceleration(first)
        if not has_gravity and (table := export.table("gravity")):
            gravity, has_gravity = motion.read_acceleration(table)
            accel = Vectors.ordered(accel.t, accel.xyz + gravity.at(accel.t))
        if has_gravity:
            turns, field = export.table("gyro"), export.table("mag")
            record = MotionRecord(
                name=export.name,
                source=export.source,
                accel=accel,
                gyro=motion.read_rotation(turns, accel) if turns else None,
                mag=motion.read_field(field) if field else None,
            )
        else:
            record = motion.without_gravity(export.name, export.source, accel)
    events = export.table("time")
    return _on_the_clock(record, events) if events and events.find("event") is not None else record


def _on_the_clock(record: MotionRecord, events: Table) -> MotionRecord:
    """phyphox's own time stands still during a pause. `meta/time.csv` dates each start."""
    starts = np.array([text.upper() == "START" for text in events.text(events.require("event"))])
    own = events.numbers(events.require("experiment time"))[starts]
    offsets = events.numbers(events.require("system time"))[starts] - own
    if not len(own) or np.isnan(offsets).any():
        return record

    def dated(sensor: Vectors) -> Vectors:
        span = np.maximum(np.searchsorted(own, sensor.t, side="right") - 1, 0)
        return Vectors.ordered(sensor.t + offsets[span], sensor.xyz)

    gyro, mag = (sensor and dated(sensor) for sensor in (record.gyro, record.mag))
    return replace(record, accel=dated(record.accel), gyro=gyro, mag=mag)
