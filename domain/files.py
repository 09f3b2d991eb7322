"""Open a file that a user named, plain or gzipped, as bytes or text, so that a failure names it."""

import gzip
import io
import logging
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from domain.errors import InputError

log = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 4 << 30
_EXAMINED_BYTES = 1 << 20
# Among all the world's code pages, a lone "µ" or "é" is too little to go by.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1251", "cp1253", "big5hkscs", "gb18030", "cp932", "cp949"),
)


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory."""

    name: str
    data: bytes

    def open(self, _mode: str) -> IO[bytes]:
        return io.BytesIO(self.data)

    def __str__(self) -> str:
        return self.name


File = Path | zipfile.Path | Upload


@contextmanager
def open_binary(path: File) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            yield io.BufferedReader(_Unzipped(file, path), 1 << 16) if zipped else file
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: the packed data is damaged: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def blocks(path: File, most_bytes: int) -> Iterator[bytes]:
    with open_binary(path) as file:
        while block := file.read(1 << 20):
            if file.tell() > most_bytes:
                raise too_large(path, most_bytes)
            yield block


def too_large(path: object, most_bytes: int) -> InputError:
    return InputError(f"{path}: it may hold {most_bytes >> 20:,} MiB at most, unpacked; split it")


@lru_cache(maxsize=2)  # a file is opened once to see what it holds, and again to read it
def encoding_of(data: bytes) -> str | None:
    """None if the bytes are not text."""
    import chardet

    return chardet.detect(data, max_bytes=_EXAMINED_BYTES, include_encodings=_ENCODINGS)["encoding"]


@contextmanager
def open_text(path: File) -> Iterator[IO[str]]:
    with open_binary(path) as file:
        start = file.read(_EXAMINED_BYTES)
        unpadded = start[: len(start.rstrip(b"\0")) + 3]  # a power cut may leave zeros at the end
        if (encoding := encoding_of(unpadded)) is None:
            raise NotText(f"{path}: the file is not text")
        file.seek(0)
        try:
            yield io.TextIOWrapper(file, encoding)
        except UnicodeError:
            raise NotText(
                f"{path}: it starts as {encoding} text, and does not go on so. Save it as UTF-8."
            ) from None


def read_text(path: File, most_bytes: int) -> str:
    with open_text(Upload(str(path), b"".join(blocks(path, most_bytes)))) as file:
        return file.read()


def was_cut_off(file: IO[str]) -> bool:
    """Whether a text, read to its end, came from gzip data that stops short."""
    return bool(getattr(getattr(file.buffer, "raw", None), "cut_off", False))  # type: ignore[attr-defined]


class NotText(InputError):
    pass


class _Unzipped(io.RawIOBase):
    """Gzip data that ends where it was cut off, and that cannot unpack without end."""

    def __init__(self, packed: IO[bytes], path: File) -> None:
        self._file, self._path = gzip.GzipFile(fileobj=packed), path
        self.cut_off = False

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._file.tell() > MAX_UNPACKED_BYTES:
            raise too_large(self._path, MAX_UNPACKED_BYTES)
        try:
            return self._file.readinto1(buffer)
        except EOFError:
            if not self.cut_off:
                log.warning("%s is cut short; it was read as far as it goes", self._path)
            self.cut_off = True
            return 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            while self.read(1 << 20):
                pass
            return self._file.seek(offset, io.SEEK_CUR)
        return self._file.seek(offset, whence)
