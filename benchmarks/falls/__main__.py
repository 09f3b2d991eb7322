"""Score the wearable's fall detector on acted falls, by person: `python -m benchmarks.falls`."""

import argparse
from typing import NamedTuple

import numpy as np

from benchmarks.falls.page import against, publish, share
from benchmarks.falls.train import examples, fit
from benchmarks.falls.trials import RATE_HZ, all_trials
from benchmarks.pages import table
from benchmarks.pairing.walkers import SUBJECTS, phone_walks
from wearables.falls import ImpactFinder, judge
from wearables.impacts import postures

_FOLDS = 4
_LOOSE_PENDANT = "neck-S05"


class Row(NamedTuple):
    name: str
    trials: list
    target: float | None = None  # the least share of falls, or the greatest of anything else
    on_trunk: bool = False  # as a strap that sends an ECG is known to be


def rows(trials):
    def at(place, *, fell):
        return [t for t in trials if t.place == place and t.is_fall == fell]

    def others(group):
        return [t for t in group if t.subject != _LOOSE_PENDANT]

    def gapped(group):
        rng = np.random.default_rng(1)
        return [t.with_gap(rng.uniform(0.2, 2), rng) for t in group]

    falls, daily = at("waist", fell=True), at("waist", fell=False)
    lying = [t.cut_while_lying() for t in daily if t.code in ("D12", "D13")]
    in_bed = lying + [t for t in daily if t.code == "D14"]
    return [
        Row("Chest strap with ECG: falls", at("chest", fell=True), 0.97, on_trunk=True),
        Row("Chest strap with ECG: activities", at("chest", fell=False), 0.005, on_trunk=True),
        Row("Chest, place unknown: falls", at("chest", fell=True), 0.97),
        Row("Chest, place unknown: activities", at("chest", fell=False), 0.005),
        Row("Chest strap, in a gap: falls", gapped(at("chest", fell=True)), on_trunk=True),
        Row("Chest strap, in a gap: activities", gapped(at("chest", fell=False)), on_trunk=True),
        Row("Neck: falls", at("neck", fell=True), 0.97),
        Row("Neck: activities", at("neck", fell=False), 0.005),
        Row("Neck, without S05: falls", others(at("neck", fell=True))),
        Row("Neck, without S05: activities", others(at("neck", fell=False))),
        Row("Waist: falls", falls, 0.99),
        Row("Waist: falls, weakened by a third", [t.weakened() for t in falls], 0.95),
        Row("Waist: elderly people's activities", [t for t in daily if t.elderly], 0.003),
        Row("Waist: young people's activities", [t for t in daily if not t.elderly]),
        Row("Waist: turning in bed", [t for t in daily if t.code == "D14"], 0),
        Row("Waist: lying down and staying down", lying, 0.02),
        Row(
            "Waist, judged as a strap: elderly people's",
            [t for t in daily if t.elderly],
            on_trunk=True,
        ),
        Row("Waist, in a gap: lying down or turning", gapped(in_bed), on_trunk=True),
        Row("Wrist: falls", at("wrist", fell=True), 0.9),
        Row("Wrist: activities", at("wrist", fell=False), 0.02),
        Row("Wrist: elderly people's", [t for t in at("wrist", fell=False) if t.elderly]),
    ]


def folds(trials):
    everyone = sorted({trial.subject for trial in trials})
    return [everyone[fold::_FOLDS] for fold in range(_FOLDS)]


def impact_and_tilt(impact):
    """The usual rule, for comparison: more than 2 g, and then a tilt of more than 45°."""
    before, after = postures(impact.accel_g)
    return np.linalg.norm(impact.accel_g, axis=1).max() > 2 and before @ after < np.cos(np.pi / 4)


def trials_table(trials, learnt_from):
    models = {}
    for people in folds(trials):
        models |= dict.fromkeys(people, fit(learnt_from, without=people))
    lines = []
    for name, group, target, on_trunk in rows(trials):
        found = [(trial.impacts(), models[trial.subject]) for trial in group]
        called = sum(bool(judge(impacts, model, on_trunk=on_trunk)) for impacts, model in found)
        plain = np.mean([any(map(impact_and_tilt, impacts)) for impacts, _ in found])
        verdict = ""
        if target is not None:
            rate = called / len(group)
            met = rate >= target if group[0].is_fall else rate <= target
            verdict = against(f"{100 * target:g}%", met=met)
        lines.append((name, share(called, len(group)), verdict, f"{plain:.1%}"))
    return table(("Trials", "Called a fall", "Target", "By impact and tilt alone"), lines)


def walks_line():
    walks = [walk.accel for subject in SUBJECTS for walk in phone_walks(subject)]
    false = sum(len(judge(ImpactFinder(RATE_HZ).feed(0.0, accel))) for accel in walks)
    hours = sum(map(len, walks)) / RATE_HZ / 3600
    return f"Phones on walkers gave {false} false falls in {hours:.1f} h."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the table into the manual")
    write = parser.parse_args().write
    everything = all_trials()
    figures = f"{trials_table(everything, examples(everything))}\n\n{walks_line()}"
    publish("worn", figures, write=write)
