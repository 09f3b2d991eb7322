"""A text file's lines, within limits."""

import io
from collections.abc import Iterator
from itertools import chain
from pathlib import Path, PurePath

from domain.errors import InputError
from domain.files import File, blocks, open_text, was_cut_off

MAX_ITEMS = 60_000_000  # the lines of a text, or the cells of a table


def plain_name(path: File | PurePath) -> PurePath:
    """The file's name without a `.gz` ending."""
    name = PurePath(path.name)
    return PurePath(name.stem) if name.suffix.lower() == ".gz" else name


def is_gzipped(path: Path) -> bool:
    """The first sample of a plain signal file may be these two bytes, so the third counts too."""
    with path.open("rb") as file:
        return file.read(3) == b"\x1f\x8b\x08"


def lines(path: File, longest: int = 2 << 20) -> Iterator[str]:
    return chain.from_iterable(batches_of_lines(path, longest))


def batches_of_lines(path: File, longest: int = 2 << 20) -> Iterator[list[str]]:
    with open_text(path) as file:
        while text := file.read(1 << 15) + file.readline(longest):
            batch = io.StringIO(text).readlines()
            if len(batch[-1]) >= longest:
                raise InputError(f"{path}: a line may hold {longest >> 20} MiB at most")
            if text[-1] != "\n":  # a power cut may pad the last line, and cut-off gzip tears it
                last = batch.pop().rstrip("\0")
                batch += [last] if last and not was_cut_off(file) else []
            yield batch


def check_size(path: File, most_bytes: int, separator: str = "") -> None:
    """Counting is quick, so that a file past a limit is refused before any of it is parsed."""
    items = 0
    for block in blocks(path, most_bytes):
        items += max(block.count(b"\n"), block.count(b"\r"))
        items += block.count(separator.encode()) if separator else 0
        check_count(path, items)


def check_count(path: object, items: int) -> None:
    if items > MAX_ITEMS:
        raise InputError(f"{path}: it may hold {MAX_ITEMS:,} lines or cells at most; split it")
