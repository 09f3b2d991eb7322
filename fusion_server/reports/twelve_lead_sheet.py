"""The usual twelve-lead sheet as SVG, in millimetres: three rows of four, and a rhythm strip."""

from collections.abc import Mapping, Sequence

from domain.arrays import Floats
from fusion_server.records.twelve_leads import Cleaning
from fusion_server.reports.drawing import INK, Bar, Drawing, Line, Words, line_through
from fusion_server.reports.ecg_paper import MM_PER_MV, MM_PER_S, PEN_MM, Samples, ruling, trace
from physio.leads.mapping import FS_HZ, TWELVE

_WIDTH, _HEIGHT, _LEFT, _TOP, _ROW = 270, 170, 15, 35, 35
_COLUMN_S = 2.5
_ESTIMATED_INK = "#17428f"
_WARNING = "RECONSTRUCTED from three leads: not a diagnostic ECG"
_CLEANING = {
    "band-pass": "0.5–40 Hz",
    "study-fir": "FIR high-pass of order 16",
    "denoise": "DENOISED with a model of the usual beat, which can hide an abnormal one",
}


def draw_sheet(
    leads_mv: Mapping[str, Floats], measured: Sequence[str], cleaning: Cleaning, title: str
) -> str:
    """A lead that was not measured, and does not follow from I and II, is blue and starred."""
    exact = set(measured)
    if {"I", "II"} <= exact:
        exact.update(TWELVE[:6])
    sheet = _headed_sheet(title, measured, cleaning)
    cells = [(name, n % 3, n // 3 * _COLUMN_S, _COLUMN_S) for n, name in enumerate(TWELVE)]
    for name, row, start_s, seconds in [*cells, ("II", 3, 0.0, 4 * _COLUMN_S)]:
        x, y = _LEFT + start_s * MM_PER_S, _TOP + row * _ROW
        label, ink = (name, INK) if name in exact else (f"{name}*", _ESTIMATED_INK)
        mv = leads_mv[name][round(start_s * FS_HZ) : round((start_s + seconds) * FS_HZ)]
        sheet.add(trace(Samples(x / MM_PER_S, FS_HZ, mv), y, ink=ink))
        sheet.add(Words(label, (x + 1, y - 12), 3.8, ink))
        if start_s:
            sheet.add(line_through([(x, y - 3), (x, y + 3)], INK, PEN_MM))
        else:
            sheet.add(_calibration_pulse(y))
    return sheet.file_in_millimetres()


def _headed_sheet(title: str, measured: Sequence[str], cleaning: Cleaning) -> Drawing:
    printable_title = "".join(character for character in title if character.isprintable())
    method = (
        f"{MM_PER_S} mm/s · {MM_PER_MV} mm/mV · {_CLEANING[cleaning]} · "
        f"measured: {', '.join(measured)} · * estimated"
    )
    sheet = Drawing("Twelve leads", _WIDTH, _HEIGHT)
    sheet.add(Bar((0, 0), _WIDTH, _HEIGHT, "#fff"), *ruling(_WIDTH, 15, _HEIGHT - 10))
    sheet.add(Words(_WARNING, (4, 6), 4.2, "#a3121b"))
    sheet.add(Words(printable_title, (4, 12), 3.6))
    sheet.add(Words(method, (4, _HEIGHT - 4), 3.0))
    return sheet


def _calibration_pulse(zero_y: float) -> Line:
    top = zero_y - MM_PER_MV
    corners = [(4, zero_y), (6, zero_y), (6, top), (11, top), (11, zero_y), (13, zero_y)]
    return line_through(corners, INK, PEN_MM)
