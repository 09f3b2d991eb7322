"""Merge files into the one stream of inputs that a live edge would have fed the ward."""

import heapq
import logging
import math
from collections.abc import Iterable, Iterator
from itertools import chain

from msgspec.structs import replace

from domain.controls import TICK_S, Configure, Ended, Restore, Resume, Tick
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import DeviceMessage
from domain.site import Site
from domain.source import Source

log = logging.getLogger(__name__)

_SEAM_S = 2.0
_SAME_RUN_S = 120.0
_LONGEST_TICKED_S = 600  # of a longer silence, as between two days' files, the rest is skipped


def timeline(
    sources: list[Source], site: Site | None = None, *, altered: bool = False
) -> Iterator[Stamped]:
    """`site`, if given, takes the place of the one in any recording. `altered` says that the
    caller changes the settings itself."""
    recordings = _recordings(sources)
    clocked = [first.at for s in sources if s.clock == "own" and (first := _first(s))]
    start = min([*clocked, *(at for at, _ in recordings)], default=0.0)
    streams = [
        _ended(s, 0.0 if s.clock == "own" else start) for s in sources if s.clock != "recording"
    ]
    if recordings:
        recorded = chain.from_iterable(source.read() for _, source in recordings)
        altered = altered or site is not None or bool(streams)
        streams.insert(0, _joined(_with_site(recorded, site), altered=altered))
    merged = heapq.merge(*streams, key=lambda stamped: stamped.at)
    yield Stamped(start, Configure(placed(sources, site).without_names()))
    yield from merged if recordings and len(streams) == 1 else _ticked(merged, start)


def placed(sources: list[Source], site: Site | None) -> Site:
    """The site, with any scanners that only the files place."""
    site = site or Site()
    poses = {s.device: s for source in sources for s in source.scanners}
    return replace(site, scanners=tuple((poses | {s.device: s for s in site.scanners}).values()))


def _joined(recorded: Iterable[Stamped], *, altered: bool) -> Iterator[Stamped]:
    """The inputs of several recordings, less the checkpoints that would break the run.

    A checkpoint holds less than a running ward knows, so it is of use only after a restart or a
    gap. Even then, it would undo all that `altered` settings have led to.
    """
    latest = None
    for stamped in recorded:
        at, item = stamped
        if isinstance(item, Restore) and latest is not None:
            if item.carried_on and 0 <= item.checkpoint.t - latest <= _SEAM_S:
                continue
            if altered and 0 <= at - latest < _SAME_RUN_S:
                if at - latest > _SEAM_S:  # the devices were not silent; nobody was listening
                    yield Stamped(at, Resume(0))
                continue
        latest = at if latest is None or isinstance(item, Restore) else max(at, latest)
        yield stamped


def _recordings(sources: list[Source]) -> list[tuple[float, Source]]:
    """In order of time, each once. A file that cannot be read is an error only if none can."""
    unique = {s.path.resolve() if s.path else s: s for s in sources if s.clock == "recording"}
    found, errors = [], []
    for source in unique.values():
        try:
            if first := _first(source):
                found.append((first.at, source))
        except InputError as error:
            errors.append(error)
    if errors and not found:
        raise errors[0]
    for reason in errors:
        log.warning("left out %s", reason)
    return sorted(found, key=lambda pair: pair[0])


def _first(source: Source) -> Stamped | None:
    return next(source.read(), None)


def _with_site(inputs: Iterable[Stamped], site: Site | None) -> Iterator[Stamped]:
    for stamped in inputs:
        if site is not None and isinstance(stamped.input, Configure):
            stamped = Stamped(stamped.at, Configure(site.without_names()))
        yield stamped


def _ended(source: Source, shift_s: float) -> Iterator[Stamped]:
    """A file's inputs with time running forward only, and then word that its devices are done."""
    devices: dict[str, None] = {}
    now = -math.inf
    for at, item in source.read():
        if isinstance(item, DeviceMessage):
            devices[item.device] = None
            item.t += shift_s
        now = max(now, at + shift_s)
        yield Stamped(now, item)
    for device in devices:
        yield Stamped(now, Ended(device))


def _ticked(inputs: Iterable[Stamped], start: float) -> Iterator[Stamped]:
    tick, latest = 0, start
    for stamped in inputs:
        while (tick_at := start + tick * TICK_S) < stamped.at:
            if tick_at > latest + _LONGEST_TICKED_S:
                tick = math.ceil((stamped.at - start) / TICK_S)
                break
            yield Stamped(tick_at, Tick())
            tick += 1
        latest = stamped.at
        if not isinstance(stamped.input, Tick):
            yield stamped
    yield Stamped(max(latest, start + tick * TICK_S), Tick())
