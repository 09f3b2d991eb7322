"""ST episodes against the labels of the European and the Long-Term ST databases."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from benchmarks.heart.records import records
from physio.ischemia import StWatch
from physio.monitor import EcgMonitor
from physio.settings import Settings
from physio.st.trend import Onset, StTrend
from wardwatch.labels.matching import SLOW, match_episodes

_ONSETS = [Onset(share / 100, lasts_s) for share in range(45, 85, 5) for lasts_s in (10, 15, 25)]
_TARGETS = np.array([0.8, 0.7])


def edb_leads():
    """Record 0409 is left out: its deep, growing depression has no label."""
    return [(r, lead) for r in records("edb-qt") if r.name != "sele0409" for lead in (0, 1)]


@cache
def st_episodes(record, lead):
    """The spans of ischemic episodes, and of those that the labels put down to heart rate."""
    european = record.database == "edb-qt"
    labels = record.labels("atr" if european else "sta")
    return tuple(labels.st_episodes(lead + european, by_rate=by_rate) for by_rate in (False, True))


def outcome(record, lead, found, end_s):
    """Caught and labelled episodes; true, rate-related and all alarms; seconds alarmed and free.

    `found` holds each alarm's span from when it was raised.
    """
    true, by_rate = st_episodes(record, lead)
    counts = match_episodes(true, found, SLOW, end_s, by_rate)
    return np.array(
        [
            counts.caught,
            len(true),
            counts.alarms - counts.false,
            counts.false_in_related,
            counts.alarms,
            round(counts.free_in_alarm_s),
            round(counts.free_s),
        ]
    )


def summary(tally):
    caught, labelled, true, _, alarms, alarmed_s, free_s = tally
    scores = f"{100 * caught / labelled:.0f} / {100 * true / max(alarms, 1):.0f}"
    return f"{scores}; {alarmed_s / free_s:.1%}"


@dataclass
class Measured(StWatch):
    """It keeps each level, and the trend that it went to, so that other onsets can be tried."""

    levels: list = field(default_factory=list)
    directions: Counter = field(default_factory=Counter)

    def _follow(self, beat, now_s, limit_mv):
        before = self.trend
        super()._follow(beat, now_s, limit_mv)
        self.levels.append((now_s, beat.st_mv, self.trend is not before))
        self.directions[np.sign(self.upright_votes)] += 1


def measure(record, lead):
    mv, fs_hz = record.signal(lead)
    monitor = EcgMonitor(fs_hz, st=Measured())
    monitor.feed(mv)
    return monitor.st, len(mv) / fs_hz


def alarms(levels, onset, end_s):
    trend, spans, before_s = StTrend(onset), [], 0.0
    for t_s, level_mv, afresh in levels:
        if afresh:
            trend = StTrend(onset)
        elif t_s - before_s > 65:  # as the monitor does when it cannot measure
            trend.end_episode()
        if spans and spans[-1][1] == end_s and trend.condition is None:
            spans[-1] = (spans[-1][0], before_s)
        up, before_s = trend.condition is not None, t_s
        trend.add(level_mv, t_s, Settings.st_mv)
        if trend.condition and not up:
            spans.append((t_s, end_s))
    return spans


def best(tallies):
    """The onset whose weaker score lies furthest above its target."""
    scores = tallies[:, [0, 2]] / np.maximum(tallies[:, [1, 4]], 1)
    return int((scores - _TARGETS).min(axis=1).argmax())


def rows(runner):
    leads = edb_leads() + [(record, 0) for record in records("ltstdb-50hz")]
    by_person, directions = {}, Counter()
    for record, lead in leads:
        st, end_s = measure(record, lead)
        tallies = [outcome(record, lead, alarms(st.levels, o, end_s), end_s) for o in _ONSETS]
        by_person[record.person] = by_person.get(record.person, 0) + np.array(tallies)
        directions += st.directions
    everyone = sum(by_person.values())
    unseen = sum(own[best(everyone - own)] for own in by_person.values())
    data = f"edb-qt, ltstdb-50hz: {len(by_person)} people, {unseen[1]} episodes"
    task = "ST episodes, sensitivity / predictivity; free time in alarm; each person left out"
    yield task, data, summary(unseen), "80 / 70; 10%"
    shares = (f"{directions[sign] / directions.total():.0%}" for sign in (1, 0, -1))
    yield "Lead taken as upright; unknown; swapped", "", "; ".join(shares), ""
