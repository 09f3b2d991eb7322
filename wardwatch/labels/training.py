"""Fit the study's seven classifiers with scikit-learn, and try each on beats that it never saw.

Throughout, `x` has a row of ST features for each beat, and `y` says whether it is ischemic.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from domain.arrays import Floats
from physio.published.classifiers import NEIGHBOURS, Classifier

Flags = NDArray[np.bool_]
Indexes = NDArray[np.intp]

FOLDS = 10
MOST_BEATS = 12_000  # in one fit: the SVM's cost grows with the square, and `knn` stores them all
_SHUFFLES = 5_000  # of each feature, in each kind of beat: an importance is then good to a point
_MOST_SHUFFLES_A_BEAT = 20
_GAMMA = 0.2


def fitted(name: str, x: Floats, y: Flags) -> Pipeline:
    model = {
        "knn": KNeighborsClassifier(NEIGHBOURS),
        "mlp": MLPClassifier((16,) * 12, learning_rate_init=0.003, max_iter=40, random_state=0),
        "random-forest": RandomForestClassifier(20, max_depth=8, random_state=0),
        "decision-tree": DecisionTreeClassifier(max_depth=5, random_state=0),
        "naive-bayes": GaussianNB(),
        "svm": SVC(gamma=_GAMMA),
        "logistic": LogisticRegression(),
    }[name]
    kept = _sample(y, MOST_BEATS)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return make_pipeline(StandardScaler(), model).fit(x[kept], y[kept])


def trained(name: str, x: Floats, y: Flags) -> Classifier:
    """As plain arrays, with the precision at which they are stored."""
    scaler, model = fitted(name, x, y)
    arrays = {"mean": scaler.mean_, "deviation": scaler.scale_}
    if name == "knn":
        kept = _sample(y, MOST_BEATS)
        arrays |= {"points": scaler.transform(x[kept]), "labels": y[kept]}
    else:
        arrays |= _arrays(name, model)
    return Classifier(name, {k: np.asarray(v, np.float32).astype(float) for k, v in arrays.items()})


def folds_of_beats(count: int) -> Indexes:
    """Each beat's fold, at random. Every person is then on both sides, which flatters."""
    return np.random.default_rng(0).permutation(count) % FOLDS


def folds_of_people(people: NDArray[np.str_], y: Flags) -> Indexes:
    """Each beat's fold. People are dealt out in order of their ischemic beats, to spread those."""
    _, person = np.unique(people, return_inverse=True)
    order = np.argsort(-np.bincount(person, weights=y), kind="stable")
    return np.asarray(np.argsort(order)[person] % FOLDS)


@dataclass(frozen=True)
class HeldOut:
    said: Flags  # of each beat, by a classifier that was fitted without its fold
    importances: Floats  # zeros, unless they were asked for


def held_out(
    name: str, x: Floats, y: Flags, folds: Indexes, *, with_importances: bool = False
) -> HeldOut:
    """A feature's importance is the balanced accuracy that is lost when it is made meaningless.

    Its values are drawn from all beats, since a fold may be one person with one kind of beat.
    """
    rng, features = np.random.default_rng(0), x.shape[1]
    said, lost = np.zeros(len(y), bool), np.zeros(features)
    shuffled = np.concatenate([_to_shuffle(np.flatnonzero(kind)) for kind in (y, ~y)])
    weights = 0.5 / np.bincount(y[shuffled])[y.astype(int)]
    for fold in np.unique(folds):
        seen, unseen = folds != fold, np.flatnonzero(folds == fold)
        if y[seen].all() or not y[seen].any():  # with one kind to learn from, it can say no other
            said[unseen] = y[seen].any()
            continue
        model = fitted(name, x[seen], y[seen])
        said[unseen] = model.predict(x[unseen])
        if with_importances and len(tried := shuffled[~seen[shuffled]]):
            spoilt = np.tile(x[tried], (features, 1, 1))
            for feature in range(features):
                spoilt[feature, :, feature] = rng.choice(x[:, feature], len(tried))
            still_right = (
                model.predict(spoilt.reshape(-1, features)).reshape(features, -1) == y[tried]
            )
            change = (said[tried] == y[tried]).astype(float) - still_right
            lost += change @ weights[tried]
    return HeldOut(said, lost)


def _to_shuffle(beats: Indexes) -> Indexes:
    """At even steps. A rare kind counts for half of the score, so its beats are tried again."""
    count = min(_SHUFFLES, _MOST_SHUFFLES_A_BEAT * len(beats))
    return beats[np.arange(count) * len(beats) // max(count, 1)]


def _sample(y: Flags, most: int) -> Indexes:
    """Beats at even steps through each kind, so that the kinds keep their shares."""
    if len(y) <= most:
        return np.arange(len(y))
    by_kind = np.argsort(y, kind="stable")
    return np.sort(by_kind[np.linspace(0, len(y) - 1, most).round().astype(int)])


def _arrays(name: str, model: Any) -> dict[str, Any]:
    if name in ("decision-tree", "random-forest"):
        return _forest_arrays([tree.tree_ for tree in getattr(model, "estimators_", [model])])
    if name == "naive-bayes":
        return {"means": model.theta_, "variances": model.var_, "priors": model.class_prior_}
    if name == "svm":
        points, weights = model.support_vectors_, model.dual_coef_[0]
        return {"points": points, "weights": weights, "bias": model.intercept_, "gamma": _GAMMA}
    if name == "logistic":
        return {"weights0": model.coef_.T, "bias0": model.intercept_}
    layers = {f"weights{k}": weights for k, weights in enumerate(model.coefs_)}
    return layers | {f"bias{k}": bias for k, bias in enumerate(model.intercepts_)}


def _forest_arrays(trees: list[Any]) -> dict[str, Any]:
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    children = []
    for root, tree in zip(roots, trees, strict=True):
        both = np.column_stack([tree.children_left, tree.children_right])
        children.append(root + np.where(both < 0, np.arange(tree.node_count)[:, None], both))
    return {
        "roots": roots,
        "children": np.concatenate(children),
        "feature": np.concatenate([tree.feature.clip(0) for tree in trees]),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "share": np.concatenate([tree.value[:, 0, 1] for tree in trees]),
        "depth": max(tree.max_depth for tree in trees),
    }
