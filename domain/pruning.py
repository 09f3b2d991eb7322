"""Take one person out of decoded JSON or msgpack, whatever its type and version."""

from typing import Any


def prune(node: Any, person: str, field: str = "") -> bool:
    """Drop what is about the person from `node`. False if that is the whole of it."""
    if isinstance(node, list):
        listed = field in ("people", "persons")
        node[:] = [n for n in node if not (listed and n == person) and prune(n, person, field)]
    elif isinstance(node, dict):
        if node.get("person") == person or (field == "people" and node.get("id") == person):
            return False
        for key, value in node.items():
            if not prune(value, person, key):
                node[key] = None
    return True
