"""How likely an impact is to be a fall, from its `measures`.

Boosted trees and small networks make different mistakes, so their log odds are averaged.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from domain.arrays import Floats

MODEL_PATH = Path(__file__).with_name("falls.npz")


class Trees(NamedTuple):
    """Their nodes, end to end. A leaf leads to itself."""

    roots: NDArray[np.intp]
    features: NDArray[np.intp]
    limits: Floats
    lower: NDArray[np.intp]
    higher: NDArray[np.intp]
    votes: Floats  # summed over the leaves reached

    def log_odds(self, measures: Floats) -> float:
        nodes = self.roots
        while True:
            is_lower = measures[self.features[nodes]] <= self.limits[nodes]
            reached = np.where(is_lower, self.lower[nodes], self.higher[nodes])
            if np.array_equal(reached, nodes):
                return float(self.votes[nodes].sum())
            nodes = reached


class Networks(NamedTuple):
    """Three layers, each stacked by network. For each place on the body, the last has an output
    for daily life and then one for a fall: what is a fall at the neck is a clap at the wrist,
    which is the last place."""

    first: Floats
    first_bias: Floats
    second: Floats
    second_bias: Floats
    last: Floats
    last_bias: Floats

    def log_odds(self, measures: Floats, *, on_trunk: bool) -> float:
        hidden = np.maximum(measures @ self.first + self.first_bias, 0)[:, None]
        hidden = np.maximum(hidden @ self.second + self.second_bias[:, None], 0)
        outputs = (hidden @ self.last)[:, 0] + self.last_bias
        by_place = outputs.reshape(len(outputs), -1, 2)
        daily, fall = np.logaddexp.reduce(by_place[:, :-1] if on_trunk else by_place, axis=1).T
        return float(np.mean(fall - daily))


class FallModel(NamedTuple):
    trees: Trees
    networks: Networks

    def probability(self, measures: Floats, *, on_trunk: bool = False) -> float:
        """`on_trunk` is for a sensor that is known to be worn there."""
        votes = self.trees.log_odds(measures), self.networks.log_odds(measures, on_trunk=on_trunk)
        return float(scipy.special.expit(np.mean(votes)))


@cache
def shipped_model() -> FallModel:
    with np.load(MODEL_PATH) as saved:
        return FallModel(
            Trees(*(saved[name] for name in Trees._fields)),
            Networks(*(saved[name] for name in Networks._fields)),
        )
