"""Train the fall detector that ships: `python -m benchmarks.falls.train`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.neural_network import MLPClassifier

from benchmarks.falls.trials import G, Trial, all_trials
from simulator.imu import imu_signals
from simulator.routes import Route
from wearables.falls_model import MODEL_PATH, FallModel, Networks, Trees
from wearables.impacts import TIMES_S, describe, postures

# Altered copies of each trial. There are more where the trials are fewer.
_COPIES = {"waist": 3, "neck": 6, "chest": 6, "wrist": 8}
_GAPPED = 2  # further copies, which have lost their worst moment
_PLACES = list(_COPIES)
_IN_BED = ("D12", "D13", "D14")
# What a mistake costs, in daily life and in a fall, at each place. A hand is knocked far more often
# than the trials show, and the chest, where residents wear a strap, has the fewest falls.
_COSTS = np.array([(1, 1), (1, 1), (1, 5), (2.5, 1)]).ravel()
_NETWORKS, _EPOCHS, _NOISE = 2, 18, 0.3


class Examples(NamedTuple):
    features: np.ndarray
    fell: np.ndarray
    places: np.ndarray
    subjects: np.ndarray

    @property
    def classes(self):
        return 2 * self.places + self.fell


def examples(trials):
    """Of a fall's trial, only its main impact is used."""
    rng = np.random.default_rng(0)
    features, labels = [], []
    for trial in [*trials, *_simulated(rng)]:
        found = []
        for version in _versions(trial, rng):
            impacts = version.impacts(hold_s=6)
            if trial.is_fall:
                impacts = sorted(impacts, key=_violence)[-1:]
            found += impacts[:5]
        for _ in range(_GAPPED):
            gapped = _altered(trial, rng).with_gap(rng.uniform(0.2, 2), rng)
            found += [impact for impact in gapped.impacts(hold_s=6) if impact.gap_s]
        if trial.place == "neck":
            found += [i._replace(accel_g=_swung(i.accel_g, rng)) for i in found[::2]]
        if found:
            _, accel_g, gaps_s = zip(*found, strict=True)
            features.append(np.column_stack([describe(np.array(accel_g)), gaps_s]))
            labels += [(trial.is_fall, _PLACES.index(trial.place), trial.subject)] * len(found)
    return Examples(np.concatenate(features), *map(np.array, zip(*labels, strict=True)))


def fit(examples, without=()):
    used = ~np.isin(examples.subjects, without)
    examples = Examples(*(column[used] for column in examples))
    return FallModel(_fit_trees(examples), _fit_networks(examples))


def save(model):
    np.savez_compressed(MODEL_PATH, **model.trees._asdict(), **model.networks._asdict())


def _fit_trees(examples):
    features, fell, *_ = examples
    boosted = HistGradientBoostingClassifier(
        max_iter=250,
        learning_rate=0.12,
        max_leaf_nodes=20,
        min_samples_leaf=50,
        max_features=0.12,
        max_bins=63,
        l2_regularization=1.0,
        early_stopping=False,
        random_state=0,
    ).fit(features, fell, sample_weight=_COSTS[examples.classes])
    trees = _flattened(boosted)
    expected = boosted.decision_function(features[:50])
    np.testing.assert_allclose([trees.log_odds(row) for row in features[:50]], expected)
    return trees


def _fit_networks(examples):
    mean, spread = examples.features.mean(axis=0), examples.features.std(axis=0)
    scaled = ((examples.features - mean) / spread).astype(np.float32)
    fitted = (_fit_network(scaled, examples.classes, seed) for seed in range(_NETWORKS))
    first, second, last, first_bias, second_bias, last_bias = map(
        np.array, zip(*fitted, strict=True)
    )
    first = first / spread[:, None]
    last_bias += np.log(_COSTS)
    layers = (first, first_bias - mean @ first, second, second_bias, last, last_bias)
    return Networks(*(layer.astype(np.float32) for layer in layers))


def _fit_network(scaled, classes, seed):
    """Fresh noise in each epoch, and the mean weights of the later half, both steady it."""
    rng, later = np.random.default_rng(seed), []
    network = MLPClassifier(
        (160, 64), alpha=0.01, learning_rate_init=2e-3, batch_size=256, random_state=seed
    )
    for epoch in range(_EPOCHS):
        noise = _NOISE * rng.standard_normal(scaled.shape, dtype=np.float32)
        network.partial_fit(scaled + noise, classes, classes=range(2 * len(_PLACES)))
        if epoch >= _EPOCHS // 2:
            later.append([weights.copy() for weights in network.coefs_ + network.intercepts_])
    return [np.mean(weights, axis=0) for weights in zip(*later, strict=True)]


def _flattened(boosted):
    """scikit-learn has no public form of these trees, so the copy is checked against them."""
    trees = [predictor.nodes for (predictor,) in boosted._predictors]
    sizes = [len(tree) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    nodes, root_of = np.concatenate(trees), np.repeat(roots, sizes)
    lower, higher = (
        np.where(nodes["is_leaf"], np.arange(len(nodes)), root_of + nodes[side])
        for side in ("left", "right")
    )
    log_odds = nodes["value"] + boosted._baseline_prediction.item() / len(trees)
    return Trees(roots, nodes["feature_idx"], nodes["num_threshold"], lower, higher, log_odds)


def _violence(impact):
    before, after = postures(impact.accel_g)
    return np.linalg.norm(impact.accel_g, axis=1).max() * (2 - before @ after)


def _versions(trial, rng):
    bases = [trial]
    if trial.place == "waist" and trial.code in _IN_BED:
        bases += [trial.cut_while_lying()] * 2
    for base in bases:
        yield base
        for _ in range(_COPIES[trial.place]):
            yield _altered(base, rng)


def _altered(trial, rng):
    """Another body and another sensor: softer, quicker or slower, clipped, or sampled less."""
    trial = trial.weakened(rng.uniform(0.55, 1.1) if trial.is_fall else rng.uniform(0.85, 1.15))
    limit, every = G * rng.choice([2, 4, 8, 16], p=[0.1, 0.3, 0.3, 0.3]), rng.choice([1, 1, 1, 2])
    accel = trial.accel[rng.integers(every) :: every] * rng.uniform(0.97, 1.03)
    rate = trial.rate / every * rng.uniform(0.85, 1.15)
    return replace(trial, accel=accel.clip(-limit, limit), rate=rate)


def _swung(accel_g, rng):
    """A pendant swings as its wearer goes down, and ends less tilted than they are."""
    before, after = postures(accel_g)
    back = Rotation.align_vectors([before], [after])[0].as_rotvec() * rng.uniform(0.3, 0.8)
    share = np.clip(TIMES_S + rng.uniform(0.6, 1.6), 0, 1)
    return Rotation.from_rotvec(share[:, None] * back).apply(accel_g)


def _simulated(rng):
    """No data set has anyone who walks to a bed, or who falls after standing still."""
    for _ in range(40):
        for code, end in (("F", Route.collapse), ("D", Route.lie), ("D", Route.sit)):
            route = Route((0, 0), speed_m_s=rng.uniform(0.4, 1.2)).walk((5, 0))
            path = end(route.wait(rng.choice([0, 1, 5])), 4).path()
            yield Trial("waist", "simulated", code, False, imu_signals(path, rng)[0])


if __name__ == "__main__":
    save(fit(examples(all_trials())))
    print(f"wrote {MODEL_PATH}")
