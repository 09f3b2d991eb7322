"""A data folder that must already hold a ward, and the lock that says it is being served."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import Engine

from domain.errors import InputError
from fusion_server.store.database import DATABASE_NAME, open_database


@contextmanager
def existing_ward(data_dir: Path) -> Iterator[Engine]:
    """A slip in the path must not make a new, empty ward."""
    if not (data_dir / DATABASE_NAME).exists():
        raise InputError(f"{data_dir}: holds no ward. `wardwatch serve --data` makes one.")
    db = open_database(data_dir)
    try:
        yield db
    finally:
        db.dispose()


@contextmanager
def only_server(data_dir: Path) -> Iterator[None]:
    lock = FileLock(data_dir / "serve.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{data_dir}: another Wardwatch is already serving this folder") from None
    try:
        yield
    finally:
        lock.release()
