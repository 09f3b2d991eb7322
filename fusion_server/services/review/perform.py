"""Carry out one task, from the recordings to a file."""

import logging
from pathlib import Path

import msgspec

from domain.errors import InputError
from domain.wire import MAX_BLOCK_S
from fusion_server.review import tasks
from fusion_server.review.changes import Settings
from fusion_server.review.exports.bundles import write_ecg, write_person
from fusion_server.review.exports.clips import write_clip
from fusion_server.review.exports.tables import Tables
from fusion_server.review.progress import Progress
from fusion_server.review.whatif import LEAD_IN_S, what_if
from recordings.archive import Archive
from recordings.reader import open_recording

log = logging.getLogger(__name__)


def perform(order: tasks.Perform, progress: Progress) -> None:
    task, library, output = order.task, order.library, Path(order.output)
    archive, names = Archive(map(Path, library.paths)), library.names
    if not task.start < task.end:
        raise InputError("the stretch must end after it starts")
    covered = archive.coverage(task.start, task.end)
    if not covered and not isinstance(task, tasks.PersonalData):
        raise InputError("nothing was recorded in this stretch")
    span = (covered[0][0], covered[-1][1]) if covered else (task.start, task.end)
    # A block of samples arrives as it ends.
    sampled = (max(task.start, span[0] - MAX_BLOCK_S), min(task.end, span[1] + 1))
    match task:
        case tasks.WhatIf():
            files = archive.indexes(span[0] - LEAD_IN_S, span[1])
            sources = [open_recording(index.path) for index in files]
            settings = Settings(task.changes, library.site if task.todays_settings else None)
            output.write_bytes(
                msgspec.json.encode(what_if(sources, settings, span, None, progress))
            )
        case tasks.Clip():
            write_clip(archive, span, names, output, progress, named=task.names)
        case tasks.Report():
            from fusion_server.reports.incident.report import write_report

            write_report(archive, span, task, order, progress)
        case tasks.EcgRecords():
            write_ecg(archive, sampled, task.person, output, progress)
        case tasks.TrackTable():
            Tables(archive, span, names, task.person).write_tracks(output, progress)
        case tasks.AlarmTable():
            Tables(archive, span, names, task.person).write_alarms(output, progress)
        case tasks.PersonalData():
            write_person(archive, sampled, names, task.person, output, progress)
    archive.damaged(*span)  # adds what the reading found to the problems
    for problem in archive.problems.values():
        log.warning("%s", problem)
