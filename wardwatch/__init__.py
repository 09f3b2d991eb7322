"""Wardwatch's command line, and its public Python names.

Only the names in `__all__` are public. They load on first use, so that the command starts at once.
"""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from domain.errors import InputError
from domain.version import VERSION as __version__

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["InputError", "__version__", "analyse_ecg", "replay"]


def replay(
    *inputs: str | PathLike[str] | Iterable[Mapping[str, Any] | str],
    site: str | PathLike[str] | None = None,
    **hints: Any,
) -> Iterator[dict[str, Any]]:
    """Run inputs through the ward, and yield the events that `wardwatch replay --json` prints.

    An input is a path, or an iterable of messages in order of arrival, as dicts or JSON texts.
    `hints` are the flags that settle an ambiguous file, such as `rate=250, unit="uV"`.
    """
    from pathlib import Path

    import msgspec

    from fusion_server.review.rerun import rerun
    from importers.hints import Hints
    from importers.site_file import read_site
    from wardwatch.sources import open_at_home, open_messages

    given = None if site is None else read_site(Path(site))
    paths = [Path(each) for each in inputs if isinstance(each, str | PathLike)]
    sources, _ = open_at_home(paths, Hints(**hints), given)
    sources += [open_messages(each) for each in inputs if not isinstance(each, str | PathLike)]
    yield from map(msgspec.to_builtins, rerun(sources, given))


def analyse_ecg(
    path: "str | PathLike[str] | Iterable[str | PathLike[str]] | ArrayLike", **options: Any
) -> dict[str, Any]:
    """The object that `wardwatch ecg --json` prints.

    It takes a file, a folder, several of those, or samples in mV with `rate=`. `options` are that
    command's flags, such as `lead="V5", pacemaker=True, ischemia="knn", score=True`. A list of
    paths gives the report on many records, even if it holds one.
    """
    from dataclasses import fields
    from pathlib import Path

    from importers.hints import Hints
    from wardwatch.heart_options import HeartOptions
    from wardwatch.heart_report import report_on_array, report_on_files

    hints = Hints(**{f.name: options.pop(f.name) for f in fields(Hints) if f.name in options})
    chosen = HeartOptions(**options)
    if isinstance(path, str | PathLike):
        return report_on_files([Path(path)], hints, chosen).as_json()
    given: Any = list(path) if isinstance(path, Iterator | set) else path  # as from `Path.glob`
    if isinstance(given, list | tuple) and all(isinstance(each, str | PathLike) for each in given):
        return report_on_files([*map(Path, given)], hints, chosen, as_many=True).as_json()
    return report_on_array(given, hints, chosen).as_json()
