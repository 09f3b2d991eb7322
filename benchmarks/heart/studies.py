"""The two studies' own tables, beside our reproduction of them."""

import numpy as np

from benchmarks.heart.records import records
from importers.annotations import BEAT_SYMBOLS
from physio.published.scd import TSENG, TSIPOURAS, RuleReader, tree
from wardwatch.labels.matching import inside

_HUANG = {
    "knn": "97 / 90 / 99",
    "mlp": "96 / 89 / 98",
    "random-forest": "90 / 75 / 94",
    "decision-tree": "83 / 41 / 95",
    "naive-bayes": "78 / 30 / 93",
    "svm": "77 / 0 / 100",
    "logistic": "76 / 14 / 94",
}
_TSENG = {
    "tsipouras": "53.39 / 8.08 / 2.27 / 97.27",
    "tseng": "96.82 / 9.09 / 1.505 / 98.18",
    "full-tree": "95.76 / 56.57 / 12.88 / 87.13",
    "pruned-tree": "95.76 / 64.14 / 15.35 / 84.70",
}


def _percent(shares, digits):
    return " / ".join(f"{100 * np.mean(share):.{digits}f}" for share in shares)


def classifier_table():
    from benchmarks.heart.training.classifiers import labelled_beats
    from wardwatch.labels.training import folds_of_beats, folds_of_people, held_out

    x, y, people = labelled_beats()

    def scores(name, folds):
        said = held_out(name, x, y, folds).said
        return _percent((said == y, said[y], ~said[~y]), 0)

    by_beat, by_patient = folds_of_beats(len(y)), folds_of_people(people, y)
    headings = (
        "Accuracy / sensitivity / specificity",
        "Huang et al.",
        f"Ten folds of {len(y):,} beats",
        f"Ten folds of {len(set(people))} patients",
    )
    return headings, (
        (n, row, scores(n, by_beat), scores(n, by_patient)) for n, row in _HUANG.items()
    )


def _by_rules(rules, windows):
    """Three or more PVC verdicts in a row are VT."""
    reader = RuleReader(rules)
    verdicts = [verdict for window in windows for verdict in reader.add(window)]
    verdicts = np.array(verdicts + [rules.otherwise(window) for window in reader.held])
    starts = np.convolve(verdicts == "pvc", np.ones(3), "valid") == 3
    verdicts[np.convolve(starts, np.ones(3)) > 0] = "vt"
    return verdicts


def scd_table():
    """VF is the `!` marks, and VT the `V` beats inside `(VT`, on all 48 records' labels."""
    truth, said = [], {name: [] for name in _TSENG}
    for record in records("mitdb", "atr"):
        labels = record.labels()
        kept = np.isin(labels.symbols, [*BEAT_SYMBOLS, "!"])
        t_s, symbols = labels.t_s[kept], labels.symbols[kept]
        vt = (symbols == "V") & inside(t_s, labels.rhythms(["(VT"], np.inf))
        truth += np.where(symbols == "!", "vf", np.where(vt, "vt", "normal"))[2:-1].tolist()
        rr_s = np.diff(t_s).tolist()
        windows = list(zip(rr_s, rr_s[1:], rr_s[2:], strict=False))
        said["tsipouras"] += list(_by_rules(TSIPOURAS, windows))
        said["tseng"] += list(_by_rules(TSENG, windows))
        said["full-tree"] += [tree(window, pruned=False) for window in windows]
        said["pruned-tree"] += [tree(window, pruned=True) for window in windows]
    truth = np.array(truth)

    def scores(verdicts):
        verdicts = np.array(verdicts)
        fired, ill = np.isin(verdicts, ["vf", "vt"]), truth != "normal"
        caught = (verdicts[truth == kind] == kind for kind in ("vf", "vt"))
        return _percent((*caught, fired[~ill], fired == ill), 2)

    ours = f"Ours: {len(truth):,} windows, {(truth == 'vf').sum()} VF, {(truth == 'vt').sum()} VT"
    headings = ("VF caught / VT caught / false positives / accuracy", "Tseng", ours)
    return headings, ((name, row, scores(said[name])) for name, row in _TSENG.items())
