"""Train the network that knows a body's outline: `python -m benchmarks.falls.train_shapes`."""

import numpy as np
from sklearn.neural_network import MLPClassifier

from benchmarks.falls.floor_shapes import outline
from lidar.bodies import MODEL_PATH, log_odds, may_be_body, measures

_SHAPES, _EPOCHS, _NOISE = 9000, 60, 0.1
_FALSE_SHARE = 0.01  # of the things that are long enough to be judged


def examples(seed, count):
    rng, rows = np.random.default_rng(seed), []
    for number in range(count):
        person = number % 3 == 0
        found, scanner = outline(rng, person=person)
        if found and may_be_body(found.points):
            rows.append((measures(found.points, scanner), person))
    measured, people = zip(*rows, strict=True)
    return np.array(measured), np.array(people)


def fit(measured, people):
    """A quarter of the examples are kept back, to set the threshold."""
    rng, kept = np.random.default_rng(0), len(people) // 4
    mean, spread = measured.mean(axis=0), measured.std(axis=0)
    scaled = (measured[kept:] - mean) / spread
    network = MLPClassifier((48, 24), alpha=0.05, learning_rate_init=3e-3, random_state=0)
    for _ in range(_EPOCHS):
        noise = _NOISE * rng.standard_normal(scaled.shape)
        network.partial_fit(scaled + noise, people[kept:], classes=[False, True])
    layers = [np.vstack(pair) for pair in zip(network.coefs_, network.intercepts_, strict=True)]
    layers[0][:-1] /= spread[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    scores, people = np.array([log_odds(row, layers) for row in measured[:kept]]), people[:kept]
    threshold = np.quantile(scores[~people], 1 - _FALSE_SHARE)
    layers[-1][-1] -= threshold
    print(f"it knows {np.mean(scores[people] > threshold):.0%} of the bodies kept back")
    return layers


if __name__ == "__main__":
    np.savez_compressed(MODEL_PATH, *fit(*examples(0, _SHAPES)))
    print(f"wrote {MODEL_PATH}")
