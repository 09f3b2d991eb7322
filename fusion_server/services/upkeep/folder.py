"""A data folder that must already hold a ward, and the lock that says it is being served."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import Engine

from domain.errors import InputError
from fusion_server.runner.checkpoint_file import CHECKPOINT
from fusion_server.store.database import DATABASE_NAME, RESTORED, make_data_folder, open_database
from recordings import FOLDER as RECORDINGS


@contextmanager
def existing_ward(data_dir: Path) -> Iterator[Engine]:
    """A slip in the path must not make a new, empty ward."""
    if not any((data_dir / name).exists() for name in (DATABASE_NAME, RESTORED)):
        raise InputError(f"{data_dir}: holds no ward. `wardwatch serve --data` makes one.")
    db = open_database(data_dir)
    try:
        yield db
    finally:
        db.dispose()


@contextmanager
def only_server(data_dir: Path) -> Iterator[None]:
    """Whoever gets the folder first finishes a restore that was cut short."""
    make_data_folder(data_dir)
    lock = FileLock(data_dir / "serve.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{data_dir}: another Wardwatch is already serving this folder") from None
    try:
        move_in_restored(data_dir)
        yield
    finally:
        lock.release()


def move_in_restored(data_dir: Path) -> None:
    """Put a checked backup in the ward's place. It can be killed at any point, and run again."""
    restored = data_dir / RESTORED
    if (restored / DATABASE_NAME).exists():
        for stale in (f"{DATABASE_NAME}-wal", f"{DATABASE_NAME}-shm", CHECKPOINT):
            (data_dir / stale).unlink(missing_ok=True)
        (restored / DATABASE_NAME).replace(data_dir / DATABASE_NAME)
    if restored.exists():
        for path in sorted(path for path in restored.rglob("*") if path.is_file()):
            place = data_dir / path.relative_to(restored)
            place.parent.mkdir(mode=0o700, exist_ok=True)
            if place.parent.name != RECORDINGS or not place.exists():  # ours is more complete
                path.replace(place)
        shutil.rmtree(restored)
