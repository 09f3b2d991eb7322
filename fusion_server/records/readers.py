"""What of a record the resident and their relatives may read."""

from collections.abc import Iterable
from dataclasses import replace

import msgspec

from fusion_server.records.report_types import Trends
from fusion_server.store.notes import Note


def notes_for_family(notes: Iterable[Note], account: str | None) -> list[Note]:
    """What staff have shared, and the complaints that this account wrote.

    A shared note that is struck out goes, since it may have been about someone else.
    """
    return [
        replace(note, struck=None)
        for note in notes
        if (note.shared and not note.struck) or (note.from_family and note.author == account)
    ]


def trends_for_family(report: Trends, account: str | None) -> Trends:
    """They hear of an alarm, a fall or a finding from staff, and never from a chart."""
    notes = notes_for_family(report.notes, account)
    return msgspec.structs.replace(report, notes=notes, alarms=[], falls=[], observations=[])
