"""A resident's record as a file: CSV, or a FHIR R4 bundle."""

import csv
import io
from contextvars import Context
from datetime import datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from domain.site import Site
from domain.spreadsheets import inert
from fusion_server.records.fhir import bundle
from fusion_server.records.report_types import Trends
from fusion_server.records.timeline import Happening, timeline
from fusion_server.store.observations import Readings

Format = Literal["csv", "fhir"]

# A column is only ever added at the end, since a spreadsheet may refer to one by its place.
_COLUMNS = """time seconds heart_rate heart_rate_low heart_rate_high st_mv temperature_c spo2
    breathing walked_m walking_s abp_mmhg icp_mmhg cpp_mmhg sdnn_ms rmssd_ms area_ms2 lf_hf hf_total
    turns bed_exits in_bed apnea speed_m_s note_kind note author struck_at struck_by struck_why
    st_mv_low st_mv_high temperature_c_low temperature_c_high spo2_low spo2_high breathing_low
    breathing_high abp_mmhg_low abp_mmhg_high icp_mmhg_low icp_mmhg_high cpp_mmhg_low cpp_mmhg_high
    rhythm_min af_min"""
_BEDSIDE = {name: f"bedside_{name}" for name in Readings.__struct_fields__}


def export(
    report: Trends, site: Site, person: str, kind: Format, *, simulated: bool = False
) -> bytes:
    """Programs read it, so it is in English whatever the language of the screen that asked."""
    english = Context()
    if kind == "fhir":
        return english.run(bundle, report, site, person, simulated=simulated)
    return english.run(_table, report, ZoneInfo(site.time_zone), simulated=simulated)


def _table(report: Trends, zone: ZoneInfo, *, simulated: bool) -> bytes:
    lines: list[tuple[float, dict[str, Any]]] = [
        (t, figures | {"seconds": report.step_s}) for t, figures in report.steps()
    ]
    lines += [(happening.t, _cells(happening, zone)) for happening in timeline(report)]
    text, marks = io.StringIO(), {"simulated": "yes"} if simulated else {}
    columns = [*_COLUMNS.split(), *_BEDSIDE.values(), *marks]
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    for t, cells in sorted(lines, key=lambda line: line[0]):
        writer.writerow({"time": _when(t, zone)} | cells | marks)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads Chinese


def _cells(happening: Happening, zone: ZoneInfo) -> dict[str, Any]:
    """What is struck out has another kind and no figures, so that no formula counts it."""
    cells = {"note": inert(happening.words), "author": inert(happening.author)}
    if struck := happening.struck:
        return cells | {
            "note_kind": f"struck:{happening.kind}",
            "struck_at": _when(struck.t, zone),
            "struck_by": inert(struck.by),
            "struck_why": inert(struck.why),
        }
    if happening.readings:
        cells |= {column: getattr(happening.readings, name) for name, column in _BEDSIDE.items()}
    return cells | {"note_kind": happening.kind}


def _when(t: float, zone: ZoneInfo) -> str:
    return datetime.fromtimestamp(t, zone).isoformat(timespec="seconds")
