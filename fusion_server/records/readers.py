"""What of a record the resident and their relatives may read."""

from collections.abc import Iterable
from dataclasses import replace

import msgspec

from fusion_server.records.report_types import Trends
from fusion_server.store.notes import Note

# What needs no clinician to read it: no ST level, variability, rhythm or pressure.
_PLAIN = """heart_rate temperature_c spo2 breathing walked_m walking_s speed_m_s turns bed_exits
    in_bed apnea"""
_PLAIN_FIGURES = {name + edge for name in _PLAIN.split() for edge in ("", "_low", "_high")}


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
    return msgspec.structs.replace(
        report,
        series={name: each for name, each in report.series.items() if name in _PLAIN_FIGURES},
        summary={name: each for name, each in report.summary.items() if name in _PLAIN_FIGURES},
        notes=notes_for_family(report.notes, account),
        alarms=[],
        falls=[],
        observations=[],
    )
