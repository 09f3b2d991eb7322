"""Calibrate a wearer from a twelve-lead record, and reconstruct their leads from three."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from fusion_server.store.leads import Calibration
from importers.channels import read_channels
from physio.leads.denoise import denoise
from physio.leads.filters import band_pass, resampled, study_high_pass
from physio.leads.mapping import (
    FS_HZ,
    INDEPENDENT,
    SHORTEST_CALIBRATION_S,
    LeadMapping,
    agreement,
    learn,
    standard_name,
)
from physio.monitor import EcgMonitor

Cleaning = Literal["band-pass", "study-fir", "denoise"]

_LONGEST_CALIBRATION_S = 60.0


def read_leads(
    path: Path, needed: Iterable[str], start_s: float, seconds: float, *, also: Iterable[str] = ()
) -> dict[str, Floats]:
    """A stretch of the named leads of a WFDB or EDF record, at `FS_HZ` and unfiltered."""
    record, needed = read_channels(path), list(needed)
    names = {standard_name(channel.name): channel.name for channel in record.channels}
    if not names:
        raise InputError(f"{path.name}: expected a WFDB or EDF record with several leads")
    if missing := [lead for lead in dict.fromkeys(needed) if lead not in names]:
        raise InputError(
            f"{path.name}: it lacks lead {', '.join(missing)}; it has {', '.join(names)}"
        )
    leads = {}
    for lead in dict.fromkeys([*needed, *(lead for lead in also if lead in names)]):
        ecg = record.lead(names[lead])
        mv = ecg.between(start_s, start_s + seconds)
        if len(mv) < SHORTEST_CALIBRATION_S * ecg.rate:
            raise InputError(
                f"{path.name}: not enough data: {len(mv) / ecg.rate:.1f} s of lead {lead}, "
                f"and {SHORTEST_CALIBRATION_S:.0f} s are needed"
            )
        if np.isnan(mv).any() or np.ptp(mv) == 0:
            if lead in needed:
                raise InputError(f"{path.name}: lead {lead} is flat, or has missing samples")
            continue
        leads[lead] = resampled(mv, ecg.rate, FS_HZ)
    shortest = min(map(len, leads.values()))
    return {lead: mv[:shortest] for lead, mv in leads.items()}


def parse_inputs(text: str) -> tuple[str, ...]:
    inputs = tuple(dict.fromkeys(standard_name(name) for name in text.split(",") if name.strip()))
    if len(inputs) != 3:
        raise InputError(f"the patches' leads are {text!r}; expected three names, like I,II,V2")
    return inputs


def calibrate_from_file(path: Path, inputs: tuple[str, ...], t: float) -> Calibration:
    leads = read_leads(path, (*inputs, *INDEPENDENT), 0, _LONGEST_CALIBRATION_S)
    return calibrate(leads, inputs, t)


def calibrate(leads_mv: dict[str, Floats], inputs: tuple[str, ...], t: float) -> Calibration:
    """It is checked on the last third, after learning from the rest, and then learns from all."""
    leads = {name: band_pass(mv, FS_HZ) for name, mv in leads_mv.items()}
    split = len(leads[inputs[0]]) * 2 // 3
    trial = learn(inputs, {name: mv[:split] for name, mv in leads.items()})
    checked = agreement(trial, {name: mv[split:] for name, mv in leads.items()})
    return Calibration(int(t), learn(inputs, leads), {n: round(r, 3) for n, r in checked.items()})


def reconstruct(mapping: LeadMapping, inputs_mv: Floats, cleaning: Cleaning) -> dict[str, Floats]:
    if cleaning == "study-fir":
        return mapping.twelve(study_high_pass(inputs_mv, FS_HZ))
    leads = mapping.twelve(band_pass(inputs_mv, FS_HZ))
    if cleaning == "band-pass":
        return leads
    beats = max((EcgMonitor(FS_HZ).feed(mv).beats for mv in inputs_mv.T), key=len)
    beats_s = np.array([beat.t_s for beat in beats])
    clean = np.column_stack([denoise(mv, FS_HZ, beats_s).mv for mv in inputs_mv.T])
    return mapping.twelve(band_pass(clean, FS_HZ))
