"""The signals of a WFDB or EDF record, with its markers: an ECG, twelve leads, or pressures."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from domain.errors import InputError
from domain.files import open_binary
from importers.annotations import frame_rate, read_labels
from importers.edf import edf_markers, edf_start, is_edf, open_edf
from importers.heart import (
    FLAT_MV,
    VOLTAGES,
    EcgRecord,
    check_rate,
    choose_lead,
    in_millivolts,
    swings,
)
from importers.hints import NO_HINTS, Hints
from importers.samples import STRETCH, Channel, Samples
from importers.tables import unit_key
from importers.text import plain_name
from importers.wfdb_records import beside, find_header, open_wfdb

log = logging.getLogger(__name__)

_ECG = re.compile(r"e[ck]g|^(lead ?|ml)?(i{1,3}|av[rlf]|v[1-6])$", re.I)
_OTHER = re.compile(
    r"e[eom]g|resp|acc|spo2|sao2|pleth|flow|temp|snor|marker|status|\b(abp|icp|cvp|pap)\b", re.I
)
_PRESSURES = {
    "abp_mmhg": re.compile(r"\b(abp|art|arterial|ibp)", re.I),
    "icp_mmhg": re.compile(r"\b(icp|intracranial)", re.I),
}
_MMHG_PER_UNIT = {"mmhg": 1.0, "kpa": 7.50062, "cmh2o": 0.735559}
_MOST_SWING_MV = 100.0
_FEW_LEVELS = 100
_UNSTATED_WFDB_HZ = 250


class NoEcg(InputError):
    """A sound record of other signals."""


@dataclass(frozen=True)
class Channels:
    path: Path
    channels: list[Channel]
    edf: Any = None  # edfio's own object

    @property
    def is_record(self) -> bool:
        return self.edf is not None or plain_name(self.path).suffix.lower() == ".hea"

    def markers(self) -> list[tuple[float, str]]:
        """Seconds from the start, and the text."""
        if self.edf:
            return edf_markers(self.path, self.edf)
        if not (self.channels and (path := beside(self.path, plain_name(self.path).stem + ".atr"))):
            return []
        labels = read_labels(path, frame_rate(path) or _UNSTATED_WFDB_HZ)
        marks = zip(labels.t_s.tolist(), labels.symbols, labels.notes, strict=True)
        return [(t_s, note) for t_s, symbol, note in marks if symbol == '"' and note]

    def pressures(self) -> dict[str, Samples]:
        """The first arterial and the first intracranial pressure, in mmHg."""
        found = {}
        for kind, pattern in _PRESSURES.items():
            if channel := next((c for c in self.channels if pattern.search(c.name)), None):
                scale = _MMHG_PER_UNIT.get(re.sub(r"[\s_]", "", channel.unit).casefold())
                if scale is None:
                    raise InputError(
                        f"{self.path}: signal {channel.name} is in {channel.unit!r}; "
                        "a pressure is in mmHg, kPa or cmH2O"
                    )
                found[kind] = channel.load().scaled(scale)
        return found

    def lead(self, lead: str = "0", hints: Hints = NO_HINTS) -> EcgRecord:
        index = self._index(lead, hints)
        channel = self.channels[index]
        samples, where = channel.load(), f"{self.path}: signal {channel.name or index}"
        check_rate(str(self.path), samples)
        mv, unit = _millivolts(where, samples, channel.unit, hints)
        log.info("%s is read as an ECG in %s at %g Hz", where, unit, mv.rate)
        name, start = plain_name(self.path).stem, edf_start(self.edf, hints) if self.edf else None
        return EcgRecord(name=name, samples=mv, lead=channel.name or None, start=start)

    def _index(self, lead: str, hints: Hints) -> int:
        """In an EDF an index counts the ECG signals only, since other signals often come first."""
        names, asked = [channel.name for channel in self.channels], hints.column or lead
        if not asked.isdecimal():
            short = [re.sub(r"^e[ck]g[ _-]+", "", name, flags=re.I).casefold() for name in names]
            if asked.casefold() in short:
                return short.index(asked.casefold())
        elif self.edf:
            ecg = [n for n, name in enumerate(names) if _ECG.search(name)]
            ecg = ecg or [n for n, name in enumerate(names) if not _OTHER.search(name)]
            self._require(ecg)
            return ecg[choose_lead(str(self.path), [names[n] for n in ecg], asked)]
        elif asked == "0" and hints.column is None:
            ecg = [n for n, channel in enumerate(self.channels) if _may_be_ecg(channel, hints)]
            self._require(ecg)
            if ecg[0]:
                log.warning("%s: %s is no ECG, so %s is read", self.path, names[0], names[ecg[0]])
            return ecg[0]
        return choose_lead(str(self.path), names, asked)

    def _require(self, ecg: list[int]) -> None:
        if not ecg:
            listed = ", ".join(f"{c.name or n} in {c.unit}" for n, c in enumerate(self.channels))
            raise NoEcg(
                f"{self.path}: no signal looks like an ECG; it has {listed or 'none'}. "
                "Name one with --column, and if it is not in mV, µV or V give --unit, or --gain."
            )


def read_channels(path: Path) -> Channels:
    """A file of any other kind has no channels."""
    if header := find_header(path):
        return Channels(header, open_wfdb(header))
    with open_binary(path) as file:
        if not (is_edf(file.read(256)) or plain_name(path).suffix.lower() in (".edf", ".bdf")):
            return Channels(path, [])
    return Channels(path, *open_edf(path))


def _may_be_ecg(channel: Channel, hints: Hints) -> bool:
    volts = unit_key(channel.unit) in VOLTAGES or hints.unit or hints.gain
    return bool(_ECG.search(channel.name) or (volts and not _OTHER.search(channel.name)))


def _millivolts(where: str, samples: Samples, stated: str, hints: Hints) -> tuple[Samples, str]:
    """A recorder's own unit stands even for a start of heavy noise, or of a few counts of noise."""
    if (unit := unit_key(stated)) not in VOLTAGES:
        return in_millivolts(f"{where}, in {stated or 'no unit'},", samples, "counts", hints)
    start = samples.read(0, min(samples.count, STRETCH))
    quiet_mv, widest_mv = swings(start, 1000, (0.25, 0.95)) * VOLTAGES[unit]
    if quiet_mv <= _MOST_SWING_MV and (widest_mv >= FLAT_MV or len(np.unique(start)) < _FEW_LEVELS):
        return samples.scaled(VOLTAGES[unit]), unit
    return in_millivolts(where, samples, unit, hints)
