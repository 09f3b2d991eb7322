"""An ECG that a program holds in an array."""

import numpy as np
from numpy.typing import ArrayLike

from domain.errors import InputError
from importers.heart import EcgRecord, check_rate, choose_lead, in_millivolts
from importers.hints import Hints
from importers.samples import Samples


def ecg_from_array(array: ArrayLike, lead: str, hints: Hints) -> EcgRecord:
    """In mV, unless a unit or a gain is given. Several leads are columns; NaN is a lost sample."""
    try:
        values = np.ma.filled(np.ma.asarray(array, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"expected a path, or an array of samples: {error}") from None
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2 or len(values) < max(values.shape[1], 2):
        shape = np.shape(array)
        raise InputError(f"the array has the shape {shape}; expected a row for each sample")
    if hints.rate is None:
        raise InputError("an array needs rate=, in samples a second")
    values = values[:, choose_lead("the array", [str(n) for n in range(values.shape[1])], lead)]
    samples = Samples.of(float(hints.rate), np.where(np.isfinite(values), values, np.nan))
    check_rate("the array", samples)
    mv, _ = in_millivolts("the array", samples, None if hints.unit or hints.gain else "mV", hints)
    return EcgRecord(name="ecg", samples=mv)
