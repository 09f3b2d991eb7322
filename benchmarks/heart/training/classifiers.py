"""Fits the seven shipped ischemia classifiers, as `wardwatch ecg --train` fits a user's."""

from functools import cache

import numpy as np

from benchmarks.heart.ischemia import edb_leads, st_episodes
from fusion_server.records.ecg_analysis import examine
from importers.detect import open_heart
from physio.published.classifiers import WEIGHTS
from physio.settings import CLASSIFIERS, Settings
from wardwatch.labels.matching import inside
from wardwatch.labels.training import trained

_EVERY = 3  # beats. Neighbours are nearly copies, and the SVM's cost grows with the square.
_STUDY = Settings(baseline="wavelet", beats="pan-tompkins")


@cache
def labelled_beats():
    """Features, labels and people, through the study's own chain on European ST-T excerpts."""
    rows, labels, people = [], [], []
    for record, lead in edb_leads():
        analysis = examine(open_heart(record.path, str(lead)), _STUDY, with_st_beats=True)
        t_s, features = zip(*analysis.st_beats[::_EVERY], strict=True)
        rows += features
        labels += inside(t_s, st_episodes(record, lead)[0]).tolist()
        people += [record.person] * len(t_s)
    return np.array(rows), np.array(labels), np.array(people)


def train():
    x, y, _ = labelled_beats()
    saved = {
        f"{name}:{key}": np.float32(values)
        for name in CLASSIFIERS
        for key, values in trained(name, x, y).arrays.items()
    }
    np.savez_compressed(WEIGHTS, **saved)
