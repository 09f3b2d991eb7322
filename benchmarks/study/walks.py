"""The study's trial, simulated: every route in every style, with every mix of people and phones."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.pairing import routes, scenes, trials
from benchmarks.pairing.replays import Replay, kept
from benchmarks.pairing.walkers import simulated_walker
from domain.events import People
from fusion_server.review.walks.windows import windows
from identity.methods import DEFAULT, MEASURES

SECONDS = scenes.SECONDS
RANDOM = {"random, two people": 2, "random, three people": 3}
ROUTES = (*routes.DESIGNED, *RANDOM)
MIXES = tuple(product((2, 3), (1, 2, 3)))  # people and phones

_FIRST_SEED = 9000  # no network or constant was fitted to these
_SIDE_M = 9.0
_NEAR_M = 0.6


class Setting(NamedTuple):
    route: str
    style: str
    people: int
    phones: int
    seed: int


@dataclass(frozen=True)
class Outcome:
    """Each count is by method, as how many there were of how many there could have been."""

    setting: Setting
    nearest: dict[str, tuple[int, int]]  # windows in which the own track is nearest
    named: dict[str, tuple[int, int]]  # wearers who bear their own name at the end
    wrong: dict[str, tuple[int, int]]  # names shown that are someone else's


def settings(repeats):
    """A random route has its own number of people, so it takes each number of phones twice."""
    every = product(range(repeats), ROUTES, routes.STYLES, MIXES)
    for seed, (_, route, style, (people, phones)) in enumerate(every, _FIRST_SEED):
        yield Setting(route, style, RANDOM.get(route, people), phones, seed)


def trial_of(setting):
    """In the mixed style, every other walker stops. A phone to spare is carried in another room."""
    rng, walkers = np.random.default_rng(setting.seed), []
    for number in range(max(setting.people, setting.phones)):
        stops = setting.style == "stops" or (setting.style == "mixed" and number % 2 == 0)
        if setting.route in RANDOM:
            path = routes.roaming(stops, SECONDS, rng)
        else:
            path = routes.designed(setting.route, stops, SECONDS, rng)
        walkers.append(simulated_walker(path, SECONDS, rng, restless=0.15))
    walkers = [walkers[index] for index in rng.permutation(len(walkers))]
    cast = scenes.cast_walkers(walkers, setting.people, setting.phones, _SIDE_M, rng)
    return trials.Trial(cast, (_SIDE_M, _SIDE_M), SECONDS, setting.seed)


def play(setting, folder=None):
    trial, keep = trial_of(setting), partial(kept, folder)
    looks = keep(f"study-{setting.seed}-looks", trial.looks)
    reports = keep(f"study-{setting.seed}-reports", trial.reports)
    won, contests, named, wrong = Counter(), 0, {}, {}
    for method in MEASURES:
        replay, events = Replay(trial.site, method), []
        for t, people in replay.play(looks, reports):
            if t < trials.START:
                continue
            events.append(People(t=t, people=people))
            if method == DEFAULT and replay.whereabouts.pairing.weighed_t == t:
                for window, own in _contests(trial, replay.whereabouts.pairing, events[-1]):
                    contests += 1
                    won.update(each for each in MEASURES if window.nearest(each) == own)
        score = trials.judge(trial, events, trials.Score())
        named[method] = score.named_at[SECONDS], score.wearers
        wrong[method] = sum(not right for _, right in score.shown), len(score.shown)
    return Outcome(setting, {method: (won[method], contests) for method in MEASURES}, named, wrong)


def _contests(trial, pairing, shown):
    """The windows in which a wearer's own track has a rival, each with that track."""
    places = trial.places(shown.t - trials.START)
    for window in windows(pairing, shown.t):
        if window.person in places and len(window.tracks) > 1:
            x, y = places[window.person]
            own = [p.track for p in shown.people if np.hypot(p.x - x, p.y - y) < _NEAR_M]
            if len(own := set(own) & set(window.tracks)) == 1:
                yield window, own.pop()
