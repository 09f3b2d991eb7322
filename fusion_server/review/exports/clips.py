"""A clip: one stretch as a recording of its own, which replays anywhere."""

from collections.abc import Iterator
from itertools import chain, takewhile
from pathlib import Path

from domain.controls import Configure, Restore
from domain.errors import InputError
from domain.inputs import Stamped
from fusion_server.review.progress import Progress, part, watched
from fusion_server.review.rerun import Rerun
from fusion_server.review.timeline import timeline
from recordings import Entry
from recordings.aliases import Aliases
from recordings.archive import Archive, Span
from recordings.reader import open_recording
from recordings.writer import input_entry, writing


def write_clip(
    archive: Archive,
    span: Span,
    names: dict[str, str],
    path: Path,
    progress: Progress,
    *,
    named: bool,
) -> None:
    """It opens with the ward's state at its own start, and so holds no earlier signals."""
    indexes = list(archive.indexes(*span))
    if not indexes:
        raise InputError("nothing was recorded in this stretch")
    span = (max(span[0], indexes[0].start), min(span[1], indexes[-1].end))
    passes = 2 if named else 3
    opening = _opening(archive, span[0], part(progress, 0, passes))
    earlier = archive.open_alarms(span[0] - 1e-6) if opening else indexes[0].earlier
    sites = [site for index in indexes for _, site in index.sites]
    listed = {person.id for site in sites for person in site.people}

    def entries(number: int) -> Iterator[Entry]:
        stretch = archive.entries(*span)
        return chain(opening, watched(stretch, lambda e: e.t, span, part(progress, number, passes)))

    if named:
        carried = {person: name for person, name in names.items() if person in listed}
        with writing(path, earlier, carried) as writer:
            for entry in entries(1):
                writer.write(entry)
        return

    aliases = Aliases(sites, names)
    for alarm in earlier:
        aliases.learn_alarm(alarm)
    for entry in entries(1):
        aliases.learn(entry)
    with writing(path, map(aliases.alarm, earlier)) as writer:
        for aliased in filter(None, map(aliases.entry, entries(2))):
            writer.write(aliased)


def _opening(archive: Archive, t: float, progress: Progress) -> list[Entry]:
    """A checkpoint and the site as of `t`. None is needed where a file starts, with its own."""
    index = archive.before(t)
    if index is None or index.start >= t:
        return []
    sources = [open_recording(index.path)]
    run = Rerun(sources, altered=False)
    before = takewhile(lambda s: round(s.at * 1e9) / 1e9 < t, timeline(sources))
    for stamped in watched(before, lambda s: s.at, (index.start, t), progress):
        run.feed(stamped)
    items = (Restore(run.ward.checkpoint(), carried_on=True), Configure(run.ward.site))
    return [input_entry(Stamped(t, item)) for item in items]
