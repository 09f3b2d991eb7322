"""A clip: one stretch as a recording of its own, which replays anywhere."""

from collections.abc import Iterator
from itertools import chain, takewhile
from pathlib import Path

from formats.controls import Configure, Restore
from formats.errors import InputError
from formats.files.timeline import timeline
from formats.inputs import Stamped
from formats.recording import Entry
from formats.recording.aliases import Aliases
from formats.recording.reader import open_recording
from formats.recording.shelf import Shelf, Span
from formats.recording.writer import input_entry, writing
from fusion_server.review.progress import Progress, part, watched
from fusion_server.review.rerun import Rerun


def write_clip(
    shelf: Shelf, span: Span, names: dict[str, str], path: Path, progress: Progress, *, named: bool
) -> None:
    """It opens with the ward's state at its own start, and so holds no earlier signals."""
    outlines = list(shelf.outlines(*span))
    if not outlines:
        raise InputError("nothing was recorded in this stretch")
    span = (max(span[0], outlines[0].start), min(span[1], outlines[-1].end))
    passes = 2 if named else 3
    opening = _opening(shelf, span[0], part(progress, 0, passes))
    earlier = shelf.open_alarms(span[0] - 1e-6) if opening else outlines[0].earlier
    sites = [site for outline in outlines for _, site in outline.sites]
    listed = {person.id for site in sites for person in site.people}

    def entries(number: int) -> Iterator[Entry]:
        stretch = shelf.entries(*span)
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


def _opening(shelf: Shelf, t: float, progress: Progress) -> list[Entry]:
    """A checkpoint and the site as of `t`. None is needed where a file starts, with its own."""
    outline = shelf.before(t)
    if outline is None or outline.start >= t:
        return []
    sources = [open_recording(outline.path)]
    run = Rerun(sources, altered=False)
    before = takewhile(lambda s: round(s.at * 1e9) / 1e9 < t, timeline(sources))
    for stamped in watched(before, lambda s: s.at, (outline.start, t), progress):
        run.feed(stamped)
    items = (Restore(run.ward.checkpoint(), carried_on=True), Configure(run.ward.site))
    return [input_entry(Stamped(t, item)) for item in items]
