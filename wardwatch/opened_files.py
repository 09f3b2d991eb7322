"""The files that `replay`, `compare` and `export tracks` were given, and the stretch of them."""

import math
from collections.abc import Iterator
from pathlib import Path

from domain.errors import InputError
from domain.events import People, Status
from domain.site import Site
from fusion_server.review import opening
from fusion_server.review.progress import Progress, unwatched, watched
from fusion_server.review.rerun import rerun
from fusion_server.review.timeline import placed
from fusion_server.review.whatif import LEAD_IN_S
from importers.hints import Hints
from importers.site_file import read_site
from recordings.archive import Archive
from recordings.reader import as_event
from wardwatch.sources import open_at_home
from wardwatch.stretches import parse_span


class OpenedFiles:
    def __init__(
        self, paths: list[Path], hints: Hints, site: Path | None, start: str | None, end: str | None
    ) -> None:
        self.paths, self.given_site = paths, read_site(site) if site else None
        self.sources, self.hints = open_at_home(paths, hints, self.given_site)
        self.recordings = recordings = opening.recordings_among(self.sources)
        self.as_recorded = site is None and all(source.path for source in self.sources)
        self.archive = opening.open_archive(recordings) if self.as_recorded else Archive(recordings)
        recorded = self.archive.span()
        self.site = placed(self.sources, self.given_site or self.archive.site(math.inf))
        self.span = first, last = parse_span(start, end, self.site.time_zone, recorded)
        if recorded and (start or end):  # each file has its checkpoint, so the others can wait
            near = {index.path for index in self.archive.indexes(first - LEAD_IN_S, last)}
            if not near:
                raise InputError("nothing was recorded between --from and --to")
            self.sources = [s for s in self.sources if not s.path or s.path.resolve() in near]

    def names(self) -> dict[str, str]:
        return opening.names_for(self.archive) | opening.names_in(self.site)

    def named_site(self) -> Site:
        names = self.names()
        return opening.with_names(opening.listing(self.site, set(names)), names)

    def recorded_span(self) -> tuple[float, float]:
        """Empty if there is no recording, since other files tell their length only when read."""
        first, last = self.archive.span() or (0.0, 0.0)
        return max(first, self.span[0]), min(last, self.span[1])

    def no_scans(self) -> InputError:
        if self.span == (-math.inf, math.inf):
            return InputError(f"there are no scans in {', '.join(map(str, self.paths))}")
        return InputError(
            "there are no scans between --from and --to. Bare numbers are seconds from the start "
            "only for files with no clock, and otherwise Unix times."
        )

    def displayed(self, progress: Progress = unwatched) -> Iterator[People | Status]:
        """The stretch as staff saw it, or of any other files as this version makes it."""
        start, end = self.span
        if self.as_recorded:
            entries = self.archive.entries(start, end)
            events = (as_event(entry) for entry in entries if entry.kind in ("people", "status"))
        else:
            events = (event for event in rerun(self.sources, self.given_site))
        shown = (event for event in events if isinstance(event, People | Status))
        for event in watched(shown, lambda event: event.t, self.recorded_span(), progress):
            if event.t > end:
                return
            if event.t >= start:
                yield event
