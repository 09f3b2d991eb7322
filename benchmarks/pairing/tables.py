"""The tables of docs/methods/pairing.md, as rows of cells. Bold figures miss their target.

Real walkers are scored with networks that learnt from the other walker and from simulation, on a
fifth of the usual examples. A bad network is clocks wrong by years, 40 ppm of drift, 0.5 s of
jitter and 10% of messages lost.
"""

from collections import defaultdict
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from benchmarks.pairing import cost, home_scores, homes, scenes, trials, warping
from benchmarks.pairing.gaits import fit_worths, gait_examples
from benchmarks.pairing.replays import Replay, kept
from benchmarks.pairing.shares import counted, named_cell, share_of, wrong_cell
from benchmarks.pairing.train import FEW_GROUPS, all_examples, fit_scorers
from benchmarks.pairing.walkers import SUBJECTS
from domain.events import People
from identity.methods import DEFAULT, MEASURES
from simulator.home.seeds import NAMING_SEEDS, TUNING_SEEDS

_MORNINGS, _DAYS, _FIRST_DAY = 12, 1, 30  # the last is a place among the seeds
_TUNING_ROOM_SEED, _TEST_ROOM_SEED = 3000, 7000
_BANDS = ((0.95, 0.97), (0.97, 0.99), (0.99, 0.998), (0.998, 1.0))


class Room(NamedTuple):
    title: str
    key: str  # rooms with the same key have the same walkers and scans
    trials: int
    targets: dict  # by the second
    real: dict | None = None  # how real walks are cast, or else `key` is a simulated scene


_THREE, _TEN = {"people": 3}, {"people": 10}
_STRANGERS = _TEN | {"wearers": 5, "elsewhere": 2}
_SWAYING = _STRANGERS | {"sway_m": 0.03, "lag_s": 0.3}
_BAD = {"bad_network": True}
_HARD = Room("The same, with 3 cm of sway and clocks 0.3 s off", "sway", 16, {20: 0.9}, _SWAYING)
_ROOMS = (
    Room("Real: 3 people", "three", 30, {10: 0.9, 20: 0.97}, _THREE),
    Room("Real: 10 people", "ten", 10, {10: 0.85, 20: 0.95}, _TEN),
    Room("Real: 5 wearers, 5 strangers, 2 elsewhere", "strangers", 16, {20: 0.95}, _STRANGERS),
    _HARD,
    Room("The same, with no gyroscope", "minute", 16, {60: 0.8}, _SWAYING | {"gyro": False}),
    Room("Real: 3 people, bad network", "three", 30, {}, _THREE | _BAD),
    Room("Real: 10 people, bad network", "ten", 10, {}, _TEN | _BAD),
    Room("Real: among strangers, bad network", "strangers", 16, {}, _STRANGERS | _BAD),
    Room("Simulated: the study's routes", "study", 30, {20: 0.98}),
    Room("Simulated: shuffle", "shuffle", 60, {}),
    Room("Simulated: wheelchair", "wheelchair", 16, {}),
    Room("Simulated: corridor", "corridor", 100, {}),
)
_NETWORK_COSTS = 0.05  # at most, of the same room's share with a good one


class Tables:
    def __init__(self, folder, *, tuning):
        self._kept = partial(kept, folder)
        self._home_seeds = TUNING_SEEDS if tuning else NAMING_SEEDS
        self._room_seed = _TUNING_ROOM_SEED if tuning else _TEST_ROOM_SEED
        self._scorers, self._worths = cache(self._scorers), cache(self._worths)

    def homes(self):
        yield "Scene", "Wears", "15 s after standing", "On sitting", "Arrests placed", "Wrong"
        yield "Target", "strap", "90%, own bed", "95%", "95%", "1%"
        for worn in (True, False):
            for title, scores in self._homes.items():
                if title == "Busy day" and not worn:
                    continue  # it has only one such resident
                targets = {"risen": 0.9 * (title == "Own beds"), "seated": 0.95, "arrest": 0.95}
                cells = [
                    named_cell(
                        share_of([counted(score.checks[check, worn]) for score in scores]),
                        target * worn,
                        count=True,
                    )
                    for check, target in targets.items()
                ]
                wrong = ([not ok for _, ok, w in score.shown if w == worn] for score in scores)
                wrong = wrong_cell(share_of([*map(counted, wrong)]))
                yield title, "strap" if worn else "nothing", *cells, wrong

    def rooms(self):
        yield "Scene", "Wearers", "Named at 10 s", "At 20 s", "Wrong", "Target"
        clean = {}
        for room, scores in zip(_ROOMS, self._rooms, strict=True):
            shares = {s: _named(scores, s) for s in (10, 20, *room.targets)}
            targets = room.targets
            wanted = ", ".join(f"{share:.0%} at {s} s" for s, share in targets.items())
            if room.key in clean:
                targets = {s: clean[room.key][s].value - _NETWORK_COSTS for s in (10, 20)}
                wanted = "within 5 points"
            clean[room.key] = shares
            cells = [named_cell(share, targets.get(s)) for s, share in shares.items()]
            later = "".join(f"; at 60 s {cell}" for cell in cells[2:])
            wrong = share_of([counted([not ok for _, ok in score.shown]) for score in scores])
            yield (
                room.title,
                shares[10].checks,
                cells[0],
                cells[1] + later,
                wrong_cell(wrong),
                wanted,
            )

    def confidence(self):
        yield "`confidence`", "Home: names shown", "Right", "Rooms: names shown", "Right"
        shown = [
            np.array([each[:2] for scores in scene for s in scores for each in s.shown], float).T
            for scene in (self._homes.values(), self._rooms)
        ]
        for low, high in _BANDS:
            rights = [right[(given >= low) & (given < high)] for given, right in shown]
            cells = [cell for right in rights for cell in (f"{len(right):,}", _share(right))]
            yield f"{low} to {high:g}", *cells

    def measures(self):
        yield "", *(f"`{method}`" for method in MEASURES), "`ts-dtw` less `ed`"
        scores = {m: self._play(_HARD, m, alone=True) for m in MEASURES}
        named = {m: [s.named(20) for s in each] for m, each in scores.items()}
        yield _compared("Named at 20 s", named)
        for title, late_s in warping.TIMINGS.items():
            yield _compared(title, warping.found_shares(late_s, 10, self._room_seed))

    def cost(self):
        yield "30 wearers and 30 tracks, all walking", "Naming", "Motion, posture and falls"
        for title, gyro in (("With gyroscopes", True), ("Straps with none", False)):
            motion, pairing = cost.shares_of_a_core(gyro=gyro)
            yield title, f"{pairing:.1%}", f"{motion:.1%}"

    @cached_property
    def _homes(self):
        """A morning's scans serve several scenes, which differ in beds and straps."""
        scores = defaultdict(list)
        for seed in self._home_seeds[:_MORNINGS]:
            site, played = self._kept(f"morning-{seed}", partial(homes.play_morning, seed))
            swapped = homes.with_beds_swapped(site)
            mornings = {
                "Own beds": (site, played),
                "No bed known": (homes.without_beds(site), played),
                "Beds swapped": (swapped, played),
                "Swapped, and half wear nothing": (swapped, homes.with_half_unworn(played)),
            }
            for title, morning in mornings.items():
                scores[title].append(home_scores.judge(*morning))
        for seed in self._home_seeds[_FIRST_DAY:][:_DAYS]:
            day = self._kept(f"day-{seed}", partial(homes.play_day, seed))
            scores["Busy day"].append(home_scores.judge(*day))
        return scores

    @cached_property
    def _rooms(self):
        return [self._play(room) for room in _ROOMS]

    def _play(self, room, method=DEFAULT, *, alone=False):
        scores = []
        for seed in range(self._room_seed, self._room_seed + room.trials):
            subject, learnt = SUBJECTS[seed % 2], {}
            if room.real:
                trial = scenes.real(subject, seed, seconds=max([20, *room.targets]), **room.real)
                learnt["scorers"] = self._scorers(subject, method, alone)
                learnt["worths"] = self._worths(subject)
            else:
                trial = getattr(scenes, room.key)(seed)
            looks = self._kept(f"{room.key}-{seed}-looks", trial.looks)
            reports = self._kept(f"{room.key}-{seed}-{trial.bad_network}", trial.reports)
            shown = Replay(trial.site, method, **learnt).play(looks, reports)
            events = [People(t=t, people=people) for t, people in shown if t >= trials.START]
            scores.append(trials.judge(trial, events, trials.Score()))
        return scores

    def _scorers(self, subject, method, alone):
        """Trained without this walker."""

        def fit():
            examples = self._kept("examples", partial(_examples, FEW_GROUPS))
            sets = [found for source, found in examples.items() if source != subject]
            return fit_scorers(sets, method, alone=alone)

        return self._kept(f"scorers-{subject}-{method}-{alone}", fit)

    def _worths(self, subject):
        """Likewise."""
        others = [(other, seed) for seed, other in enumerate(SUBJECTS) if other != subject]
        return self._kept(
            f"worths-{subject}", lambda: fit_worths([gait_examples(*other) for other in others])
        )


_examples = cache(all_examples)


def _share(verdicts):
    return f"{verdicts.mean():.2%}" if len(verdicts) else ""


def _named(scores, second):
    return share_of([(score.named_at[second], score.wearers) for score in scores])


def _compared(title, shares):
    """Each measure has a share for each scene. Their difference is taken scene by scene."""
    gains = 100 * np.subtract(shares[DEFAULT], shares["ed"])
    doubt = 2 * gains.std(ddof=1) / np.sqrt(len(gains))
    means = (f"{np.mean(each):.0%}" for each in shares.values())
    return title, *means, f"{gains.mean():+.1f} ± {doubt:.1f}"
