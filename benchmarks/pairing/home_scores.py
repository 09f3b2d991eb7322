"""Check the names in a simulated home against the truth."""

from collections import defaultdict
from dataclasses import dataclass, field

from benchmarks.pairing.homes import ALARM_AFTER_S
from benchmarks.pairing.replays import Replay
from benchmarks.pairing.trials import START
from domain.alarm_kinds import AlarmKind
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.places import Places

_RISEN_S = 15.0
_PLACED_M = 1.5
_NEAR_M, _TOUCHING_M = 0.7, 0.35


@dataclass
class HomeScore:
    """Of one home."""

    # By the check, and whether the resident wears a strap: whether each one was met.
    checks: dict = field(default_factory=lambda: defaultdict(list))
    shown: list = field(default_factory=list)  # confidence, whether right, and whether worn


class Judge:
    """A track is whoever was nearest when it was last seen."""

    def __init__(self, lives):
        self.lives, self.score, self.owners = lives, HomeScore(), {}
        self.waiting = sorted(self._checks())

    def see(self, now, figures):
        t = now - START
        truth = {person: _place(life, t) for person, life in self.lives.items()}
        named = set()
        for figure in figures:
            apart = {person: abs(xy - complex(figure.x, figure.y)) for person, xy in truth.items()}
            if figure.seen:
                reach_m = min(max(min(apart.values()), _TOUCHING_M), _NEAR_M)
                self.owners[figure.track] = {p for p, m in apart.items() if m <= reach_m}
            if figure.person:
                right = figure.person in self.owners.get(figure.track, ())
                worn = self.lives[figure.person].who.strap
                self.score.shown.append((figure.confidence, right, worn))
                if right and apart[figure.person] < _PLACED_M:
                    named.add(figure.person)
        while self.waiting and self.waiting[0][0] <= t:
            _, check, person = self.waiting.pop(0)
            life = self.lives[person]
            if check == "risen" and life.layout.room_at(truth[person]).id.startswith("en-suite"):
                continue  # no scanner looks in there
            self.score.checks[check, life.who.strap].append(person in named)

    def _checks(self):
        for person, life in self.lives.items():
            if life.who.role != "resident":
                continue
            for event in [e for e in life.events if e.kind == "left_bed"][:1]:
                yield event.t + _RISEN_S, "risen", person
            for event in [e for e in life.events if (e.kind, e.room) == ("sat", "lounge")][:1]:
                yield event.t, "seated", person


def judge(site, played):
    replay, referee, branches = Replay(site), Judge(played.lives), list(played.branches)
    for now, figures in replay.play(played.looks, played.reports):
        referee.see(now, figures)
        if branches and branches[0].looks[0].t - now < 0.75:
            referee.score.checks["arrest", True] += _placed(replay.fork(), branches.pop(0))
    return referee.score


def alarm_place(replay, now, person):
    """Where an alarm for this person would send staff."""
    places = Places()
    places.observe(now, replay.whereabouts.shown, replay.wearers)
    cause = places.placed(Cause(kind=AlarmKind.VF, person=person), replay.site)
    return None if cause.x is None else complex(cause.x, cause.y)


def _placed(replay, branch):
    waiting = dict(branch.lives)
    for now, _ in replay.play(branch.looks, branch.reports):
        for person, life in list(waiting.items()):
            if now - START >= life.arrests[0][0] + ALARM_AFTER_S:
                del waiting[person]
                at = alarm_place(replay, now, person)
                yield at is not None and abs(at - _place(life, now - START)) < _PLACED_M


def _place(life, t):
    return life.act_at(t).place(t)[0]
