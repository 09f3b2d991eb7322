"""`python -m benchmarks.pairing [TABLE...]` prints the tables of docs/pairing.md."""

import argparse
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.pairing import homes, scenes, warping
from benchmarks.pairing.cost import shares_of_a_core
from benchmarks.pairing.replays import kept, record, replay
from benchmarks.pairing.train import FEW_GROUPS, all_examples, fit_scorers
from benchmarks.pairing.trials import START, Score, judge
from benchmarks.pairing.walkers import SUBJECTS
from identity.methods import MEASURES
from identity.pairing import Pairing
from simulator.home import SEEDS

_FIRST_SEED = 3000  # clear of those that the constants were chosen on
_STRANGERS = {"people": 10, "wearers": 5, "elsewhere": 2}
_HARD = _STRANGERS | {"sway_m": 0.03, "lag_s": 0.3}
_HARD_NAME = "The same, with 3 cm of sway and clocks up to 0.3 s off"
# Each scene, and how many trials it has.
REAL = {
    "3 people": ({"people": 3}, 20),
    "10 people": ({"people": 10}, 6),
    "10 people, 5 with wearables, 2 wearables elsewhere": (_STRANGERS, 10),
    _HARD_NAME: (_HARD, 12),
    "The same, with no gyroscope": (_HARD | {"gyro": False, "seconds": 60}, 12),
    "3 people, bad clocks and network": ({"people": 3, "bad_network": True}, 20),
    "10 people, bad clocks and network": ({"people": 10, "bad_network": True}, 6),
    "Among strangers, bad clocks and network": (_STRANGERS | {"bad_network": True}, 10),
}
SIMULATED = {scenes.study: 30, scenes.shuffle: 20, scenes.wheelchair: 12, scenes.corridor: 40}
HOMES = {"own": (0, 6), "swapped": (30, 3), "day": (60, 2)}  # the first seed's place, and how many
_CHECKS = ("risen", "seated", "arrest", "moment")
_BANDS = ((0.95, 0.97), (0.97, 0.99), (0.99, 0.998), (0.998, 1.0))


class Tables:
    def __init__(self, folder, times):
        self._kept, self._times = partial(kept, folder), times
        self._held_out = cache(self._held_out)
        self.shown = []

    def homes(self):
        _head("Simulated home", "Wears", *_CHECKS, "Wrong")
        for name, kind, change in (
            ("Own beds", "own", None),
            ("No bed known", "own", homes.without_beds),
            ("Beds swapped", "swapped", None),
            ("Busy day", "day", None),
        ):
            score, (first, count) = homes.HomeScore(), HOMES[kind]
            for seed in SEEDS["test"][first:][: min(count * self._times, 30)]:
                scene, recording = self._kept(f"{kind}-{seed}", partial(_home, kind, seed))
                site = change(recording.site) if change else recording.site
                homes.judge(scene, recording._replace(site=site), score)
            for worn in (True, False):
                shares = (score.share((check, worn)) for check in _CHECKS)
                _row(name, "strap" if worn else "nothing", *shares, f"{score.wrong([worn]):.2%}")
            self.shown += [shown[:2] for shown in score.shown]

    def walks(self):
        _head("Real motion", "Wearers", "At 10 s", "At 20 s", "At the end", "Wrong")
        for name in REAL:
            self.shown += self._real(name, name).shown

    def simulated(self):
        _head("Simulated", "Wearers", "At 10 s", "At 20 s", "At the end", "Wrong")
        for scene, count in SIMULATED.items():
            score = Score()
            for seed in range(_FIRST_SEED, _FIRST_SEED + count * self._times):
                self._play(f"{scene.__name__}-{seed}", scene(seed), Pairing(), score)
            self.shown += _scored(scene.__name__, score).shown

    def confidence(self):
        """Of the names in the tables that were printed before it."""
        _head("Confidence", "Names shown", "Mean confidence", "Right")
        confidence, right = np.array(self.shown).reshape(-1, 2).T
        for low, high in _BANDS:
            if (inside := (confidence >= low) & (confidence < high)).any():
                means = (f"{values[inside].mean():.2%}" for values in (confidence, right))
                _row(f"{low} to {high}", inside.sum(), *means)

    def measures(self):
        _head("Each measure alone", "Wearers", "At 10 s", "At 20 s", "At the end", "Wrong")
        for method in MEASURES:
            self._real(_HARD_NAME, method, method=method, alone=True)

    def warping(self):
        _head("True pairs found", *MEASURES)
        for name, late_s in warping.TIMINGS.items():
            shares = warping.found_shares(late_s, 8 * self._times, _FIRST_SEED)
            _row(name, *(f"{share:.0%}" for share in shares.values()))

    def cost(self):
        motion, pairing = shares_of_a_core()
        print(f"\n30 wearers: naming {pairing:.1%} of a core; motion and falls {motion:.1%}")

    def _real(self, name, label, method="ts-dtw", alone=False):
        score, (scene, count) = Score(), REAL[name]
        for number in range(count * self._times):
            subject, seed = SUBJECTS[number % 2], _FIRST_SEED + number
            pairing = Pairing(method=method, scorers=self._held_out(subject, method, alone))
            key = f"real{[*REAL].index(name)}-{seed}"
            self._play(key, scenes.real(subject, seed, **scene), pairing, score)
        return _scored(label, score)

    def _play(self, key, trial, pairing, score):
        recording = self._kept(key, lambda: record(trial.inputs()))
        judge(trial, [event for event, _ in replay(recording, pairing) if event.t >= START], score)

    def _held_out(self, subject, method, alone):
        """Scorers that were trained without this walker."""

        def fit():
            examples = self._kept("examples", partial(_examples, FEW_GROUPS * self._times))
            sets = [found for source, found in examples.items() if source != subject]
            return fit_scorers(sets, method, alone=alone)

        return self._kept(f"scorers-{subject}-{method}-{alone}", fit)


_examples = cache(all_examples)


def _home(kind, seed):
    if kind == "day":
        scene = homes.busy_day(seed, "test")
    else:
        scene = homes.morning(seed, "test", swapped=kind == "swapped")
    return scene, record(homes.inputs(scene))


def _head(*titles):
    print()
    _row(*titles)
    _row(*["---"] * len(titles))


def _row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _scored(name, score):
    shares = (f"{score.named(second):.1%}" for second in (10, 20, max(score.named_at) // 20 * 20))
    _row(name, score.wearers, *shares, f"{score.wrong:.2%}")
    return score


def main():
    names = ("homes", "walks", "simulated", "confidence", "measures", "warping", "cost")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(names)}")
    parser.add_argument("--times", type=int, default=1, help="so many times the trials")
    parser.add_argument("--keep", type=Path, help="a folder for tracks and scorers, to use again")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(names):
        parser.error(f"there is no table {unknown.pop()!r}")
    tables = Tables(options.keep, options.times)
    for name in options.tables or names:
        getattr(tables, name)()


if __name__ == "__main__":
    main()
