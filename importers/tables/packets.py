"""A stream of JSON packets as a table: a row for each sample, which repeats its packet's fields."""

import json
import logging
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from domain.errors import InputError
from domain.files import File, open_text

log = logging.getLogger(__name__)

MAX_NESTING = 20
MAX_FIELDS = 100
_LARGEST_PACKET = 1 << 20
_WRAPPER = re.compile(r'\s*\{\s*"data"\s*:\s*\[(?=\s*\{\s*"\w+"\s*:\s*\{)')


class _TooIntricate(Exception):
    pass


def is_json(start: str) -> bool:
    return re.match(r'\s*(\[\s*)?\{\s*"', start) is not None


def read_samples(path: File) -> Iterator[tuple[int, dict[str, Any]]]:
    """Packets come one a line, or in an array, which may be the `data` of an object."""
    with open_text(path) as file:
        text, line, decoder = file.read(_LARGEST_PACKET), 1, json.JSONDecoder()
        at = wrapper.end() if (wrapper := _WRAPPER.match(text)) else 0
        while True:
            if len(text) - at < _LARGEST_PACKET and (more := file.read(_LARGEST_PACKET)):
                text, at = text[at:] + more, 0
            if (opening := text.find("{", at)) < 0:
                return
            line += text.count("\n", at, opening)
            try:
                packet, at = decoder.raw_decode(text, opening)
                yield from ((line, sample) for sample in _flat(packet, "", MAX_NESTING))
            except (RecursionError, _TooIntricate):
                raise InputError(
                    f"{path}: its JSON may be nested {MAX_NESTING} deep at most, "
                    f"with {MAX_FIELDS} fields to an object"
                ) from None
            except ValueError as error:
                if "}" in text[getattr(error, "pos", 0) :] or file.read(1) or not at:
                    expected = "expected a packet of JSON, of 1 MiB at most"
                    raise InputError(f"{path}, line {line}: {expected}") from None
                log.warning("%s is cut short in line %d; the rest was read", path, line)
                return
            line += text.count("\n", opening, at)


def _flat(node: Any, name: str, levels_left: int) -> Iterator[dict[str, Any]]:
    """An axis takes the name of what holds it, as in "ArrayAcc x"."""
    if levels_left < 0 or (isinstance(node, dict) and len(node) > MAX_FIELDS):
        raise _TooIntricate
    if isinstance(node, list):
        for item in node:
            yield from _flat(item, name, levels_left - 1)
    elif not isinstance(node, dict):
        yield {name: node}
    else:
        own, inner = {}, []
        for key, value in node.items():
            if isinstance(value, list | dict):
                inner.append(_flat(value, key, levels_left - 1))
            else:
                own[f"{name} {key}" if key in ("x", "y", "z") else key] = value
        for parts in list(zip_longest(*inner, fillvalue={})) or [()]:
            yield own | {key: value for part in parts for key, value in part.items()}
