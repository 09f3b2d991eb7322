"""What `replay` is given, on the command line or from Python: files, or messages."""

import math
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import msgspec

from domain.errors import InputError
from domain.site import Site
from domain.source import Source
from fusion_server.review.opening import open_paths, recordings_among
from importers.hints import Hints
from importers.jsonl import read_messages
from recordings.archive import Archive


def open_at_home(paths: list[Path], hints: Hints, site: Site | None) -> tuple[list[Source], Hints]:
    """A time with no zone is in that of the site: the one given, or else the one recorded."""
    hints = hints.at_home(site.time_zone) if site else hints
    sources = open_paths(paths, hints)
    recordings = recordings_among(sources)
    if hints.zone is None and 0 < len(recordings) < len(sources):
        return open_at_home(paths, hints, Archive(recordings).site(math.inf) or Site())
    return sources, hints


def open_messages(messages: Iterable[Any]) -> Source:
    """Dicts or JSON texts, as in a `.jsonl` file. They are taken one at a time, as they play."""
    if isinstance(messages, Mapping) or not isinstance(messages, Iterable):
        kind = type(messages).__name__
        raise InputError(f"expected a path or an iterable of messages, such as a list; got {kind}")
    stamped = read_messages(map(_as_json, messages), "message", "the iterable")
    first = next(stamped)  # a timeline looks at the first, and then starts again
    return Source(lambda: chain([first], stamped), "own")


def _as_json(message: Any) -> str:
    try:
        if not isinstance(message, str | bytes):
            message = msgspec.json.encode(message, enc_hook=lambda array: array.tolist())
        return (message if isinstance(message, str) else message.decode()) + "\n"
    except AttributeError as error:
        kind = type(error.obj).__name__
        raise InputError(f"a message must be a dict or a JSON text, and holds no {kind}") from None
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"a message must be a dict or a JSON text: {error}") from None
