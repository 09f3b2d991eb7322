"""Random histories of a recorded ward, with four things that must hold through every one.

1. A planted emergency raises its alarm, or a sounding alarm says that its resident is not watched.
   Only a resident's own comfort-care plan may turn that of their heart into a notice.
2. A high alarm closes only by a person's deliberate act on that alarm.
3. No value is shown as live that is not.
4. The recording replays to the same events.

A planted rhythm goes on until it is noticed, through whatever else happens. A fall is over in a
moment, so the fault in force stays until the fall is noticed or the fault sounds.
"""

import shutil
import tempfile
from collections import Counter
from pathlib import Path
from typing import ClassVar

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import (
    STRAP_OFF_ABSENCES,
    Alarm,
    AlarmAction,
    Evacuate,
    ResidentCare,
    SetAbsence,
    WearerSays,
)
from domain.controls import Configure, Resume, Tick
from domain.events import Status
from domain.inputs import Stamped, decode_input, encode_input
from domain.site import Assignment, ComfortCare, Limits, Person, Site
from domain.staff_entries import StaffEntries
from fusion_server.review.opening import open_paths
from fusion_server.review.rerun import rerun
from fusion_server.runner.checkpoint_file import CHECKPOINT
from fusion_server.runner.recorder import RecordedWard
from fusion_server.ward.alarms.kinds import COMFORT_NOTICES, KINDS
from fusion_server.ward.alarms.sounds import audible
from tests.support.faulty_devices import FAULTS, Wearable

MIDNIGHT = 1_767_052_800.0  # when low alarms are silent
NOTICED_WITHIN_S = 480  # a rate takes 5 minutes to count as frozen, and 2.5 more to sound
STALE_S = {"rate": 12, "posture": 8}
# How long each of these faults takes to give itself away.
FROZEN_S = {"rate": 305, "posture": 65}
WRONG_UNIT_S, SECOND_SENDER_S = 15, 20

_NOT_WATCHED = {"link_lost", "lead_off", "noisy", "wrong_unit", "name_clash", "device_fault"}
_NOT_WATCHED |= {"heart_unwatched", "motion_unwatched"}
_WATCHED = {"ann": ("heart", "motion"), "bob": ("heart",)}
_people = st.sampled_from(["ann", "bob"])


class WardHistory(RuleBasedStateMachine):
    """Ann wears a chest strap, and Bob a watch that sends only a rate."""

    tally: ClassVar = Counter()

    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="history-"))
        self.worn = {"ann": Wearable("strap"), "bob": Wearable("watch", is_strap=False)}
        self.site = Site(
            people=tuple(Person(id=person) for person in self.worn),
            assignments=tuple(Assignment(device=w.name, person=p) for p, w in self.worn.items()),
        )
        self.now, self.block_s, self.runs, self.failed = MIDNIGHT, 1.0, 0, False
        self.events, self.stored, self.absences, self.away = [], {}, {}, {}
        self.planted = {}  # by person: the group of the alarm that is owed, and since when
        self.screen = {}  # the alarms that a carer last saw
        self.doubt_until = Counter()  # by person and value
        self._start()

    @initialize(
        fault=st.sampled_from(FAULTS), block_s=st.sampled_from([1.0, 0.5]), stated=st.booleans()
    )
    def begin(self, fault, block_s, stated):
        """Unless the site has `stated` what to watch, the ward must learn it, and keep it."""
        self.block_s, self.stated = block_s, stated
        if stated:
            people = tuple(replace(p, watched=_WATCHED[p.id]) for p in self.site.people)
            self._configure(replace(self.site, people=people))
        else:
            self._pass(12)
        self.worn["ann"].break_down(fault, self.now)
        self._pass(4)

    @rule(person=_people, fault=st.sampled_from(FAULTS), seconds=st.sampled_from([2, 8, 40]))
    def a_fault_begins(self, person, fault, seconds):
        self.worn[person].break_down(fault, self.now)
        self._pass(seconds)

    @rule(newest_first=st.booleans(), says_sent=st.booleans(), seconds=st.sampled_from([4, 35]))
    def a_backlog_builds_and_is_sent(self, newest_first, says_sent, seconds):
        strap = self.worn["ann"]
        strap.newest_first, strap.says_sent = newest_first, says_sent
        self.a_fault_begins("ann", "buffering", seconds)
        self.a_fault_begins("ann", "none", 2)

    @rule(ahead_s=st.sampled_from([0, 0.25, 1, -1, 60, -3600]))
    def a_stranger_takes_the_name(self, ahead_s):
        self.worn["ann"].stranger_ahead_s = ahead_s
        self.a_fault_begins("ann", "second sender", 8)

    @rule(person=_people, by_s=st.sampled_from([-3600, -30, -1.5, 1.5, 30, 86400]))
    def a_clock_jumps(self, person, by_s):
        self.worn[person].clock_error_s += by_s
        self._pass(2)

    @rule(rhythm=st.sampled_from(["vf", "asystole", "slow"]), seconds=st.sampled_from([1, 8]))
    def a_heart_fails(self, rhythm, seconds):
        person = "bob" if rhythm == "slow" else "ann"
        if person not in self.planted:
            self.worn[person].rhythm, self.planted[person] = rhythm, ("heart", self.now)
        self._pass(seconds)

    @precondition(lambda self: self._ann_can_fall())
    @rule()
    def ann_falls(self):
        self._pass(4)
        self.worn["ann"].fell_at, self.planted["ann"] = self.now, ("fall", self.now)
        self._pass_until_noticed()

    @rule()
    def a_carer_looks(self):
        self.screen = {alarm.id: alarm for alarm in self._open()}
        self._pass(2)

    @precondition(lambda self: self.screen)
    @rule(
        action=st.sampled_from(["close", "acknowledge", "attend", "help", "undo"]),
        which=st.integers(0, 5),
        says_shown=st.booleans(),
    )
    def a_carer_taps_what_she_saw(self, action, which, says_shown):
        self._tap(action, list(self.screen)[which % len(self.screen)], says_shown)

    @rule(emergency=st.sampled_from(["fall", "vf", None]), says_shown=st.booleans())
    def a_call_for_help_is_closed_after_a_long_note(self, emergency, says_shown):
        """While the carer types, Ann may have an emergency that the sheet does not show."""
        self._feed(WearerSays(person="ann", says="help"))
        self.a_carer_looks()
        calls = [a.id for a in self.screen.values() if a.kind == AlarmKind.HELP]
        if emergency == "vf":
            self.a_heart_fails("vf", 8)
        elif emergency == "fall" and self._ann_can_fall():
            self.ann_falls()
        for call in calls:
            self._tap("close", call, says_shown)

    @rule(
        person=_people,
        absence=st.sampled_from(["washing", "charging", "declining", "hospital", "died", None]),
    )
    def staff_pause_someone(self, person, absence):
        until = self.now + 60 if absence in ("washing", "charging", "declining") else None
        pause = SetAbsence(person=person, absence=absence, since=self.now, until=until)
        self.absences[person] = pause
        theirs = {a.id for a in self._open() if a.person == person and absence == "died"}
        self._feed(pause, may_close=theirs)
        self._pass(2)

    @rule()
    def a_drill_is_held(self):
        self._feed(Evacuate(20))
        self._pass(2)

    @rule(person=_people, high_bpm=st.sampled_from([None, 110]), pacemaker=st.booleans())
    def a_profile_is_edited(self, person, high_bpm, pacemaker):
        paced = pacemaker and person == "ann"  # a paced heart's frozen rate cannot be told
        edited = replace(
            self.site.person(person), limits=Limits(high_bpm=high_bpm), pacemaker=paced
        )
        people = tuple(edited if p.id == person else p for p in self.site.people)
        self._configure(replace(self.site, people=people))

    @rule(person=_people, planned=st.booleans())
    def a_comfort_care_plan_is_made_or_ended(self, person, planned):
        plan = ComfortCare() if planned else None
        self._configure(self.site.with_person(replace(self.site.person(person), comfort_care=plan)))
        self._pass(2)

    @precondition(lambda self: self.stated)
    @rule(person=_people)
    def a_wearable_is_taken_back_and_given_again(self, person):
        name = self.worn[person].name
        self._configure(self.site.unassign(name, self.now))
        self._pass(2)
        self._configure(self.site.assign(name, person, self.now))
        self.worn[person].fault_since = self.now  # it takes no history along

    @rule(
        how=st.sampled_from(["stopped", "killed", "half a checkpoint", "a flipped bit", "no file"]),
        down_s=st.sampled_from([1, 20, 600]),
        where=st.integers(0, 99),
    )
    def the_ward_restarts(self, how, down_s, where):
        file = self.folder / CHECKPOINT
        how = how if self.stated or how == "stopped" else "killed"
        self.ward.saver.wait()
        saved = bytearray(file.read_bytes()) if file.exists() else None
        self.ward.close()
        if how == "no file" or (saved is None and how != "stopped"):
            file.unlink(missing_ok=True)
        elif how != "stopped":
            if how == "a flipped bit":
                saved[len(saved) * where // 100] ^= 4
            file.write_bytes(saved[: len(saved) // 2] if how == "half a checkpoint" else saved)
        self.now += down_s
        self.planted = {p: (group, t + down_s) for p, (group, t) in self.planted.items()}
        for wearable in self.worn.values():
            if wearable.fault in ("frozen", "second sender"):  # it may have to be seen afresh
                wearable.fault_since = self.now
        self._start()
        self._pass(2)
        held = {alarm.id for alarm in self.ward.ward.care.book.alarms()}
        lost = [a for a in self._open() if a.priority == "high" and a.id not in held]
        self._check(not lost, f"2: the restart lost {lost}")

    def teardown(self):
        try:
            if not self.failed:
                self._pass_until_noticed()
                self.ward.close()
                replayed = _without_restatements(rerun(open_paths([self.folder / "recordings"])))
                assert replayed == _without_restatements(self.events), "4: the replay differs"
                self.tally.update(histories=1, seconds=self.now - MIDNIGHT)
        finally:
            self.ward.close()
            shutil.rmtree(self.folder)

    def _start(self):
        self.ward = RecordedWard(self.folder, rotate_s=45)
        self._feed(Configure(self.site))
        entries = StaffEntries(absences=tuple(self.absences.values()))
        self._feed(Resume(self.runs, tuple(self.stored.values()), entries))
        self.runs += 1

    def _ann_can_fall(self):
        return self.worn["ann"].fell_at > self.now and "ann" not in self.planted

    def _tap(self, action, named, says_shown):
        shown = {a.id: a.revision for a in self.screen.values()} if says_shown else None
        meant = set(shown or [named]) if action == "close" else ()
        self._feed(AlarmAction(alarm=named, action=action, shown=shown), may_close=meant)

    def _configure(self, site):
        self.site = site
        self._feed(Configure(site))

    def _pass(self, seconds):
        for _ in range(round(seconds / self.block_s)):
            self.now += self.block_s
            for wearable in self.worn.values():
                for item in wearable.send(self.now, self.block_s):
                    self._feed(item)
            self._feed(Tick())
            self._settle_emergencies()

    def _pass_until_noticed(self):
        while self.planted:
            self._pass(1)

    def _feed(self, item, may_close=()):
        encoded = encode_input(Stamped(self.now, item))
        for event in self.ward.feed(decode_input(encoded), encoded):
            self.events.append(event)
            if isinstance(event, Alarm):
                self._store(event, may_close)
            elif isinstance(event, Status) and event.person in self.worn:
                self._check_live(event, self.worn[event.person])
            elif isinstance(event, ResidentCare):
                self.away[event.person] = event.absence

    def _store(self, alarm, may_close):
        before = self.stored.get(alarm.id)
        if before and before.revision >= alarm.revision:
            return
        self.stored[alarm.id] = alarm
        if not alarm.is_open and alarm.priority == "high":
            self._check(alarm.id in may_close, f"2: nobody meant to close {alarm}")
            self.tally["high alarms closed"] += 1

    def _open(self):
        return [alarm for alarm in self.stored.values() if alarm.is_open]

    def _settle_emergencies(self):
        for person, (group, since) in list(self.planted.items()):
            if how := self._how_noticed(person, group, since):
                self.tally[how] += 1
                self.worn[person].rhythm = "sinus"
                del self.planted[person]
            else:
                quiet_s = self.now - max(since, self.worn[person].fault_since)
                self._check(quiet_s < NOTICED_WITHIN_S, f"1: {person}'s {group}: {self._open()}")

    def _how_noticed(self, person, group, since):
        if self.away.get(person) not in (None, *STRAP_OFF_ABSENCES):
            return "excused by staff"
        theirs = [alarm for alarm in self._open() if alarm.person == person]
        for alarm in theirs:
            current = alarm.ended_at is None or alarm.ended_at >= since
            if KINDS[alarm.kind].group == group and alarm.priority == "high" and current:
                return "emergencies raised"
            expected = group == "heart" and self.site.person(person).has_comfort_care
            if expected and alarm.kind in COMFORT_NOTICES and current:
                return "told quietly"
        sounding = audible(theirs, self.site, self.now)
        answered = [a for a in theirs if a.priority != "low" and a.calling_since is None]
        if any(a.kind in _NOT_WATCHED and a.ended_at is None for a in sounding + answered):
            return "said to be unwatched"
        return None

    def _check_live(self, status, wearable):
        doubled = wearable.fault == "second sender" and wearable.is_strap
        values = {
            "rate": (status.heart_rate, wearable.heart_delivered_to),
            "posture": (status.posture or status.walking, wearable.motion_delivered_to),
        }
        for name, (value, delivered_to) in values.items():
            tell_s = {"frozen": FROZEN_S[name], "wrong unit": WRONG_UNIT_S}.get(wearable.fault)
            if tell_s := SECOND_SENDER_S if doubled else tell_s:
                until = min(wearable.fault_since + tell_s, self.now + STALE_S[name])
                self.doubt_until[status.person, name] = until
            true = self.now - delivered_to <= STALE_S[name] and not doubled
            too_soon_to_tell = self.now <= self.doubt_until[status.person, name]
            self._check(not value or true or too_soon_to_tell, f"3: {name} in {status}")

    def _check(self, holds, words):
        self.failed |= not holds
        assert holds, words


def _without_restatements(events):
    """A ward that starts says its open alarms again, and a replay dates those anew."""
    said, kept = set(), []
    for event in events:
        if isinstance(event, Alarm):
            if (event.id, event.revision) in said:
                continue
            said.add((event.id, event.revision))
        kept.append(event)
    return kept
