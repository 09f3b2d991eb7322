"""The founding study on a user's records: seven classifiers, each tried on people it never saw."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from domain.ischemia_model import MODEL_VERSION, IschemiaModel, packed
from physio.published.ischemia import FEATURES
from physio.settings import CLASSIFIERS
from wardwatch.labels.examining import Examined
from wardwatch.labels.matching import inside
from wardwatch.labels.scoring import share
from wardwatch.labels.training import (
    MOST_BEATS,
    Flags,
    HeldOut,
    folds_of_beats,
    folds_of_people,
    held_out,
    trained,
)
from wardwatch.labels.truth import Truth

log = logging.getLogger(__name__)

_FEWEST_PEOPLE = 2  # with each kind of beat, so that one is left to learn from
_FEWEST_BEATS = 10  # of a kind, before a person counts as having it
_FEW_PEOPLE = 30
_RESAMPLES = 2000
_CELLS = ("true_negative", "false_positive", "false_negative", "true_positive")


@dataclass(frozen=True)
class Study:
    report: dict[str, Any]
    models: dict[str, IschemiaModel]
    said: dict[int, dict[str, Flags]]  # by record and classifier, of each measured, labelled beat


def run_study(
    records: Sequence[Examined],
    truths: Sequence[Truth | None],
    people: Sequence[str],
) -> Study:
    ischemic, features = {}, []
    for n, (record, truth) in enumerate(zip(records, truths, strict=True)):
        if truth and (usable := record.measured & truth.covers("st", record.beats_s)).any():
            ischemic[n] = inside(record.beats_s[usable], truth.st_episodes())
            features.append(record.features[usable])
    if not ischemic:
        raise InputError("nothing was trained: no ECG has both ST labels and beats to measure")
    _refuse_copies([(records[n], people[n]) for n in ischemic])
    counts = [len(flags) for flags in ischemic.values()]
    x = np.concatenate(features)
    y, who = np.concatenate([*ischemic.values()]), np.repeat([people[n] for n in ischemic], counts)
    names, person = np.unique(who, return_inverse=True)
    beats = np.stack([np.bincount(person, weights=kind) for kind in (~y, y)]).astype(int)
    without, with_ischemia = (beats >= _FEWEST_BEATS).sum(axis=1).tolist()
    if min(without, with_ischemia) < _FEWEST_PEOPLE:
        raise InputError(
            f"nothing was trained: of {len(names)} people, {with_ischemia} have beats in ST "
            f"episodes and {without} have beats outside them. A split by person needs "
            f"{_FEWEST_PEOPLE} of each."
        )

    folds, results, models = folds_of_people(who, y), {}, {}
    said: dict[int, dict[str, Flags]] = {n: {} for n in ischemic}
    for name in CLASSIFIERS:
        log.info("training %s", name)
        results[name], flags = _tried(name, x, y, person, folds)
        models[name] = IschemiaModel(
            version=MODEL_VERSION,
            classifier=name,
            people=len(names),
            sensitivity=results[name]["by_person"]["sensitivity"],
            specificity=results[name]["by_person"]["specificity"],
            arrays=packed(trained(name, x, y).arrays),
        )
        for n, own in zip(ischemic, np.split(flags, np.cumsum(counts)[:-1]), strict=True):
            said[n][name] = own
    report = {
        "people": [
            {"person": str(name), "beats": int(own.sum()), "ischemic": int(own[1])}
            for name, own in zip(names, beats.T, strict=True)
        ],
        "beats": len(y),
        "ischemic": int(y.sum()),
        "folds": len(np.unique(folds)),
        "classifiers": results,
        "cautions": _cautions(beats, with_ischemia, results),
    }
    return Study(report, models, said)


def _refuse_copies(records: Sequence[tuple[Examined, str]]) -> None:
    seen: dict[int, tuple[Examined, str]] = {}
    for record, person in records:
        first, whose = seen.setdefault(hash(record.features.tobytes()), (record, person))
        if whose != person:
            raise InputError(
                f"nothing was trained: {record.file.path} holds the same ECG as {first.file.path}, "
                "and they are given to two people"
            )


def _tried(
    name: str, x: Floats, y: Flags, person: NDArray[np.intp], folds: NDArray[np.intp]
) -> tuple[dict[str, Any], Flags]:
    unseen = held_out(name, x, y, folds, with_importances=True)
    mixed = held_out(name, x, y, folds_of_beats(len(y)), with_importances=True)
    cells = np.zeros((person.max() + 1, 4), int)
    np.add.at(cells, (person, 2 * y + unseen.said), 1)
    result = {
        "by_person": _figures(cells.sum(axis=0)) | _intervals(cells) | _importances(unseen),
        "by_beat": _figures(np.bincount(2 * y + mixed.said, minlength=4)) | _importances(mixed),
        "each_person": [_figures(own) for own in cells],
    }
    return result, unseen.said


def _importances(tried: HeldOut) -> dict[str, dict[str, float]]:
    return {"importances": dict(zip(FEATURES, tried.importances.round(4).tolist(), strict=True))}


def _figures(cells: NDArray[np.int_]) -> dict[str, Any]:
    clear, false, missed, caught = cells.tolist()
    return {
        "confusion": dict(zip(_CELLS, cells.tolist(), strict=True)),
        "accuracy": share(clear + caught, cells.sum()),
        "sensitivity": share(caught, caught + missed),
        "specificity": share(clear, clear + false),
        "predictivity": share(caught, caught + false),
    }


def _intervals(cells: NDArray[np.int_]) -> dict[str, list[float]]:
    """95% of the figures that come of drawing people again. Their beats are not independent."""
    people = len(cells)
    drawn = np.random.default_rng(0).multinomial(people, np.full(people, 1 / people), _RESAMPLES)
    sums = drawn @ cells
    clear, false, missed, caught = sums[(sums[:, :2].sum(axis=1) * sums[:, 2:].sum(axis=1)) > 0].T
    sensitivity, specificity = caught / (caught + missed), clear / (clear + false)
    figures = {
        "sensitivity_interval": sensitivity,
        "specificity_interval": specificity,
        "balanced_accuracy_interval": (sensitivity + specificity) / 2,
    }
    return {k: np.quantile(v, [0.025, 0.975]).round(3).tolist() for k, v in figures.items()}


def _cautions(beats: NDArray[np.int_], with_ischemia: int, results: dict[str, Any]) -> list[str]:
    normal, ischemic = beats
    cautions = [
        f"These figures rest on {len(normal)} people, of whom {with_ischemia} have ST episodes. "
        f"One person gives {ischemic.max() / ischemic.sum():.0%} of the ischemic beats.",
        f"Calling every beat normal would be {normal.sum() / beats.sum():.0%} accurate.",
    ]
    if with_ischemia < _FEW_PEOPLE:
        cautions.append(
            "There are too few people to rank the classifiers or to foresee how one will do on a "
            "ward. The intervals are too narrow as well, and the best of seven is partly luck."
        )
    by_chance = [
        name
        for name, result in results.items()
        if result["by_person"]["balanced_accuracy_interval"][0] <= 0.5
    ]
    if by_chance:
        cautions.append(f"On new people, not shown to beat chance: {', '.join(by_chance)}.")
    if beats.sum() > MOST_BEATS:
        cautions.append(f"Each fit took {MOST_BEATS:,} beats at even steps. All were scored.")
    return cautions
