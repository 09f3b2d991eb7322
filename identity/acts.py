"""Put what `activity` makes of each wearer against each track, for one weighing."""

from collections.abc import Mapping, Sequence

import numpy as np

from identity import activity
from identity.beliefs import Belief, Figure
from identity.channels import Pairs
from identity.long_term import Standing
from identity.places import Plan
from identity.series import Array


def worth(
    beliefs: Mapping[str, Belief],
    figures: Sequence[Figure],
    pairs: Pairs,
    standing: Standing,
    plan: Plan,
    span: tuple[float, float],
) -> Array:
    """What starts, stops, rising and lying down have added to each pair in this span of time."""
    since, now = span
    wearers = [belief.activity for belief in beliefs.values()]
    bouts = [figure.bouts for figure in figures]
    strode, rested = activity.at_odds(pairs.paths, pairs.gaits, wearers, now)
    odds = activity.coincidences(wearers, bouts, since) + rested
    odds += np.where(standing.shown, 0, strode)  # a name that is shown has some seconds' grace
    odds *= ~standing.has_gyro  # TS-DTW has weighed those already
    for column, figure in enumerate(figures):
        if figure.came and activity.is_due(figure.appeared_t, since, now):
            odds[:, column] += emerged(beliefs, figure, now)
        gone = not figure.last.seen and activity.is_due(figure.seen_t + 1, since, now)
        if gone and figure.went_to(plan).kind not in ("door", "exit"):
            odds[:, column] += [activity.went_down(wearer, figure.seen_t) for wearer in wearers]
    if plan.is_covered:
        linked = np.array([[belief.node is not None] for belief in beliefs.values()])
        appeared_t = np.array([figure.appeared_t for figure in figures])
        odds += linked * activity.in_view(pairs.paths, wearers, appeared_t, now)
    return np.asarray(odds * [[belief.is_live(now)] for belief in beliefs.values()])


def emerged(beliefs: Mapping[str, Belief], figure: Figure, now: float) -> Array:
    """What each wearable says of a track's appearing, less what it has said already."""
    on_bed = figure.came is not None and figure.came.kind == "bed"
    by_door = figure.came is not None and figure.came.is_doorway
    before, figure.emerged = figure.emerged, {}
    for person, belief in beliefs.items():
        odds = activity.emerged(belief.activity, figure.appeared_t, on_bed=on_bed, by_door=by_door)
        figure.emerged[person] = odds if belief.is_live(now) else before.get(person, 0.0)
    return np.array([figure.emerged[person] - before.get(person, 0.0) for person in beliefs])
