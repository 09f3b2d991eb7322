import argparse

import numpy as np

from benchmarks.heart.training import atrial, classifiers, strips
from benchmarks.heart.training.examples import Examples
from physio.waveform.network import WEIGHTS

_STEPS, _TRIAL_STEPS = 8000, 3000


def _train_network(parts, steps):
    from benchmarks.heart.training import network  # only this model needs PyTorch

    real, rng = strips.real_strips(parts), np.random.default_rng(0)
    examples = Examples(real, strips.real_noise(real["shirt"]), rng)
    np.savez_compressed(WEIGHTS, **network.fit(examples, steps, rng))


if __name__ == "__main__":
    models = {
        "network": lambda: _train_network(["training", "tuning"], _STEPS),
        "trial-network": lambda: _train_network(["training"], _TRIAL_STEPS),
        "atrial": atrial.train,
        "ischemia": classifiers.train,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.heart.training")
    parser.add_argument("model", choices=models, help="its file under physio/ is overwritten")
    models[parser.parse_args().model]()
