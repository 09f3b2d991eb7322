"""Keep a scene's messages in a file, so that it is simulated once."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import msgspec

from domain.inputs import Stamped, decode_input, encode_input


def stored(path: Path, messages: Callable[[], Iterable[Stamped]]) -> Iterator[Stamped]:
    """The messages in `path`, which is written first if it is not there."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(msgspec.msgpack.encode([encode_input(m) for m in messages()]))
    return map(decode_input, msgspec.msgpack.decode(path.read_bytes()))
