"""The three things that `wardwatch replay` does with its files: print, compare and show."""

import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import msgspec

from domain.errors import InputError
from domain.events import event_json
from domain.mode import Mode
from fusion_server.review import opening
from fusion_server.review.changes import Settings, parse_change
from fusion_server.review.name_changes import NameChange
from fusion_server.review.rerun import rerun
from fusion_server.review.timeline import timeline
from fusion_server.review.whatif import Comparison, Sounding, what_if
from fusion_server.ward.alarms.kinds import KINDS
from importers.site_file import read_site
from wardwatch.opened_files import OpenedFiles
from wardwatch.stretches import local, progress_bar

if TYPE_CHECKING:
    from fusion_server.services.build import Services
    from wardwatch.server import Address

_NAME_CHANGES: dict[NameChange, str] = {
    "gained": "gained",
    "lost": "lost",
    "moved": "on another figure",
    "certain": "now certain",
    "presumed": "now presumed",
}


def print_events(files: OpenedFiles) -> None:
    write, (start, end) = sys.stdout.buffer.write, files.span
    for event in rerun(files.sources, files.given_site):
        if event.t > end:
            break
        if event.t >= start:
            write(event_json(event) + b"\n")


def print_differences(files: OpenedFiles, written: list[str], *, as_json: bool) -> None:
    sites = [text for text in written if text.endswith(".json") or Path(text).is_file()]
    if len(sites) > 1:
        raise InputError("--what-if takes one site file, and any number of single settings")
    changes = tuple(parse_change(text) for text in written if text not in sites)
    settings = Settings(changes, read_site(Path(sites[0])) if sites else None)
    with progress_bar("Running it again") as progress:
        comparison = what_if(files.sources, settings, files.span, files.given_site, progress)
    if as_json:
        sys.stdout.buffer.write(msgspec.json.encode(comparison) + b"\n")
    else:
        print("\n".join(_in_words(comparison, files.names(), files.site.time_zone)))


def show(files: OpenedFiles, address: "Address", speed: float) -> None:
    """The page plays recordings as they are. Anything else is recorded first, as it plays."""
    import asyncio

    from fusion_server.review.tasks import Record
    from fusion_server.runner.feeds import feed_replay
    from fusion_server.services.review.workers import carry_out
    from wardwatch.server import serve_temporary_ward

    recordings = [path for _, path in files.archive.files]
    first = next(timeline(files.sources, files.given_site))  # a bad file fails before the server

    async def play(services: "Services") -> None:
        reviewed = services.reviewed
        reviewed.speed, reviewed.starts_at = speed, max(first.at, files.span[0])
        reviewed.data_dir = opening.data_folder_of(recordings)
        work = [feed_replay(services.hub, timeline(files.sources, files.given_site), speed)]
        if files.as_recorded:
            reviewed.paths, reviewed.growing = recordings, False
        else:
            work.append(record(services))
        await asyncio.gather(*work)

    async def record(services: "Services") -> None:
        paths, data_dir = [str(path) for path in files.paths], str(services.hub.data_dir)
        await carry_out(Record(paths, asdict(files.hints), files.given_site, data_dir))
        services.reviewed.growing = False

    serve_temporary_ward(files.named_site(), Mode.REPLAY, address, play)


def _in_words(comparison: Comparison, names: dict[str, str], zone: str) -> Iterator[str]:
    def moment(sounding: Sounding) -> str:
        return f"{local(sounding.t, zone)} ({sounding.priority})"

    for each in comparison.differences:
        what = KINDS[each.kind].finding
        who = names.get(each.person or "", each.person) or each.device or "nobody named"
        if any(side and side.presumed for side in (each.before, each.after)):
            who += " (presumed)"
        when = " -> ".join(moment(side) for side in (each.before, each.after) if side)
        if each.later_s:
            when += f", {abs(each.later_s):g} s {'later' if each.later_s > 0 else 'sooner'}"
        yield f"{each.change:<7}{who}: {what}, {when}"
    seconds = dict.fromkeys(get_args(NameChange), 0.0)
    for name in comparison.names:
        seconds[name.change] += (lasted_s := name.end - name.start)
        who, what = names.get(name.person, name.person), _NAME_CHANGES[name.change]
        yield f"name   {who}: {what}, {local(name.start, zone)} for {lasted_s:.1f} s"
    totals = [f"{s:.1f} s {_NAME_CHANGES[change]}" for change, s in seconds.items() if s]
    yield f"Names: {', '.join([*totals, f'{comparison.names_unchanged_s:.1f} s unchanged'])}."
    changes = [each.change for each in comparison.differences]
    counts = ", ".join(f"{changes.count(word)} {word}" for word in ("gained", "lost", "moved"))
    yield f"Alarms: {counts}, {comparison.unchanged} unchanged."
