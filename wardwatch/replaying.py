"""The three things that `wardwatch replay` does with its files: print, compare and show."""

import math
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from domain.errors import InputError
from domain.events import event_json
from domain.mode import Mode
from domain.site import Site
from fusion_server.review import opening
from fusion_server.review.changes import Settings, parse_change
from fusion_server.review.rerun import rerun
from fusion_server.review.timeline import placed, timeline
from fusion_server.review.whatif import LEAD_IN_S, Comparison, Sounding, what_if
from fusion_server.ward.alarms.kinds import KINDS
from importers.hints import Hints
from importers.site_file import read_site
from recordings.archive import Archive
from wardwatch.sources import open_at_home
from wardwatch.stretches import local, parse_span, progress_bar

if TYPE_CHECKING:
    from fusion_server.services.build import Services
    from wardwatch.server import Address


class Replay:
    def __init__(
        self, paths: list[Path], hints: Hints, site: Path | None, start: str | None, end: str | None
    ) -> None:
        self._paths, self._given = paths, read_site(site) if site else None
        self._sources, self._hints = open_at_home(paths, hints, self._given)
        self._archive = archive = Archive(opening.recordings_among(self._sources))
        recorded = archive.span()
        self._site = placed(self._sources, self._given or archive.site(math.inf))
        self._span = parse_span(start, end, self._site.time_zone, recorded)
        if recorded and (start or end):  # each file has its checkpoint, so the others can wait
            near = {o.path for o in archive.indexes(self._span[0] - LEAD_IN_S, self._span[1])}
            if not near:
                raise InputError("nothing was recorded between --from and --to")
            self._sources = [s for s in self._sources if not s.path or s.path.resolve() in near]

    def print_events(self) -> None:
        write, (start, end) = sys.stdout.buffer.write, self._span
        for event in rerun(self._sources, self._given):
            if event.t > end:
                break
            if event.t >= start:
                write(event_json(event) + b"\n")

    def print_differences(self, written: list[str], *, as_json: bool) -> None:
        files = [text for text in written if text.endswith(".json") or Path(text).is_file()]
        if len(files) > 1:
            raise InputError("--what-if takes one site file, and any number of single settings")
        changes = tuple(parse_change(text) for text in written if text not in files)
        settings = Settings(changes, read_site(Path(files[0])) if files else None)
        with progress_bar("Running it again") as progress:
            comparison = what_if(self._sources, settings, self._span, self._given, progress)
        if as_json:
            sys.stdout.buffer.write(msgspec.json.encode(comparison) + b"\n")
        else:
            print("\n".join(self._in_words(comparison)))

    def show(self, address: "Address", speed: float) -> None:
        """The page plays recordings as they are. Anything else is recorded first, as it plays."""
        import asyncio

        from fusion_server.review.tasks import Record
        from fusion_server.runner.feeds import feed_replay
        from fusion_server.services.review.workers import carry_out
        from wardwatch.server import serve_temporary_ward

        recordings = [path for _, path in self._archive.files]
        as_recorded = self._given is None and all(source.path for source in self._sources)
        first = next(timeline(self._sources, self._given))  # a bad file fails before the server

        async def play(services: "Services") -> None:
            reviewed = services.reviewed
            reviewed.speed, reviewed.starts_at = speed, max(first.at, self._span[0])
            reviewed.data_dir = opening.data_folder_of(recordings)
            work = [feed_replay(services.hub, timeline(self._sources, self._given), speed)]
            if as_recorded:
                reviewed.paths, reviewed.growing = recordings, False
            else:
                work.append(record(services))
            await asyncio.gather(*work)

        async def record(services: "Services") -> None:
            paths, data_dir = [str(path) for path in self._paths], str(services.hub.data_dir)
            await carry_out(Record(paths, asdict(self._hints), self._given, data_dir))
            services.reviewed.growing = False

        serve_temporary_ward(self._named_site(), Mode.REPLAY, address, play)

    def _named_site(self) -> Site:
        names = opening.names_for(self._archive) | opening.names_in(self._site)
        return opening.with_names(opening.listing(self._site, set(names)), names)

    def _in_words(self, comparison: Comparison) -> list[str]:
        names = opening.names_in(self._named_site())

        def moment(sounding: Sounding) -> str:
            return f"{local(sounding.t, self._site.time_zone)} ({sounding.priority})"

        lines = []
        for each in comparison.differences:
            what = KINDS[each.kind].finding
            who = names.get(each.person or "", each.person) or each.device or "nobody named"
            when = " -> ".join(moment(side) for side in (each.before, each.after) if side)
            if each.later_s:
                when += f", {abs(each.later_s):g} s {'later' if each.later_s > 0 else 'sooner'}"
            lines.append(f"{each.change:<7}{who}: {what}, {when}")
        changes = [each.change for each in comparison.differences]
        counts = ", ".join(f"{changes.count(word)} {word}" for word in ("gained", "lost", "moved"))
        return [*lines, f"Alarms: {counts}, {comparison.unchanged} unchanged."]
