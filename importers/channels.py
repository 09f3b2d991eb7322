"""Every signal of a WFDB or EDF record at once, with its markers: twelve leads, or pressures."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import open_binary
from importers.edf import is_edf, read_edf
from importers.heart import EcgRecord
from importers.hints import NO_HINTS, Hints
from importers.wfdb_records import find_header, read_samples, read_wfdb
from importers.wfdb_staging import staged

_PRESSURES = {
    "abp_mmhg": re.compile(r"\b(abp|art|arterial|ibp)", re.I),
    "icp_mmhg": re.compile(r"\b(icp|intracranial)", re.I),
}
_MMHG_PER_UNIT = {"mmhg": 1.0, "kpa": 7.50062, "cmh2o": 0.735559}


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    rate: float
    values: Floats


@dataclass(frozen=True)
class Channels:
    path: Path
    channels: tuple[Channel, ...] = ()
    markers: tuple[tuple[float, str], ...] = ()  # seconds from the start, and the text
    broken: bool = False  # an EDF+D file, whose samples are not evenly spaced

    def pressures(self) -> dict[str, Channel]:
        """The first arterial and the first intracranial pressure, in mmHg."""
        found = {}
        for kind, pattern in _PRESSURES.items():
            channel = next((c for c in self.channels if pattern.search(c.name)), None)
            if channel is None:
                continue
            scale = _MMHG_PER_UNIT.get(re.sub(r"[\s_]", "", channel.unit).casefold())
            if scale is None:
                raise InputError(
                    f"{self.path}: signal {channel.name} is in {channel.unit!r}; "
                    "a pressure is in mmHg, kPa or cmH2O"
                )
            if self.broken:
                raise InputError(
                    f"{self.path}: pressures need a continuous file, and this is EDF+D"
                )
            found[kind] = Channel(channel.name, "mmHg", channel.rate, channel.values * scale)
        return found

    def lead(self, name: str, hints: Hints = NO_HINTS) -> EcgRecord:
        header = find_header(self.path)
        return read_wfdb(header, name, hints) if header else read_edf(self.path, name, hints)


def read_channels(path: Path) -> Channels:
    """A file of any other kind has no channels."""
    try:
        if header := find_header(path):
            return _wfdb_channels(path, header)
        with open_binary(path) as file:
            start = file.read(256)
            return _edf_channels(path, start + file.read()) if is_edf(start) else Channels(path)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{path}: {Path(error.filename or '').name} is missing") from None
    except Exception as error:  # both libraries raise whatever their parsers run into
        raise InputError(f"{path}: not a readable WFDB or EDF record: {error}") from None


def read_beat_labels(path: Path) -> tuple[Floats, list[str]]:
    """The times and symbols of the beats in a WFDB annotation file."""
    import wfdb

    try:
        labels = wfdb.rdann(str(path.resolve().with_suffix("")), path.suffix[1:])
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except Exception as error:
        raise InputError(f"{path}: not a readable WFDB annotation file: {error}") from None
    if not labels.fs:
        raise InputError(f"{path}: its header {path.stem}.hea, which gives the rate, is missing")
    beat = np.isin(labels.symbol, list("NLRBAaJSVrFejnE/fQ?"))
    return labels.sample[beat] / labels.fs, np.array(labels.symbol)[beat].tolist()


def _wfdb_channels(path: Path, header: Path) -> Channels:
    import wfdb

    with staged(header) as base:
        record = read_samples(header, base)
        markers: list[tuple[float, str]] = []
        if Path(base + ".atr").is_file():
            notes = wfdb.rdann(base, "atr")
            markers = [
                (float(sample / (notes.fs or record.fs)), text.strip("\0 "))
                for sample, symbol, text in zip(
                    notes.sample, notes.symbol, notes.aux_note, strict=True
                )
                if symbol == '"' and text.strip("\0 ")  # a comment
            ]
    channels = tuple(
        Channel(
            name or "",
            str(record.units[n]),
            record.fs * record.samps_per_frame[n],
            record.e_p_signal[n],
        )
        for n, name in enumerate(record.sig_name or ())
    )
    return Channels(path, channels, tuple(markers))


def _edf_channels(path: Path, content: bytes) -> Channels:
    import edfio

    read: Any = edfio.read_edf if content.startswith(b"0") else edfio.read_bdf
    with warnings.catch_warnings(action="ignore"):
        edf = read(content, header_encoding="latin-1")
        channels = tuple(
            Channel(s.label.strip(), s.physical_dimension, s.sampling_frequency, np.array(s.data))
            for s in edf.signals
        )
        markers = tuple((float(note.onset), note.text) for note in edf.annotations)
        return Channels(path, channels, markers, broken=not edf.is_continuous)
