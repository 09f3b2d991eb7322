"""Simulated WFDB records, with their labels."""

import numpy as np
import wfdb

from domain.ischemia_model import MODEL_VERSION, IschemiaModel, packed
from simulator.ecg import HeartScript, ecg_signal

RATE = 130


def annotate(folder, name, marks, ending="atr", rate=RATE, **fields):
    """Each mark is a time, a symbol and a note."""
    t_s, symbols, notes = map(list, zip(*sorted(marks), strict=True))
    samples = np.round(np.array(t_s) * rate).astype(int)
    wfdb.wrann(name, ending, samples, symbols, aux_note=notes, write_dir=folder, **fields)
    return folder / f"{name}.{ending}"


def save_record(folder, name, mv, marks=(), leads=("II",)):
    folder.mkdir(exist_ok=True)
    signals, count = np.tile(mv[:, None], len(leads)), len(leads)
    wfdb.wrsamp(name, RATE, ["mV"] * count, [*leads], signals, fmt=["16"] * count, write_dir=folder)
    if marks:
        annotate(folder, name, marks)
    return folder / f"{name}.hea"


def save_person(folder, name, seed):
    """A calm record, and one that is ischemic throughout."""
    for kind, span, note in (("calm", None, "LRST0+0"), ("ill", (-99, 99), "(st0-200")):
        mv = ecg_signal(HeartScript(ischemia=span), 14, RATE, np.random.default_rng(seed))
        save_record(folder, f"{name}_{kind}", mv, [(0, "s", note)])


def model_of(name, arrays):
    about = {"people": 3, "sensitivity": 0.5, "specificity": 0.75}
    return IschemiaModel(version=MODEL_VERSION, classifier=name, arrays=packed(arrays), **about)


def flags_every_beat():
    """A model that nothing shipped agrees with, so that its alarms can only be its own."""
    arrays = {"weights0": np.zeros((5, 1)), "bias0": np.ones(1)}
    return model_of("logistic", arrays | {"mean": np.zeros(5), "deviation": np.ones(5)})
