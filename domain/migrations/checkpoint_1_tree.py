"""Read a checkpoint of format 1 as plain data. Nothing in it is imported or run.

Format 1 held every object of the ward as a list: a word for what it is, the name of its class, and
its fields in order. `checkpoint_1_fields.json` has that order, as Wardwatch 0.1.0 released it.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

Fields = dict[str, Any]


def read_tree(stored: Fields) -> Any:
    """The ward. An object becomes a dict, or None if its class is not known or does not fit."""
    parts = {person: _decoded(part) for person, part in stored["people"].items()}
    return _plain(msgspec.msgpack.decode(stored["shared"]), parts)


@cache
def _field_names() -> dict[str, list[str]]:
    listed = json.loads(Path(__file__).with_name("checkpoint_1_fields.json").read_bytes())
    return {name: fields.split() for name, fields in listed.items()}


def _decoded(part: bytes) -> dict[int, Any]:
    try:
        return msgspec.msgpack.decode(part, type=dict[int, Any])
    except msgspec.DecodeError:
        return {}


def _plain(node: Any, parts: dict[str, dict[int, Any]]) -> Any:
    match node:
        case ["array", dtype, shape, raw]:
            values = np.frombuffer(raw, dtype)
            return values[0].item() if shape is None else values.reshape(shape)
        case ["enum", _, value]:
            return value
        case ["dict", *pairs]:
            return {_plain(key, parts): _plain(value, parts) for key, value in pairs}
        case ["people", slot, *people]:  # someone who was erased has no part
            return {p: _plain(parts[p].get(slot), parts) for p in people if p in parts}
        case ["stage" | "struct" | "row", name, *values]:
            names = _field_names().get(name, [])
            if len(names) != len(values):
                return None
            return {name: _plain(value, parts) for name, value in zip(names, values, strict=True)}
        case ["deque", _, *items] | ["list" | "tuple" | "set" | "frozenset", *items]:
            return tuple(_plain(item, parts) for item in items)
    return node
