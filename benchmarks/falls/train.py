"""Train the fall detector that ships: `python -m benchmarks.falls.train`."""

from dataclasses import replace

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from benchmarks.falls.trials import G, Trial, all_trials
from simulator.imu import imu_signals
from simulator.routes import Route
from wearables.falls import MODEL_PATH, FallModel
from wearables.impacts import describe, postures

# Altered copies of each trial. There are more where the trials are fewer.
_COPIES = {"waist": 3, "wrist": 8, "neck": 6, "chest": 6}
_IN_BED = ("D12", "D13", "D14")


def examples(trials):
    """Features, labels and subjects. Of a fall's trial, only its main impact is used."""
    rng = np.random.default_rng(0)
    rows = []
    for trial in [*trials, *_simulated(rng)]:
        for version in _versions(trial, rng):
            impacts = version.impacts(hold_s=6)
            if trial.is_fall:
                impacts = sorted(impacts, key=_violence)[-1:]
            rows += [(describe(i.accel_g), trial.is_fall, trial.subject) for i in impacts[:5]]
    return tuple(map(np.array, zip(*rows, strict=True)))


def fit(examples, without=()):
    features, labels, subjects = examples
    used = ~np.isin(subjects, without)
    boosted = HistGradientBoostingClassifier(
        max_iter=400,
        max_leaf_nodes=15,
        min_samples_leaf=60,
        max_features=0.15,
        max_bins=63,
        l2_regularization=1.0,
        early_stopping=False,
        random_state=0,
    ).fit(features[used], labels[used])
    model = _flattened(boosted)
    expected = boosted.predict_proba(features[:50])[:, 1]
    np.testing.assert_allclose([model.probability(row) for row in features[:50]], expected)
    return model


def _flattened(boosted):
    """scikit-learn has no public form of these trees, so `fit` checks the copy against them."""
    trees = [predictor.nodes for (predictor,) in boosted._predictors]
    sizes = [len(tree) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    nodes, root_of = np.concatenate(trees), np.repeat(roots, sizes)
    lower, higher = (
        np.where(nodes["is_leaf"], np.arange(len(nodes)), root_of + nodes[side])
        for side in ("left", "right")
    )
    log_odds = nodes["value"] + boosted._baseline_prediction.item() / len(trees)
    return FallModel(roots, nodes["feature_idx"], nodes["num_threshold"], lower, higher, log_odds)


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


def _simulated(rng):
    """No data set has anyone who walks to a bed, or who falls after standing still."""
    for _ in range(40):
        for code, end in (("F", Route.collapse), ("D", Route.lie), ("D", Route.sit)):
            route = Route((0, 0), speed_m_s=rng.uniform(0.4, 1.2)).walk((5, 0))
            path = end(route.wait(rng.choice([0, 1, 5])), 4).path()
            yield Trial("waist", "simulated", code, False, imu_signals(path, rng)[0])


if __name__ == "__main__":
    features, labels, _ = learnt_from = examples(all_trials())
    np.savez_compressed(MODEL_PATH, **fit(learnt_from)._asdict())
    print(f"wrote {MODEL_PATH}, from {labels.sum()} falls and {(~labels).sum()} other impacts")
