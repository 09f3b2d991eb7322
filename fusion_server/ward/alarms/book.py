"""The open alarms. Stages state causes; only the book decides an alarm's state."""

import hashlib
import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

from domain.alarm_kinds import AlarmKind
from domain.alarms import RANK, Alarm, AlarmAction, Answer, Outcome, Priority
from domain.site import Escalation
from domain.track_controls import Presumption
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.actions import revisions_for
from fusion_server.ward.alarms.causes import Cause, Key, key_of
from fusion_server.ward.alarms.incidents import SAME_EPISODE_S, already_answered, related, topic
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.alarms.timers import USUAL_TIMES, revision_due

_FINDS_AGAIN_S = 30.0  # after a restart, devices reconnect and detectors fill their windows
_MOVED_M = 2.0
_MOST_EPISODES = 4  # open at once, of one kind; the last then stands for all that follow


@dataclass
class Page:
    """One person's part of the book."""

    open: dict[Key, Alarm] = field(default_factory=dict)
    noticed: dict[Key, float] = field(default_factory=dict)  # causes serving their delay
    shelved: dict[Key, float] = field(default_factory=dict)  # closed while they lasted, until when


@dataclass
class AlarmBook:
    ward_id: str = ""
    pages: dict[str, Page] = field(default_factory=dict)  # by person
    ward_page: Page = field(default_factory=Page)  # alarms that name nobody
    resumed_at: float = -math.inf

    def alarms(self) -> list[Alarm]:
        return [a for page in (self.ward_page, *self.pages.values()) for a in page.open.values()]

    def reconcile(
        self,
        causes: Iterable[Cause],
        now: float,
        askable: Collection[str] = (),
        times: Escalation = USUAL_TIMES,
    ) -> list[Alarm]:
        """Bring the alarms in line with everything that is wrong now. Returns what changed."""
        current: dict[str | None, dict[Key, Cause]] = {}
        for cause in sorted(causes, key=lambda cause: RANK[self._priority(cause, now)]):
            current.setdefault(cause.person, {})[key_of(cause)] = cause
        changes = []
        for person in (None, *self.pages):
            page, lasting = self._page(person), current.get(person, {})
            changes += self._join_late(page, lasting, now)
            changes += self._end(page, lasting, now)
            for cause in lasting.values():
                changes += self._sustain(cause, now, ask=person in askable)
            for alarm in list(page.open.values()):
                if not _is_spoken_for(alarm, page) and (
                    revision := revision_due(alarm, now, times)
                ):
                    changes.append(self._store(revision))
        self.pages = {p: e for p, e in self.pages.items() if e.open or e.noticed or e.shelved}
        return changes

    def act(self, action: AlarmAction, now: float) -> list[Alarm]:
        named = next((a for a in self.alarms() if a.id == action.alarm), None)
        if named is None:
            return []
        incident = [a for a in self._page(named.person).open.values() if related(a, named)]
        revisions = revisions_for(action, named, incident, now)
        for revision in revisions:
            if not revision.is_open:
                self._shelve(revision, now)
        return [self._store(revision) for revision in revisions]

    def report(self, cause: Cause, now: float) -> list[Alarm]:
        """Raise an alarm for something that has no duration, such as a button press."""
        page = self._page(cause.person)
        page.shelved.pop(key_of(cause), None)
        if alarm := page.open.get(key_of(cause)):
            if alarm.calling_since is not None:
                return []
            return [self._store(transitions.reported_again(alarm, now))]
        return [self._store(transitions.over_at_once(self._new(cause, now)))]

    def hear(self, person: str, *, all_right: bool, now: float) -> list[Alarm]:
        """A wearer's word settles a mere suspicion of a fall. Anything else still needs staff."""
        answer: Answer = "ok" if all_right else "help"
        changes = []
        for alarm in list(self._page(person).open.values()):
            if all_right and alarm.kind == AlarmKind.POSSIBLE_FALL and alarm.priority != "high":
                self._shelve(alarm, now)
                changes.append(self._store(transitions.closed_by_wearer(alarm, now)))
            elif alarm.answer not in (None, answer):
                changes.append(self._store(transitions.answered(alarm, answer, now)))
        return changes

    def withdraw(self, which: Callable[[Alarm], bool], outcome: Outcome, now: float) -> list[Alarm]:
        return [self._store(transitions.closed(a, outcome, now)) for a in self.alarms() if which(a)]

    def rename(
        self, alarm: Alarm, person: str | None, presumed: Presumption | None, now: float
    ) -> list[Alarm]:
        """An alarm about a track turns out to be this person's. They may have one like it."""
        revision, changes = transitions.renamed(alarm, person, presumed, now), []
        twin = self._page(person).open.get(key_of(revision))
        if twin and twin.id != alarm.id:
            if twin.ended_at is not None or RANK[twin.priority] < RANK[alarm.priority]:
                del self._page(person).open[key_of(twin)]
                changes.append(self._store(transitions.followed(twin, now)))
            elif alarm.priority == "high":  # only staff close it
                revision = transitions.followed(revision, now)
            else:
                return [self._store(transitions.closed(alarm, "superseded", now))]
        del self._page(alarm.person).open[key_of(alarm)]
        return [*changes, self._store(revision)]

    def move_timers(self, track: int, was: str | None, person: str, *, presumed: bool) -> None:
        """A track's new name neither restarts a delay nor brings back what staff have closed."""
        before, after = self._page(was), self._page(person)
        for old, new in ((before.noticed, after.noticed), (before.shelved, after.shelved)):
            for key in [key for key in old if key.track == track]:
                t = old.pop(key)
                new.setdefault(key if presumed else key._replace(track=None), t)

    def hold_open(self, which: Callable[[Alarm], bool], now: float) -> list[Alarm]:
        """These alarms' detector has lost its state, so its silence no longer ends them."""
        lasting = [a for a in self.alarms() if a.ended_at is None and not a.state_lost]
        return [self._store(transitions.lost_its_state(a, now)) for a in lasting if which(a)]

    def adopt(self, alarms: Iterable[Alarm]) -> None:
        """Take the stored revisions where they are newer than a checkpoint's."""
        for alarm in alarms:
            if alarm.kind == AlarmKind.UNKNOWN:
                continue
            page, key = self._page(alarm.person), key_of(alarm)
            same = (a for a in self.alarms() if a.id == alarm.id)  # become live, or been named
            known = page.open.get(key) or next(same, None)
            if known and (known.raised_at, known.revision) > (alarm.raised_at, alarm.revision):
                continue
            if known:
                del self._page(known.person).open[key_of(known)]
            if alarm.is_open:
                page.open[key] = alarm

    def _page(self, person: str | None) -> Page:
        if person is not None and person not in self.pages:
            self.pages[person] = Page()
        return self.ward_page if person is None else self.pages[person]

    def _join_late(self, page: Page, lasting: dict[Key, Cause], now: float) -> list[Alarm]:
        """An episode that shows both in a backlog and live is one alarm, and that one is live."""
        for key, cause in list(lasting.items()):
            live = key.live()
            alarm, twin = page.open.get(live), lasting.get(live)
            if cause.data_at is None or (shown := alarm or twin) is None:
                continue
            from_t = alarm.raised_at if alarm else now
            to_t = now if twin or alarm is None else alarm.ended_at or now
            near = from_t - SAME_EPISODE_S <= cause.data_at <= to_t + SAME_EPISODE_S
            if near and RANK[shown.priority or "low"] >= RANK[self._priority(cause, now)]:
                del lasting[key]
        caught_up = [
            page.open.pop(key)
            for key, alarm in list(page.open.items())
            if alarm.late and alarm.ended_at is None and KINDS[alarm.kind].group == "heart"
            if key not in lasting and key.live() in lasting and key.live() not in page.open
        ]
        return [self._store(transitions.became_live(alarm, now)) for alarm in caught_up]

    def _end(self, page: Page, lasting: Collection[Key], now: float) -> list[Alarm]:
        page.noticed = {key: t for key, t in page.noticed.items() if key in lasting}
        page.shelved = {key: t for key, t in page.shelved.items() if key in lasting and now < t}
        gone = [a for key, a in page.open.items() if key not in lasting and self._may_end(a, now)]
        return [self._store(transitions.ended(alarm, now)) for alarm in gone]

    def _may_end(self, alarm: Alarm, now: float) -> bool:
        if alarm.ended_at is not None or alarm.state_lost:
            return False
        just_resumed = alarm.raised_at < self.resumed_at and now - self.resumed_at < _FINDS_AGAIN_S
        return not just_resumed or KINDS[alarm.kind].group == "technical"

    def _sustain(self, cause: Cause, now: float, *, ask: bool) -> list[Alarm]:
        page, key, rules = self._page(cause.person), key_of(cause), KINDS[cause.kind]
        alarm, priority = page.open.get(key), self._priority(cause, now)
        asks = ask and rules.group in ("heart", "fall") and priority != "low"
        answer: Answer | None = "asking" if asks else None
        if alarm is None:
            if priority == "high" and rules.group == "heart":
                page.shelved.pop(key, None)
            if key in page.shelved or now - page.noticed.setdefault(key, now) < rules.delay_s:
                return []
            new = self._new(cause, now, answer)
            graver = already_answered(page.open.values(), cause, now)
            return [self._store(transitions.answered_with(new, graver) if graver else new)]
        over = alarm.ended_at is not None and now - alarm.ended_at > SAME_EPISODE_S
        if over and alarm.latched:
            return self._supersede(alarm, cause, now, answer)
        if RANK[priority] > RANK[alarm.priority]:  # at once, for the cause may last one tick only
            return [self._store(_placed(transitions.worsened(alarm, priority, now), cause))]
        if alarm.ended_at is not None:
            return [self._store(_placed(_recurrence(alarm, now), cause))]
        if cause.presumed == "device" and alarm.presumed != "device":
            return [self._store(transitions.renamed(alarm, alarm.person, cause.presumed, now))]
        moved = _has_moved(alarm, cause)
        newly_seen = cause.seen_by_scanner and not alarm.seen_by_scanner
        reworded = (cause.devices, cause.detail) != (alarm.devices, alarm.detail)
        if moved or newly_seen or reworded or alarm.state_lost:
            return [self._store(_placed(transitions.updated(alarm, cause, now), cause))]
        return []

    def _supersede(
        self, old: Alarm, cause: Cause, now: float, answer: Answer | None
    ) -> list[Alarm]:
        page = self._page(old.person)
        if old.priority != "high":
            earlier = self._store(transitions.closed(old, "superseded", now))
        elif sum(a.kind == old.kind for a in page.open.values()) < _MOST_EPISODES:
            del page.open[key_of(old)]
            earlier = self._store(transitions.followed(old, now))
        else:
            return [self._store(_placed(_yet_again(old, now), cause))]
        return [earlier, self._store(transitions.in_place_of(self._new(cause, now, answer), old))]

    def _priority(self, cause: Cause, now: float) -> Priority:
        rules = KINDS[cause.kind]
        priority = cause.priority or rules.priority
        alarm = self._page(cause.person).open.get(key_of(cause))
        lasted = alarm and rules.rises_after_s and now - alarm.raised_at >= rules.rises_after_s
        return "medium" if lasted and priority == "low" and not cause.being_mended else priority

    def _new(self, cause: Cause, now: float, answer: Answer | None = None) -> Alarm:
        # The id depends on nothing random, so that a replay gives the same one.
        key = key_of(cause)
        subject = (str(key.kind), key.device, key.track, key.rule, key.late)
        seed = repr((self.ward_id, cause.person, subject, now)).encode()
        alarm_id = hashlib.sha256(seed).hexdigest()[:24]
        others = self._page(cause.person).open.values()
        incident = next((a.incident for a in others if topic(a) == topic(cause)), alarm_id)
        priority = self._priority(cause, now)
        return transitions.raised(
            cause, now, alarm_id=alarm_id, incident=incident, priority=priority, answer=answer
        )

    def _shelve(self, alarm: Alarm, now: float) -> None:
        if alarm.ended_at is None:
            self._page(alarm.person).shelved[key_of(alarm)] = now + KINDS[alarm.kind].shelved_s

    def _store(self, revision: Alarm) -> Alarm:
        page = self._page(revision.person)
        if revision.is_open:
            page.open[key_of(revision)] = revision
        else:
            del page.open[key_of(revision)]
        return revision


def _is_spoken_for(alarm: Alarm, page: Page) -> bool:
    """A later episode's high alarm does the reminding and escalating for both."""
    later = page.open.get(key_of(alarm)._replace(episode=None)) if alarm.followed else None
    return later is not None and later.priority == "high"


def _yet_again(alarm: Alarm, now: float) -> Alarm:
    if alarm.calling_since is None:
        return transitions.recurred_and_calls(alarm, now)
    return transitions.recurred(alarm, now)


def _recurrence(alarm: Alarm, now: float) -> Alarm:
    if alarm.latched and alarm.attended_at is None and alarm.calling_since is None:
        return transitions.recurred_and_calls(alarm, now)  # answered, but nobody is there yet
    if not alarm.latched and alarm.calling_since is not None:
        return transitions.recurred_after_quiet(alarm, now)
    return transitions.recurred(alarm, now)


def _placed(revision: Alarm, cause: Cause) -> Alarm:
    """A high alarm's revision must say where staff are needed now."""
    return transitions.moved_to(revision, cause) if _has_moved(revision, cause) else revision


def _has_moved(alarm: Alarm, cause: Cause) -> bool:
    """Whether a high alarm should now send staff somewhere else."""
    if alarm.priority != "high" or cause.x is None or cause.y is None:
        return False
    if alarm.x is None or alarm.y is None or (alarm.assumed and not cause.assumed):
        return True
    return math.dist((cause.x, cause.y), (alarm.x, alarm.y)) > _MOVED_M
