"""Messages that have not reached the ward yet, kept on disk so that they outlive the node."""

import sqlite3
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from domain.errors import InputError

_CHECK_EVERY = 200
_IN_MEMORY_BYTES = 50 << 20
_SCHEMA = """CREATE TABLE IF NOT EXISTS waiting (id INTEGER PRIMARY KEY,
    device TEXT, kind TEXT, kept_at REAL, span_s REAL, text TEXT)"""


class Waiting(NamedTuple):
    id: int
    device: str
    kind: str
    kept_at: float
    span_s: float
    text: str


class Spool:
    """SQLite in WAL mode: what was added survives a kill, and a power cut costs the last seconds.

    If the disk fails or fills, it carries on in memory: monitoring must not stop for that.
    """

    def __init__(self, path: Path, most_bytes: int, say: Callable[[str], None]) -> None:
        self._most_bytes, self._say, self._newest = most_bytes, say, 0
        self._lock = FileLock(path.with_name(path.name + ".lock"))
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
            path.touch(mode=0o600)
            self._db = self._open(path)
        except Timeout:
            raise InputError(f"{path}: another node is already using this buffer") from None
        except (OSError, sqlite3.Error) as error:
            self._fall_back(f"{path}: {error}")
        self._newest = self._run("SELECT max(id) FROM waiting")[0][0] or 0

    @property
    def newest(self) -> int:
        return self._newest

    def add(self, device: str, kind: str, kept_at: float, span_s: float, text: str) -> None:
        self._newest += 1
        row = (self._newest, device, kind, kept_at, span_s, text)
        self._run("INSERT INTO waiting VALUES (?, ?, ?, ?, ?, ?)", row)
        if self._newest % _CHECK_EVERY == 0:
            self._trim()

    def between(self, after: int, until: int, most: int) -> list[Waiting]:
        query = "SELECT * FROM waiting WHERE id > ? AND id <= ? ORDER BY id LIMIT ?"
        return [Waiting(*row) for row in self._run(query, (after, until, most))]

    def forget(self, rows: Iterable[Waiting]) -> None:
        if ids := [row.id for row in rows]:
            self._run(f"DELETE FROM waiting WHERE id IN ({','.join('?' * len(ids))})", ids)

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._db.close()
        self._lock.release()

    def _open(self, path: Path) -> sqlite3.Connection:
        try:
            return _connect(str(path))
        except sqlite3.DatabaseError as error:
            if isinstance(error, sqlite3.OperationalError):
                raise
            aside = path.replace(path.with_name(path.name + ".damaged"))
            self._say(f"it was damaged, and is set aside as {aside}")
            path.touch(mode=0o600)
            return _connect(str(path))

    def _fall_back(self, reason: str) -> None:
        self._say(f"{reason}. Buffering in memory, which a restart will lose.")
        self._db = _connect(":memory:")
        self._most_bytes = min(self._most_bytes, _IN_MEMORY_BYTES)

    def _run(self, statement: str, values: Iterable[object] = ()) -> list[Any]:
        try:
            return self._db.execute(statement, tuple(values)).fetchall()
        except sqlite3.Error as error:
            self._fall_back(str(error))
            return self._db.execute(statement, tuple(values)).fetchall()

    def _trim(self) -> None:
        """Past the limit, the oldest messages go."""
        size = "SELECT (page_count - freelist_count) * page_size"
        pragmas = "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        while self._run(f"{size} {pragmas}")[0][0] > self._most_bytes:
            if not (oldest := self.between(0, self._newest, _CHECK_EVERY)):
                return
            self.forget(oldest)
            self._say("it is full, so the oldest data is being dropped; --buffer-mb sets its size")


def _connect(name: str) -> sqlite3.Connection:
    db = sqlite3.connect(name, isolation_level=None)
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = NORMAL")
    db.execute(_SCHEMA)
    return db
