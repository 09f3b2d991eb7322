"""Backups and restores work on whole copies of the database, which must not outlive them."""

import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from filelock import FileLock, Timeout
from sqlalchemy import Engine, select

from domain.errors import InputError
from fusion_server.store.audit import audit_log

BEGUN, MADE = "backup.begun", "backup.made"
_LOCK = "backup.lock"
# Only what `TemporaryDirectory` makes, and no folder of the keeper's, such as backup-20260302.
_WORK_FOLDER, _CLOSED = re.compile(r"(backup|restoring)-(?!\d+$)[a-z0-9_]{8}"), "drwx------"
_WAIT_S = 5.0  # for a sweep that the server is making


@contextmanager
def work_folder(data_dir: Path, job: Literal["backup", "restoring"]) -> Iterator[Path]:
    """A private folder, for one backup or restore at a time."""
    lock = FileLock(data_dir / _LOCK)
    try:
        lock.acquire(timeout=_WAIT_S)
    except Timeout:
        raise InputError(f"{data_dir}: another backup or restore is at work here") from None
    try:
        _sweep_folders(data_dir)
        with TemporaryDirectory(dir=data_dir, prefix=f"{job}-") as name:
            yield Path(name)
    finally:
        lock.release()


def sweep(data_dir: Path, db: Engine) -> None:
    """Delete what a killed backup or restore has left. One that is at work has swept already."""
    with suppress(Timeout), FileLock(data_dir / _LOCK, timeout=0):
        _sweep_folders(data_dir)
        sweep_drafts(db)


def sweep_drafts(db: Engine) -> None:
    """For whoever holds the lock. A draft on a disk that is away now goes at a later sweep."""
    for target in _unfinished(db):
        with suppress(OSError):
            draft_of(Path(target)).unlink()


def draft_of(target: Path) -> Path:
    return target.with_name(target.name + ".part")


def known_backups(db: Engine) -> dict[str, float]:
    """When each was made, the newest first. One that was killed at its very end counts too."""
    there = {
        target: t
        for target, t in _unfinished(db).items()
        if _exists(Path(target)) or _exists(draft_of(Path(target)))
    }
    return dict(sorted((there | _logged(db, MADE)).items(), key=lambda pair: -pair[1]))


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # its folder is closed to us
        return True


def _unfinished(db: Engine) -> dict[str, float]:
    made = _logged(db, MADE)
    return {target: t for target, t in _logged(db, BEGUN).items() if made.get(target, 0) < t}


def _logged(db: Engine, action: str) -> dict[str, float]:
    log = audit_log.c
    query = select(log.detail, log.t).where(log.action == action).order_by(log.sequence)
    with db.connect() as connection:
        return {row[0]: row[1] for row in connection.execute(query)}


def _sweep_folders(data_dir: Path) -> None:
    for folder in data_dir.iterdir():
        if _WORK_FOLDER.fullmatch(folder.name) and stat.filemode(folder.lstat().st_mode) == _CLOSED:
            shutil.rmtree(folder, ignore_errors=True)
