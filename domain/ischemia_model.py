"""An ischemia classifier that a user trained: numbers only, so loading one runs no code.

It is part of the site, and so of every recording and backup.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from domain.arrays import Floats

MODEL_VERSION = 1
OWN = "own"  # the value of `methods.ischemia` that runs the site's model
MAX_NUMBERS = 120_000
_FEATURES, _NEIGHBOURS = 5, 5
_MOST_DEPTH, _MOST_TREES, _MOST_LAYERS = 32, 200, 32
_LARGEST = 1e6


class Array(Struct, frozen=True, kw_only=True):
    name: str
    shape: tuple[int, ...]
    data: bytes  # little-endian float32


class IschemiaModel(Struct, frozen=True, kw_only=True):
    version: int
    classifier: str
    people: int  # whom it was trained on
    sensitivity: float  # beat by beat, on people who were left out in turn
    specificity: float
    arrays: tuple[Array, ...]

    def without_arrays(self) -> "IschemiaModel":
        """For a checkpoint, which is written every few seconds. The whole site follows each."""
        return replace(self, arrays=())


def packed(arrays: Mapping[str, Floats]) -> tuple[Array, ...]:
    return tuple(
        Array(name=name, shape=values.shape, data=values.astype("<f4").tobytes())
        for name, values in arrays.items()
    )


@lru_cache(maxsize=4)  # every wearer asks, at each change to the site
def unpacked(model: IschemiaModel) -> Mapping[str, Floats] | None:
    """None unless the arrays are whole, and are those that its kind of classifier needs."""
    sizes = [len(array.data) / 4 for array in model.arrays]
    if model.version != MODEL_VERSION or sum(sizes) > MAX_NUMBERS:
        return None
    if not (model.people > 0 and 0 <= model.sensitivity <= 1 and 0 <= model.specificity <= 1):
        return None
    arrays = {}
    for array, size in zip(model.arrays, sizes, strict=True):
        shape = array.shape
        if len(shape) > 2 or min(shape, default=1) < 1 or math.prod(shape) != size:
            return None
        values = np.frombuffer(array.data, "<f4").reshape(shape)
        if not (np.abs(values) < _LARGEST).all():
            return None
        arrays[array.name] = values.astype(float)
    shapes = {name: values.shape for name, values in arrays.items()}
    needed = _shapes(model.classifier, shapes)
    whole = needed and shapes == needed | {"mean": (_FEATURES,), "deviation": (_FEATURES,)}
    return arrays if whole and _are_in_range(arrays) else None


def _shapes(classifier: str, given: Mapping[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
    def length(name: str) -> int:
        return (given.get(name) or (0,))[0]

    points, nodes = length("points"), length("children")
    match classifier:
        case "knn":
            return {"points": (points, _FEATURES), "labels": (max(points, _NEIGHBOURS),)}
        case "svm":
            return {"points": (points, _FEATURES), "weights": (points,), "bias": (1,), "gamma": ()}
        case "naive-bayes":
            return {"means": (2, _FEATURES), "variances": (2, _FEATURES), "priors": (2,)}
        case "decision-tree" | "random-forest":
            trees = min(length("roots"), _MOST_TREES)
            of_nodes = dict.fromkeys(("feature", "threshold", "share"), (nodes,))
            return {"roots": (trees,), "children": (nodes, 2), "depth": (), **of_nodes}
        case "logistic" | "mlp":
            hidden = [length(f"weights{k}") for k in range(1, _MOST_LAYERS)]
            widths = [_FEATURES, *filter(None, hidden), 1]
            shapes: dict[str, tuple[int, ...]] = {}
            for k in range(len(widths) - 1):
                shapes |= {f"weights{k}": (widths[k], widths[k + 1]), f"bias{k}": (widths[k + 1],)}
            return shapes
    return {}


def _are_in_range(arrays: Mapping[str, Floats]) -> bool:
    nodes = len(arrays.get("children", ()))
    indexes = {"roots": nodes, "children": nodes, "feature": _FEATURES, "depth": _MOST_DEPTH}
    for name, values in arrays.items():
        if name in ("deviation", "variances", "priors", "gamma") and values.min() <= 0:
            return False
        if name in indexes and not 0 <= values.min() <= values.max() < indexes[name]:
            return False
    return True
