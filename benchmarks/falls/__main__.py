"""`python -m benchmarks.falls` prints the table of docs/falls.md."""

import numpy as np

from benchmarks.falls.train import examples, fit
from benchmarks.falls.trials import RATE_HZ, all_trials
from benchmarks.pairing.walkers import SUBJECTS, phone_walks
from wearables.falls import ImpactFinder, judge
from wearables.impacts import postures

_FOLDS = 4
_GETS_UP = {f"F{code}" for code in (*range(102, 111, 2), *range(116, 129, 2))}


def rows(trials):
    waist, wrist, neck, chest = (
        [t for t in trials if t.place == place] for place in ("waist", "wrist", "neck", "chest")
    )
    falls, daily = [t for t in waist if t.is_fall], [t for t in waist if not t.is_fall]
    return {
        "Neck: falls": [t for t in neck if t.is_fall],
        "Neck: falls, staying down": [t for t in neck if t.is_fall and t.code not in _GETS_UP],
        "Neck: activities": [t for t in neck if not t.is_fall],
        "Chest: falls": [t for t in chest if t.is_fall],
        "Chest: activities": [t for t in chest if not t.is_fall],
        "Waist: falls": falls,
        "Waist: falls, weakened by a third": [t.weakened() for t in falls],
        "Waist: elderly people's daily trials": [t for t in daily if t.elderly],
        "Waist: young people's daily trials": [t for t in daily if not t.elderly],
        "Waist: turning in bed": [t for t in daily if t.code == "D14"],
        "Waist: lying down and staying down": [
            t.cut_while_lying() for t in daily if t.code in ("D12", "D13")
        ],
        "Wrist: falls": [t for t in wrist if t.is_fall],
        "Wrist: all daily trials": [t for t in wrist if not t.is_fall],
        "Wrist: elderly people's daily trials": [t for t in wrist if t.elderly],
    }


def folds(trials):
    everyone = sorted({trial.subject for trial in trials})
    return [everyone[fold::_FOLDS] for fold in range(_FOLDS)]


def impact_and_tilt(impact):
    """The usual rule, for comparison: more than 2 g, and then a tilt of more than 45°."""
    before, after = postures(impact.accel_g)
    return np.linalg.norm(impact.accel_g, axis=1).max() > 2 and before @ after < np.cos(np.pi / 4)


def print_table(trials, learnt_from):
    models = {}
    for people in folds(trials):
        models |= dict.fromkeys(people, fit(learnt_from, without=people))
    print("| Trials | Called a fall | By impact and tilt |\n|---|---|---|")
    for name, group in rows(trials).items():
        found = [(trial.impacts(), models[trial.subject]) for trial in group]
        ours = np.array([bool(judge(impacts, model)) for impacts, model in found])
        plain = np.mean([any(map(impact_and_tilt, impacts)) for impacts, _ in found])
        print(f"| {name} | {ours.mean():.1%} ({ours.sum()} of {len(ours)}) | {plain:.1%} |")


def print_walks():
    walks = [walk.accel for subject in SUBJECTS for walk in phone_walks(subject)]
    false = sum(len(judge(ImpactFinder(RATE_HZ).feed(0.0, accel))) for accel in walks)
    hours = sum(map(len, walks)) / RATE_HZ / 3600
    print(f"\nPhones on walkers, {hours:.1f} h: {false} false falls")


if __name__ == "__main__":
    everything = all_trials()
    print_table(everything, examples(everything))
    print_walks()
