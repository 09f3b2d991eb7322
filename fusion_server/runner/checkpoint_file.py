"""The checkpoint in a ward's data folder. Each snapshot has a checksum of its own."""

import logging
import os
import time
import zlib
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec.structs import replace

from domain.checkpoints import UNREADABLE, Checkpoint, Snapshot
from domain.migrations.checkpoint_1 import is_format_1, migrate
from domain.site import parse_site

log = logging.getLogger(__name__)

CHECKPOINT = "checkpoint.msgpack"
_FORMAT = 2
_STUCK_S = 30.0


class _Stored(msgspec.Struct, frozen=True, kw_only=True):
    stage: str
    version: int
    person: str | None
    device: str | None
    data: bytes
    crc: int


class _File(msgspec.Struct, frozen=True, kw_only=True):
    format: int
    t: float
    site: bytes  # JSON
    snapshots: list[_Stored]
    crc: int  # of all but the snapshots' data


def read_checkpoint(data_dir: Path) -> Checkpoint:
    try:
        tree = msgspec.msgpack.decode((data_dir / CHECKPOINT).read_bytes())
        if is_format_1(tree):
            return migrate(tree)
        file = msgspec.convert(tree, _File)
        if (file.format, file.crc) != (_FORMAT, _index_crc(file)):
            raise ValueError("its format or its checksum is wrong")
        site = parse_site(file.site, "the checkpoint")
    except FileNotFoundError:
        return Checkpoint()
    except (OSError, ValueError, TypeError, RecursionError, msgspec.DecodeError) as error:
        log.warning("the checkpoint cannot be read: %s", type(error).__name__)
        return Checkpoint(damaged=True)
    return Checkpoint(t=file.t, site=site, snapshots=tuple(map(_checked, file.snapshots)))


def write_checkpoint(data_dir: Path, checkpoint: Checkpoint) -> None:
    """It takes the old one's place only once it is safely on disk."""
    snapshots = [
        _Stored(
            stage=s.stage,
            version=s.version,
            person=s.person,
            device=s.device,
            data=bytes(s.data),
            crc=zlib.crc32(s.data),
        )
        for s in checkpoint.snapshots
    ]
    site = msgspec.json.encode(checkpoint.site)
    file = _File(format=_FORMAT, t=checkpoint.t, site=site, snapshots=snapshots, crc=0)
    draft = data_dir / f"{CHECKPOINT}.draft"
    try:
        with draft.open("wb") as written:
            written.write(msgspec.msgpack.encode(replace(file, crc=_index_crc(file))))
            written.flush()
            os.fsync(written.fileno())
        draft.replace(data_dir / CHECKPOINT)
    finally:
        with suppress(OSError):
            draft.unlink()
    if os.name == "posix":  # the new name is on disk only once its folder is
        folder = os.open(data_dir, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


class CheckpointSaver:
    """Saves from a thread, because a slow disk must not hold up an alarm."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._thread = ThreadPoolExecutor(1, "checkpoint")
        self._newest: Future[None] | None = None
        self._began_at: float | None = None
        self._failed = False

    @property
    def failing(self) -> bool:
        began_at = self._began_at
        return self._failed or (began_at is not None and time.monotonic() - began_at > _STUCK_S)

    def save(self, checkpoint: Checkpoint) -> None:
        if self._newest:
            self._newest.cancel()  # if it has not begun, this one takes its place
        self._newest = self._thread.submit(self._write, checkpoint)

    def wait(self) -> None:
        if self._newest:
            wait([self._newest])

    def _write(self, checkpoint: Checkpoint) -> None:
        self._began_at = time.monotonic()
        try:
            write_checkpoint(self._data_dir, checkpoint)
        except Exception as error:
            if not self._failed:
                log.error("the checkpoint cannot be saved: %s", error)
            self._failed = True
        else:
            self._failed = False
        self._began_at = None


def _checked(stored: _Stored) -> Snapshot:
    data = msgspec.Raw(stored.data) if zlib.crc32(stored.data) == stored.crc else UNREADABLE
    return Snapshot(
        stage=stored.stage,
        version=stored.version,
        person=stored.person,
        device=stored.device,
        data=data,
    )


def _index_crc(file: _File) -> int:
    index = [(s.stage, s.version, s.person, s.device) for s in file.snapshots]
    return zlib.crc32(msgspec.msgpack.encode((float(file.t), file.site, index)))
