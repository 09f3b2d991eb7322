"""ECG on standard paper, in millimetres. Every report and sheet draws its ECG here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats
from fusion_server.reports.drawing import ALARM_RED, INK, Drawing, Line, Words, line_through

MM_PER_S = 25
MM_PER_MV = 10
PEN_MM = 0.25
STRIP_HEIGHT_MM = 40
SMALL_PRINT_MM = 3.0
_RULINGS = ((1, "#fbe3e1", 0.1), (5, "#f0aaa5", 0.15))  # every so many mm, colour and thickness


@dataclass(frozen=True)
class Samples:
    """A run of one lead. Samples that are missing are NaN."""

    start_s: float  # from the paper's left edge
    rate: float
    mv: Floats


def ruling(width: int, top: int, bottom: int) -> list[Line]:
    lines = []
    for step, colour, thickness in _RULINGS:
        across = [f"M0 {y}H{width}" for y in range(top, bottom + 1, step)]
        down = [f"M{x} {top}V{bottom}" for x in range(0, width + 1, step)]
        lines.append(Line("".join(across + down), colour, thickness))
    return lines


def trace(samples: Samples, zero_y: float, mm_per_mv: float = MM_PER_MV, ink: str = INK) -> Line:
    xs = (samples.start_s + np.arange(len(samples.mv)) / samples.rate) * MM_PER_S
    ys = zero_y - samples.mv * mm_per_mv
    return line_through(zip(xs.tolist(), ys.tolist(), strict=True), ink, PEN_MM)


def blank_strip(seconds: float, caption: str, height_mm: int = STRIP_HEIGHT_MM) -> Drawing:
    width = round(seconds * MM_PER_S)
    paper = Drawing(caption, width, height_mm)
    paper.add(*ruling(width, 0, height_mm))
    paper.add(Words(caption, (1, 3.5), SMALL_PRINT_MM, "#39444e"))
    return paper


def rhythm_strip(
    runs: Sequence[Samples], seconds: float, caption: str, height_mm: int = STRIP_HEIGHT_MM
) -> Drawing:
    """A trace too tall for the paper is drawn smaller, and the caption says so."""
    present = [run for run in runs if np.isfinite(run.mv).any()]
    if not present:
        return blank_strip(seconds, f"{caption} · no signal", height_mm)
    low, high = np.nanpercentile(np.concatenate([run.mv for run in present]), [0.1, 99.9])
    mm_per_mv = float(MM_PER_MV)
    while (high - low) * mm_per_mv > height_mm - 2:
        mm_per_mv /= 2
    paper = blank_strip(seconds, f"{caption} · {MM_PER_S} mm/s, {mm_per_mv:g} mm/mV", height_mm)
    zero_y = (height_mm + (low + high) * mm_per_mv) / 2
    paper.add(*(trace(run, zero_y, mm_per_mv) for run in present))
    return paper


def mark_moment(strip: Drawing, at_s: float, words: str, colour: str = ALARM_RED) -> None:
    """Nothing, if the moment is not on this strip."""
    x = at_s * MM_PER_S
    if not 0 <= x < strip.width:
        return
    strip.add(line_through([(x, 0), (x, strip.height)], colour, 2 * PEN_MM))
    y = strip.height - 1.5
    if x > strip.width / 2:
        strip.add(Words(words, (x - 1, y), SMALL_PRINT_MM, colour, "end"))
    else:
        strip.add(Words(words, (x + 1, y), SMALL_PRINT_MM, colour))
