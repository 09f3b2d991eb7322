"""`wardwatch hrv`, `sleep`, `leads` and `denoise`: health reports on one file."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from domain.errors import InputError
from fusion_server.reports import health_text
from importers.hints import Hints
from wardwatch.file_options import with_all_hints, with_hints
from wardwatch.options import Json

_SHOWN = "When the wearer was in a posture, such as supine=600. May be repeated."
_AXES = "The columns of acceleration, by name or index, in any unit and at any rate."
_TRY_AXES = "For postures, --axes X,Y,Z reads any three columns, in any unit and at any rate."
_HOLD = "The seconds for which a posture must last to count."
HeartPath = Annotated[Path, typer.Argument(help="An ECG or RR file.")]
Lead = Annotated[str, typer.Option(help="The lead's name, or its index from 0.")]
Inputs = Annotated[str, typer.Option(help="The three leads that the patches measure.")]


def register(cli: typer.Typer) -> None:
    for command in (hrv, sleep, leads, denoise):
        cli.command()(command)


@with_hints
def hrv(file: HeartPath, lead: Lead = "0", as_json: Json = False, *, hints: Hints) -> None:
    """Heart-rate variability in a file, beside any pressures."""
    from fusion_server.records.heart_files import hrv_report, read_heart_file

    report = hrv_report(read_heart_file(file, lead, hints))
    health_text.show(report, health_text.hrv_lines(report), as_json=as_json)


@with_all_hints
def sleep(
    file: Annotated[Path, typer.Argument(help="An ECG, RR or accelerometer file.")],
    lead: Lead = "0",
    posture: Annotated[list[str] | None, typer.Option(metavar="NAME=SECONDS", help=_SHOWN)] = None,
    axes: Annotated[str | None, typer.Option(metavar="X,Y,Z", help=_AXES)] = None,
    hold: Annotated[float, typer.Option(min=1, max=3600, help=_HOLD)] = 30.0,
    as_json: Json = False,
    *,
    hints: Hints,
) -> None:
    """Breathing and apnea in a night's heart file, or postures and turns in an accelerometer's."""
    from fusion_server.records.heart_files import read_heart_file, sleep_report
    from importers.heart import NoHeart
    from wardwatch.postures import may_have_axes, posture_lines, read_postures

    try:
        if not posture and axes is None:
            with suppress(NoHeart):
                report = sleep_report(read_heart_file(file, lead, hints))
                health_text.show(report, health_text.sleep_lines(report), as_json=as_json)
                return
        postures = read_postures(file, hints, posture or [], axes, hold)
    except InputError as error:
        if axes is None and "--posture" not in str(error) and may_have_axes(file, hints):
            raise InputError(f"{str(error).rstrip('.')}. {_TRY_AXES}") from None
        raise
    health_text.show(postures, posture_lines(postures, hold), as_json=as_json)


def leads(
    file: Annotated[Path, typer.Argument(help="A WFDB or EDF record with the three leads.")],
    calibration: Annotated[Path, typer.Option(help="A twelve-lead record of the same person.")],
    sheet: Annotated[Path | None, typer.Option(help="Draw the sheet in this SVG file.")] = None,
    inputs: Inputs = "I,II,V2",
    start: Annotated[float, typer.Option(min=0, max=1e8, help="Seconds into the file.")] = 0.0,
    cleaning: Literal["band-pass", "study-fir", "denoise"] = "band-pass",
    as_json: Json = False,
) -> None:
    """Reconstruct ten seconds of twelve leads from three."""
    import numpy as np

    from fusion_server.records import twelve_leads
    from fusion_server.records.patches import SHEET_S
    from fusion_server.reports.twelve_lead_sheet import draw_sheet
    from fusion_server.services.resident_folder import write_file
    from physio.leads.filters import band_pass
    from physio.leads.mapping import FS_HZ, INDEPENDENT, agreement

    names = twelve_leads.parse_inputs(inputs)
    learnt = twelve_leads.calibrate_from_file(calibration, names, 0)
    mv = twelve_leads.read_leads(file, names, start, SHEET_S, also=INDEPENDENT)
    here = agreement(learnt.mapping, {name: band_pass(v, FS_HZ) for name, v in mv.items()})
    made = twelve_leads.reconstruct(
        learnt.mapping, np.column_stack([mv[n] for n in names]), cleaning
    )
    if sheet:
        svg = draw_sheet(made, names, cleaning, f"{file.name}, from {start:g} s")
        write_file(sheet, svg.encode(), made_from=(file, calibration))
    report = {"reconstructed": True, "inputs": names, "rate": FS_HZ}
    report |= {"calibration_r": learnt.agreement, "r": {n: round(r, 3) for n, r in here.items()}}
    report["mv"] = {name: np.round(values, 3).tolist() for name, values in made.items()}
    lines = [f"Reconstructed from {', '.join(names)}. Correlation with the true lead:"]
    lines.append("Lead  calibration  this file")
    for name, r in learnt.agreement.items():
        lines.append(
            f"{name:<6}{r:<13.3f}{f'{here[name]:.3f}' if name in here else 'not recorded'}"
        )
    health_text.show(report, lines, as_json=as_json)


@with_hints
def denoise(
    file: Annotated[Path, typer.Argument(help="An ECG file.")],
    out: Annotated[Path | None, typer.Option(help="Write both signals to this CSV file.")] = None,
    lead: Lead = "0",
    start: Annotated[float, typer.Option(min=0, max=1e8, help="Seconds into the file.")] = 0.0,
    seconds: Annotated[float, typer.Option(min=5, max=86400, help="How much to clean.")] = 60.0,
    as_json: Json = False,
    *,
    hints: Hints,
) -> None:
    """Remove muscle noise from an ECG, for viewing. It can hide an abnormal beat."""
    import numpy as np

    from fusion_server.services.resident_folder import write_file
    from importers.detect import open_heart
    from importers.heart import EcgRecord
    from physio.leads import denoise as ekf
    from physio.monitor import EcgMonitor

    if not isinstance(record := open_heart(file, lead, hints), EcgRecord):
        raise InputError(f"{file}: it holds RR intervals; denoising needs a waveform")
    mv = record.between(start, start + seconds)
    at, known = np.arange(len(mv)), ~np.isnan(mv)
    if known.sum() < 5 * record.rate:
        raise InputError(
            f"{file}: {health_text.NOT_ENOUGH}: under 5 s of signal from {start:g} s on"
        )
    beats_s = np.array([beat.t_s for beat in EcgMonitor(record.rate).feed(mv).beats])
    clean = ekf.denoise(np.interp(at, at[known], mv[known]), record.rate, beats_s)
    if out:
        rows = np.column_stack([start + at / record.rate, mv, clean.mv])[known]
        text = "".join(f"{t:.4f},{raw:.3f},{denoised:.3f}\n" for t, raw, denoised in rows)
        write_file(out, ("time (s),ecg (mV),denoised (mV)\n" + text).encode(), made_from=(file,))
    noise = health_text.NOT_ENOUGH if clean.noise_mv is None else f"{clean.noise_mv:.3f} mV RMS"
    report = {"duration": len(mv) / record.rate, "noise_mv": clean.noise_mv}
    health_text.show(
        report, [f"Noise removed from {report['duration']:.0f} s: {noise}"], as_json=as_json
    )
