"""Files that would give their devices the same name, as `ann/ecg.csv` and `bob/ecg.csv` would."""

import logging
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from domain.inputs import Stamped
from domain.messages import DeviceMessage
from domain.source import Source
from importers.text import plain_name

log = logging.getLogger(__name__)


def with_distinct_devices(sources: list[Source]) -> list[Source]:
    """Files with no clock start together, so under one name one would pass for the other's repeats.

    Those that hold different kinds of data are still one device.
    """
    by_stem: dict[str, dict[int, Path]] = {}
    for index, source in enumerate(sources):
        if source.origin and source.clock == "none" and not source.scanners:
            folder = source.origin.absolute().parent.resolve()
            by_stem.setdefault(plain_name(source.origin).stem, {})[index] = folder
    named = list(sources)
    for stem, folders in by_stem.items():
        if len(set(folders.values())) == 1:
            continue
        kinds = {index: _kind(sources[index]) for index in folders}
        for index, folder in folders.items():
            alike = {folders[other] for other in folders if kinds[other] is kinds[index]}
            if len(alike) > 1:
                name = (folder.relative_to(os.path.commonpath(list(alike))) / stem).as_posix()
                log.warning(
                    "%s shares its name with another file, and is called %s",
                    sources[index].origin,
                    name,
                )
                read = partial(_renamed, sources[index], stem, name)
                named[index] = replace(sources[index], read=read)
    return named


def _kind(source: Source) -> type:
    return next((type(stamped.input) for stamped in source.read()), object)


def _renamed(source: Source, old: str, new: str) -> Iterator[Stamped]:
    for stamped in source.read():
        if isinstance(stamped.input, DeviceMessage) and stamped.input.device == old:
            stamped.input.device = new
        yield stamped
