"""Open a file however it was saved: plain or gzipped, in Unicode or a Windows code page."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from domain.files import open_binary


def plain_name(path: Path) -> Path:
    """The file's name without a `.gz` ending."""
    return Path(path.stem if path.suffix.lower() == ".gz" else path.name)


@contextmanager
def open_text(path: Path) -> Iterator[IO[str]]:
    with open_binary(path) as file:
        encoding = encoding_of(file.read(1 << 16))
        file.seek(0)
        yield io.TextIOWrapper(file, encoding, errors="replace")


def encoding_of(data: bytes) -> str:
    """The encoding of a text, of which `data` may be just the start."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decoded(data, "utf-8") is not None:
        return "utf-8-sig"
    # "µV" and "Renée" are valid Big5 too. Real Chinese has its characters side by side.
    chinese = _decoded(data[: 1 << 20], "cp950") or ""
    wide = "".join(re.findall(r"[^\0-\x7f]+", chinese))
    in_words = "".join(re.findall(r"[^\0-\x7f]{2,}", chinese))
    common = sum(character.encode("cp950")[0] <= 0xC6 for character in wide)
    if wide and len(in_words) >= len(wide) / 2 and common >= 0.8 * len(wide):
        return "cp950"
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        likely = ["cp950", "big5hkscs", "gb18030", "cp932", "cp949", "cp1251", "cp1253"]
        if best := from_bytes(data[: 1 << 20], cp_isolation=likely).best():
            return best.encoding
    return "cp1252"


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeDecodeError:
        return None
