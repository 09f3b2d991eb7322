"""WFDB annotation files: the beats, rhythms and ST episodes that someone labelled."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import blocks, read_text
from importers.text import plain_name
from importers.wfdb_records import find_header

Span = tuple[float, float]

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
VENTRICULAR_SYMBOLS = ["V", "E", "r"]
VF_RHYTHMS = ("(VF", "(VFIB", "(VFL")
MAX_BYTES = 16 << 20  # a fortnight of beats takes 4 MiB
_RESOLUTION = re.compile(r"## time resolution: *(\d+\.?\d*)")
# `(ST1-` opens an episode, `AST1-200` is its peak and `ST1-)` ends it. `rt` is rate-related.
_ST_MARK = re.compile(r"(?P<opens>\(|a)?(?P<by_rate>rt)?st(?P<lead>\d)[+-]\d*(?P<ends>\))?", re.I)
_EUROPEAN_MARK = re.compile(r"[(A]?S?T(\d)[+-]+\d*\)?")
_REFERENCE_MARK = re.compile(r"[LG]RST\d")
_END_OF_FILE = b"\0\0"


@dataclass(frozen=True)
class Labels:
    """In order of time, in seconds from the start of the record."""

    t_s: Floats
    symbols: NDArray[np.str_]
    notes: list[str]

    def beats(self) -> tuple[Floats, NDArray[np.str_]]:
        """Times, and symbols."""
        chosen = np.isin(self.symbols, BEAT_SYMBOLS)
        return self.t_s[chosen], self.symbols[chosen]

    def rhythm_onsets(self) -> list[tuple[float, str]]:
        marks = ((float(self.t_s[n]), self.notes[n]) for n in np.flatnonzero(self.symbols == "+"))
        return [(t_s, note.upper()) for t_s, note in marks if note.startswith("(")]

    def rhythms(self, names: Collection[str], end_s: float) -> list[Span]:
        """The spans of the rhythms with these names. Neighbours are joined."""
        onsets = self.rhythm_onsets()
        ends = [*(t for t, _ in onsets[1:]), end_s]
        spans: list[Span] = []
        for (t, note), end in zip(onsets, ends, strict=False):
            if note in names:
                spans.append((spans.pop()[0] if spans and spans[-1][1] == t else t, end))
        return spans

    def fibrillation(self, end_s: float) -> list[Span]:
        """Between `[` and `]`, or in a file with none of those, by its rhythms."""
        starts, ends = self.t_s[self.symbols == "["], self.t_s[self.symbols == "]"]
        following = np.append(ends, end_s)[np.searchsorted(ends, starts, "right")]
        bracketed = list(zip(starts.tolist(), following.tolist(), strict=True))
        return bracketed or self.rhythms(VF_RHYTHMS, end_s)

    def st_episodes(self, lead: int, *, by_rate: bool = False) -> list[Span]:
        """Ischemic episodes, or those put down to heart rate. `lead` is as the marks number it.

        An excerpt may begin or end inside an episode, and show only its peak or its end.
        """
        spans: list[Span] = []
        for t_s, note in zip(self.t_s.tolist(), self.notes, strict=True):
            mark = _ST_MARK.fullmatch(note) if note else None
            if not mark or int(mark["lead"]) != lead or bool(mark["by_rate"]) != by_rate:
                continue
            is_open = bool(spans) and spans[-1][1] == np.inf
            if mark["opens"] == "(" and not is_open:
                spans.append((t_s, np.inf))
            elif mark["opens"] and not spans:
                spans.append((0.0, np.inf))
            elif mark["ends"] and (is_open or not spans):
                spans.append((spans.pop()[0] if spans else 0.0, t_s))
        return spans

    def tells_of_st(self) -> bool:
        notes = set(self.notes)
        return any(_ST_MARK.fullmatch(note) or _REFERENCE_MARK.match(note) for note in notes)

    def european_lead_numbers(self) -> set[int]:
        """In the upper-case ST and T marks, which some databases count from 0 and some from 1."""
        return {int(m[1]) for note in set(self.notes) if (m := _EUROPEAN_MARK.fullmatch(note))}


def merged(files: Collection[Labels]) -> Labels:
    """Beats come from the first file that has any, so that none is counted twice."""
    with_beats = next((labels for labels in files if len(labels.beats()[0])), None)
    t_s = np.concatenate([labels.t_s for labels in files])
    symbols = np.concatenate([labels.symbols for labels in files])
    notes = [note for labels in files for note in labels.notes]
    chosen = np.concatenate([np.full(len(labels.t_s), labels is with_beats) for labels in files])
    kept = np.flatnonzero(chosen | ~np.isin(symbols, BEAT_SYMBOLS))
    order = kept[np.argsort(t_s[kept], kind="stable")]
    return Labels(t_s[order], symbols[order], [notes[n] for n in order])


def frame_rate(path: Path) -> float | None:
    """What annotations count in, by the header beside `path`. Its signals need not be there."""
    stem = plain_name(path).stem
    if not (header := find_header(path.with_name(f"{stem}.hea"))):
        return None
    record_line = rf"^[ \t]*(?:{re.escape(stem)}|[^#\s]+)(?:/\d+)?[ \t]+\d+[ \t]+(\d+\.?\d*)"
    stated = re.search(record_line, read_text(header, MAX_BYTES), re.MULTILINE)
    return float(stated[1]) if stated else None


def read_labels(path: Path, rate: float | None) -> Labels:
    """`rate` is the record's, in frames a second. A file that states its own is believed.

    `wfdb.rdann` opens a record by name and never returns from an opening comment that it does not
    know, so its parser is given the bytes.
    """
    from wfdb.io.annotation import ann_label_table, proc_ann_bytes

    data = b"".join(blocks(path, MAX_BYTES))
    if not data:
        raise InputError(f"{path}: the annotation file is empty")
    if len(data) % 2 or not data.endswith(_END_OF_FILE):
        raise InputError(
            f"{path}: not a whole WFDB annotation file. It is cut short, or it is text, which "
            "WFDB's `wrann` turns into one."
        )
    try:
        samples, codes, *_, texts = proc_ann_bytes(np.frombuffer(data, "u1").reshape(-1, 2), None)
    except IndexError:
        raise InputError(f"{path}: not a WFDB annotation file, or a damaged one") from None
    if len(texts) != len(samples):
        raise InputError(f"{path}: not a WFDB annotation file, or a damaged one")
    notes = [text.strip("\0 \r\n") for text in texts]
    stated = next(filter(None, map(_RESOLUTION.match, notes[:8])), None)
    if not (rate := float(stated[1]) if stated else rate):
        raise InputError(
            f"{path}: it states no rate, so it needs a header {path.stem}.hea that does"
        )
    symbol_of = dict(zip(ann_label_table["label_store"], ann_label_table["symbol"], strict=True))
    order = [n for n in np.argsort(samples, kind="stable") if codes[n] and notes[n][:3] != "## "]
    return Labels(
        np.array(samples, float)[order] / rate,
        np.array([symbol_of.get(codes[n], "") for n in order], str),
        [notes[n] for n in order],
    )
