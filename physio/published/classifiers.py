"""The seven classifiers of Huang et al. (2022), run from plain arrays.

scikit-learn fits them, in `wardwatch.labels.training`, and is not needed here. Our choices: each
feature has zero mean and unit variance, and the perceptron's 12 layers have 16 units each.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from physio.findings import Floats

WEIGHTS = Path(__file__).with_name("ischemia.npz")
NEIGHBOURS = 5
_ROWS_AT_ONCE = 64  # each is compared with every stored beat


@dataclass(frozen=True, eq=False)
class Classifier:
    name: str
    arrays: Mapping[str, Floats]  # `mean` and `deviation` normalise the features

    def ischemic(self, features: Floats) -> NDArray[np.bool_]:
        """For each row of `st_features`."""
        x = (features - self.arrays["mean"]) / self.arrays["deviation"]
        parts = np.split(x, range(_ROWS_AT_ONCE, len(x), _ROWS_AT_ONCE))
        return np.concatenate([_decide(self.name, self.arrays, part) > 0 for part in parts])


@cache
def shipped(name: str) -> Classifier:
    """`python -m benchmarks.heart.training ischemia` writes these."""
    with np.load(WEIGHTS) as file:
        mine = (key for key in file.files if key.startswith(name + ":"))
        return Classifier(name, {key.partition(":")[2]: file[key].astype(float) for key in mine})


def _forest(model: Mapping[str, Floats], x: Floats) -> Floats:
    """Leaves point at themselves, so every walk can take the same number of steps."""
    feature, children = model["feature"].astype(int), model["children"].astype(int)
    node = np.tile(model["roots"].astype(int), (len(x), 1))
    for _ in range(int(model["depth"])):
        right = np.take_along_axis(x, feature[node], 1) > model["threshold"][node]
        node = children[node, right.astype(int)]
    return np.asarray(model["share"][node].mean(axis=1) - 0.5)


def _decide(name: str, model: Mapping[str, Floats], x: Floats) -> Floats:
    """For each row of normalised features, a number that is positive if the beat is ischemic."""
    if name in ("decision-tree", "random-forest"):
        return _forest(model, x)
    if name in ("knn", "svm"):
        from scipy.spatial.distance import cdist

        apart = cdist(x, model["points"], "sqeuclidean")
        if name == "svm":
            return np.asarray(np.exp(-model["gamma"] * apart) @ model["weights"] + model["bias"])
        nearest = np.argpartition(apart, NEIGHBOURS - 1, axis=1)[:, :NEIGHBOURS]
        return np.asarray(model["labels"][nearest].mean(axis=1) - 0.5)
    if name == "naive-bayes":
        misfit = (x[:, None] - model["means"]) ** 2 / model["variances"] + np.log(
            model["variances"]
        )
        return np.asarray((np.log(model["priors"]) - misfit.sum(axis=2) / 2) @ [-1, 1])
    layers = sum(key.startswith("weights") for key in model)
    for layer in range(layers):  # logistic regression is a perceptron of one layer
        x = (np.maximum(x, 0) if layer else x) @ model[f"weights{layer}"] + model[f"bias{layer}"]
    return x[:, 0]
