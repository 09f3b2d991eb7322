"""Wardwatch's command line, and its public Python names.

Only the names in `__all__` are public. They load on first use, so that the command starts at once.
"""

from collections.abc import Iterator
from os import PathLike
from typing import Any

__all__ = ["InputError", "analyse_ecg", "replay"]

from domain.errors import InputError


def replay(
    *paths: str | PathLike[str], site: str | PathLike[str] | None = None, **hints: Any
) -> Iterator[dict[str, Any]]:
    """Run files through the ward, and yield the events that `wardwatch replay --json` prints.

    `hints` are the flags that settle an ambiguous file, such as `rate=250, unit="uV"`.
    """
    from pathlib import Path

    import msgspec

    from fusion_server.review.opening import open_paths
    from fusion_server.review.rerun import rerun
    from importers.hints import Hints
    from importers.site_file import read_site

    sources = open_paths(map(Path, paths), Hints(**hints))
    events = rerun(sources, None if site is None else read_site(Path(site)))
    yield from map(msgspec.to_builtins, events)


def analyse_ecg(path: str | PathLike[str], *, lead: str | int = 0, **hints: Any) -> dict[str, Any]:
    """The object that `wardwatch ecg --json` prints."""
    from pathlib import Path

    from fusion_server.records.ecg_analysis import analyse
    from importers.detect import open_heart
    from importers.hints import Hints

    return analyse(open_heart(Path(path), str(lead), Hints(**hints)))
