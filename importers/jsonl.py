"""Device messages, one per line."""

import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from domain.errors import InputError
from domain.files import MAX_UNPACKED_BYTES
from domain.inputs import Stamped
from domain.source import Source
from domain.wire import MAX_FRAME_BYTES, UnknownType, parse_message
from importers.text import check_size, lines

log = logging.getLogger(__name__)

MAX_LINE_BYTES = 16 * MAX_FRAME_BYTES


def is_jsonl(start: str) -> bool:
    """Whether a file of any name opens with a device's message."""
    first = start.lstrip().partition("\n")[0]
    kind = re.search(r'"type"\s*:\s*"(scan|imu|ecg|rr|vitals|pressure|verdict|nearby)"', first)
    return first.startswith("{") and kind is not None


def open_jsonl(path: Path) -> Source:
    check_size(path, MAX_UNPACKED_BYTES)
    each, whole = f"{path}, line", f"{path}: the file"
    return Source(lambda: read_messages(lines(path, MAX_LINE_BYTES), each, whole), "own")


def read_messages(texts: Iterable[str], each: str, whole: str) -> Iterator[Stamped]:
    """`each` and `whole` are what an error calls one of the texts, and all of them."""
    found, unknown = False, 0
    for number, line in enumerate(texts, start=1):
        line = line.lstrip("\ufeff")  # files that were joined keep their byte-order marks
        if not line.strip() or line.startswith(("```", "#", "//")):
            continue
        try:
            message, received = parse_message(line)
        except UnknownType:
            unknown += 1
            continue
        except InputError as error:
            if found and not line.endswith("\n") and "truncated" in str(error):
                log.warning("%s %d is cut short; the rest was read", each, number)
                return
            raise InputError(f"{each} {number}: {error}") from None
        found = True
        if received is None:  # it arrives by its own times, which `sent` would seem to belie
            message.sent = None
        yield Stamped(message.last_t if received is None else received, message)
    if not found:
        raise InputError(f"{whole} holds no device messages")
    if unknown:
        log.warning("%s has %d lines of unknown types, which are passed over", whole, unknown)
