"""`wardwatch record`: one resident's stored health record."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from domain.errors import InputError
from fusion_server.reports import health_text
from importers.hints import Hints
from wardwatch.commands.file_reports import HeartPath, Inputs, Lead
from wardwatch.file_options import with_hints
from wardwatch.options import Data, Json

if TYPE_CHECKING:
    from fusion_server.services.resident_folder import Record

Who = Annotated[str, typer.Argument(help="The resident's id or name.")]
Until = Annotated[str | None, typer.Option(help="Such as 2026-03-01T07:30; now by default.")]
Days = Annotated[float, typer.Option(min=0.01, max=800, help="How far back to go.")]


def register(cli: typer.Typer) -> None:
    group = typer.Typer(help="A resident's health record.", no_args_is_help=True)
    for command in (trends, sleep, hrv, spot, export, calibrate):
        group.command()(command)
    group.command("import")(add_file)
    cli.add_typer(group, name="record")


def _open(data: Path, who: str) -> "Record":
    from fusion_server.services.resident_folder import open_record

    return open_record(data, who)


def trends(
    who: Who, data: Data, days: Days = 1, until: Until = None, as_json: Json = False
) -> None:
    """Sum up the trends, with the alarms, falls, observations and notes."""
    from fusion_server.records.timeline import timeline
    from fusion_server.records.trends import trends

    record = _open(data, who)
    end = record.moment(until)
    report = trends(record.db, record.person, end - days * 86400, end)
    names = [*health_text.VITALS, "walked_m", "speed_m_s", "sdnn_ms"]
    names += [name for name in health_text.PRESSURES if name in report.summary]
    lines = [
        record.heading(report.start, report.end),
        *health_text.summary_lines(report.summary, names),
    ]
    for entry in timeline(report):
        struck = f"(struck out by {entry.struck.by}: {entry.struck.why})" if entry.struck else ""
        lines.append(health_text.note_line(record.when(entry.t), entry.kind, entry.words, struck))
    health_text.show(report, lines, as_json=as_json)


def sleep(who: Who, data: Data, until: Until = None, as_json: Json = False) -> None:
    """The morning report of the last night that is over."""
    from fusion_server.records.nights import last_morning, night_report

    record = _open(data, who)
    morning = last_morning(record.site, record.moment(until))
    report = night_report(record.db, record.site, record.person, morning)
    health_text.show(
        report,
        [record.heading(report.start, report.end), *health_text.night_lines(report)],
        as_json=as_json,
    )


def hrv(who: Who, data: Data, until: Until = None, as_json: Json = False) -> None:
    """Heart-rate variability over five minutes."""
    from fusion_server.records.variability import variability

    record = _open(data, who)
    report = variability(record.db, record.person, record.moment(until))
    health_text.show(
        report,
        [record.heading(report.start, report.end), *health_text.figure_lines(report)],
        as_json=as_json,
    )


def spot(who: Who, data: Data, until: Until = None, as_json: Json = False) -> None:
    """The two-minute spot report."""
    from fusion_server.records.variability import spot_report

    record = _open(data, who)
    report = spot_report(record.db, record.person, record.moment(until) - 10 * (until is None))
    lines = [
        record.heading(report.start, report.end),
        *health_text.summary_lines(report.summary, health_text.VITALS),
    ]
    lines += health_text.figure_lines(report.hrv, only=("sdnn_ms", "rmssd_ms"))
    health_text.show(report, lines, as_json=as_json)


def export(
    who: Who,
    out: Annotated[Path, typer.Argument(help="The file to write.")],
    data: Data,
    kind: Annotated[
        Literal["csv", "fhir"] | None, typer.Option("--format", help="By default, fhir for .json.")
    ] = None,
    days: Days = 1,
    until: Until = None,
) -> None:
    """Write the trends as CSV, or as a FHIR R4 bundle."""
    from fusion_server.records.export import export
    from fusion_server.records.trends import trends
    from fusion_server.services.resident_folder import write_file
    from fusion_server.store.audit import add_entry

    record = _open(data, who)
    end, kind = record.moment(until), kind or ("fhir" if out.suffix.lower() == ".json" else "csv")
    report = trends(record.db, record.person, end - days * 86400, end)
    write_file(out, export(report, record.site, record.person, kind))
    add_entry(record.db, None, "record.exported", f"{kind}, by command", record.person)
    print(f"Wrote {out}")


def calibrate(
    who: Who,
    file: Annotated[Path, typer.Argument(help="A twelve-lead WFDB or EDF record.")],
    data: Data,
    inputs: Inputs = "I,II,V2",
) -> None:
    """Learn this resident's mapping from three leads to twelve."""
    from fusion_server.records.twelve_leads import calibrate_from_file, parse_inputs
    from fusion_server.store.leads import save_calibration

    record = _open(data, who)
    learnt = calibrate_from_file(file, parse_inputs(inputs), record.moment(None))
    save_calibration(record.db, record.person, learnt)
    print(
        "Calibrated. Correlation:", ", ".join(f"{n} {r:.2f}" for n, r in learnt.agreement.items())
    )


@with_hints
def add_file(
    who: Who,
    file: HeartPath,
    data: Data,
    start: Annotated[str | None, typer.Option(help="When it began, as 2026-03-01T22:00.")] = None,
    lead: Lead = "0",
    *,
    hints: Hints,
) -> None:
    """Add an ECG or RR file, with its pressures and markers, to the record."""
    from domain.health_samples import NoteKind
    from fusion_server.records.heart_files import read_heart_file
    from fusion_server.store.health_figures import load_beats, save_minutes
    from fusion_server.store.notes import Note, add_note, load_notes

    record = _open(data, who)
    if not record.site.person(record.person).consents_to("heart"):
        raise InputError(f"{who} has withdrawn consent to heart monitoring")
    heart = read_heart_file(file, lead, hints.at_home(record.site.time_zone))
    if (began := heart.start if start is None else record.moment(start)) is None:
        raise InputError(f"{file}: it does not say when it began; give --start")
    span = began, began + heart.duration_s
    if load_beats(record.db, record.person, *span):
        raise InputError(
            f"the record already has beats between {' and '.join(map(record.when, span))}"
        )
    minutes = [m for m in heart.minutes(record.person, began) if m.beats or any(m.figures.values())]
    save_minutes(record.db, minutes)
    kinds: dict[NoteKind, str] = {
        "medication": "medicat|medicine",
        "turning": r"turn(ed|ing)?\b(?! (on|off|up|down)\b)",
        "suction": "suction",
    }
    known = load_notes(record.db, record.person, *span)
    for t_s, text in heart.markers:
        kind: NoteKind = next((k for k in kinds if re.match(kinds[k], text, re.I)), "note")
        if (note := Note(t=began + t_s, kind=kind, text=text)) not in known:
            add_note(record.db, record.person, note)
    print(
        f"Added {len(minutes)} minutes from {record.when(began)}, and {len(heart.markers)} markers"
    )
