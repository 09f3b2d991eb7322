"""Train the scorers that ship: `python -m benchmarks.pairing.train`."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks.pairing.examples import examples, joined
from benchmarks.pairing.gaits import fit_worths, gait_examples
from benchmarks.pairing.walkers import SUBJECTS
from identity.methods import DEFAULT, MEASURES
from identity.short_term import SCORERS_PATH, Scorer, Scorers, save_scorers

_GROUPS = 250
FEW_GROUPS = 50  # enough for a scorer that reads a distance alone


def all_examples(groups):
    return {s: examples(s, groups, seed) for seed, s in enumerate((*SUBJECTS, "simulated"))}


def fit_scorers(sets, method=DEFAULT, *, alone=False):
    """A measure `alone` is helped only by how much each side varies, and for how long."""
    found = joined(sets)
    columns = {name: values for name, values in found.items() if name.count(" ") == 2}
    if alone:
        columns = {
            name: values
            for name, values in columns.items()
            if name.split()[1] == "any" or name.split()[2] in ("seen", "felt")
        }
    for span in ("recent", "middle"):
        columns[f"{span} warping cost"] = found[f"{span} {method}"]
    recent = {name: values for name, values in columns.items() if name.startswith("recent")}
    same, hidden = found["same"] > 0, (16,) if alone else (48, 16)
    return Scorers(_fit(columns, same, hidden), _fit(recent, same, hidden))


def _fit(columns, same, hidden):
    values = np.column_stack(list(columns.values()))
    mean, spread = values.mean(axis=0), values.std(axis=0) + 1e-3
    values = (values - mean) / spread
    network = MLPClassifier(hidden, alpha=0.04, batch_size=512, max_iter=8, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.set_params(learning_rate_init=3e-3).fit(values, same)
        network.set_params(learning_rate_init=3e-4, warm_start=True, max_iter=3).fit(values, same)
    layers = [np.vstack(pair) for pair in zip(network.coefs_, network.intercepts_, strict=True)]
    layers[0][:-1] /= spread[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    layers[-1][-1] -= np.log(same.mean() / (1 - same.mean()))  # from odds to a likelihood ratio
    return Scorer(tuple(columns), tuple(layers))


def fit_baselines(sets):
    return {m: fit_scorers(sets, m, alone=True) for m in MEASURES if m != DEFAULT}


if __name__ == "__main__":
    default = fit_scorers([*all_examples(_GROUPS).values()])
    baselines = fit_baselines([*all_examples(FEW_GROUPS).values()])
    worths = fit_worths([gait_examples(subject, seed) for seed, subject in enumerate(SUBJECTS)])
    save_scorers({DEFAULT: default} | baselines, worths)
    print(f"wrote {SCORERS_PATH}")
