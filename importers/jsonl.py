"""Device messages, one per line."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

from domain.errors import InputError
from domain.inputs import Stamped
from domain.wire import MAX_FRAME_BYTES, UnknownType, parse_message
from importers.text import open_text

log = logging.getLogger(__name__)

MAX_LINE_BYTES = 16 * MAX_FRAME_BYTES


def is_jsonl(start: str) -> bool:
    """Whether a file of any name opens with a device's message."""
    first = start.lstrip().partition("\n")[0]
    kind = re.search(r'"type"\s*:\s*"(scan|imu|ecg|rr|vitals|pressure|verdict|nearby)"', first)
    return first.startswith("{") and kind is not None


def read_jsonl(path: Path) -> Iterator[Stamped]:
    found = False
    with open_text(path) as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_BYTES), ""), start=1):
            if len(line) == MAX_LINE_BYTES:
                raise InputError(
                    f"{path}, line {number}: a line may hold {MAX_LINE_BYTES >> 20} MiB at most"
                )
            line = line.lstrip("\ufeff")  # files that were joined keep their byte-order marks
            if not line.strip() or line.startswith(("```", "#", "//")):
                continue
            try:
                message, received = parse_message(line)
            except UnknownType:
                continue
            except InputError as error:
                if found and not line.endswith("\n") and "truncated" in str(error):
                    log.warning("%s is cut short in line %d; the rest was read", path, number)
                    return
                raise InputError(f"{path}, line {number}: {error}") from None
            found = True
            if received is None:  # it arrives by its own times, which `sent` would seem to belie
                message.sent = None
            yield Stamped(message.last_t if received is None else received, message)
    if not found:
        raise InputError(f"{path}: the file holds no device messages")
