"""The report's last table: what happened to each alarm, and what people did."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from domain.alarms import Alarm, AlarmState
from fusion_server.reports.incident.facts import Facts
from fusion_server.reports.incident.staff_log import StaffAction, StaffLog
from fusion_server.reports.incident.tables import Row
from fusion_server.reports.incident.wording import Wording
from fusion_server.review.exports.alarm_stories import AlarmStory

_NOBODY_KNOWN = "Someone at a screen"
_SAME_ACT_S = 15.0  # from a tap to the revision that it brings about
_ANSWERS = {
    AlarmState.ACKNOWLEDGED: "acknowledge",
    AlarmState.ATTENDED: "attend",
    AlarmState.UNDONE: "undo",
    AlarmState.CONFIRMED: "confirm",
}
_STAFF_OUTCOMES = (None, "helped", "emergency", "no_harm", "false_alarm")
_WEARER_SAID = {"ok": "the wearer said they were all right", "help": "the wearer asked for help"}


class _Line(NamedTuple):
    t: float
    who: str
    what: str
    about: str
    note: str = ""


def action_rows(facts: Facts, log: StaffLog | None, say: Wording) -> list[Row]:
    logged, lines = log.actions if log else [], []
    for story in facts.stories:
        finding, about = say.finding(story.last), say.subject(story)
        # A fault's start, end and extent are in the table of alarms, and would bury the rest.
        for t, words in () if story.is_technical else _course(story, say):
            lines.append(_Line(t, "Wardwatch", f"{finding}: {words}", about))
        for before, alarm in pairwise(story.revisions):
            action = _staff_action(before, alarm)
            if action and not any(_is_entry_for(entry, action, alarm) for entry in logged):
                lines.append(_Line(alarm.t, _NOBODY_KNOWN, say.plain(action), about))
    for entry in logged:
        who, what = entry.who or _NOBODY_KNOWN, say.plain(entry.what)
        lines.append(_Line(entry.t, who, what, say.name(entry.person), entry.note))
    shown = (line for line in dict.fromkeys(lines) if line.t >= facts.span[0])
    return [(say.clock(line.t), *line[1:]) for line in sorted(shown, key=lambda line: line.t)]


def _course(story: AlarmStory, say: Wording) -> Iterator[tuple[float, str]]:
    """What repeats is told once, with a count. A change of place or wording is not told."""
    revisions, closing = story.revisions, story.closing
    yield story.last.raised_at, "alarm raised"
    for before, alarm in pairwise(revisions):
        if alarm.state == AlarmState.WORSENED:
            yield alarm.t, f"rose to {alarm.priority} priority"
        elif alarm.state == AlarmState.UNANSWERED:
            yield alarm.t, "the wearer was asked, and did not answer"
        elif alarm.state == AlarmState.ANSWERED and alarm.answer in _WEARER_SAID:
            yield alarm.t, _WEARER_SAID[alarm.answer]
        elif alarm.state == AlarmState.ESCALATED and not _staff_action(before, alarm):
            yield alarm.t, "unanswered, so it was escalated"
    named = [b for a, b in pairwise(revisions) if a.person != b.person]
    if named and story.last.person:
        yield named[-1].t, "given this name"
    for state, words in ((AlarmState.RECURRED, "came back"), (AlarmState.REMINDED, "called again")):
        if times := [alarm.t for alarm in revisions if alarm.state == state]:
            repeats = f" {len(times)} times, the last at {say.clock(times[-1])}"
            yield times[0], words + repeats if len(times) > 1 else words
    if story.last.ended_at not in (None, story.last.raised_at):
        yield story.last.ended_at or 0.0, "no longer detected"
    if closing:
        yield closing.t, ", ".join(filter(None, ("closed", say.plain(closing.outcome))))


def _staff_action(before: Alarm, alarm: Alarm) -> str | None:
    if alarm.state == AlarmState.CLOSED:
        return "close" if before.is_open and alarm.outcome in _STAFF_OUTCOMES else None
    if alarm.state == AlarmState.ESCALATED and alarm.news_revision == alarm.revision:
        return "help"
    return _ANSWERS.get(alarm.state)


def _is_entry_for(entry: StaffAction, action: str, alarm: Alarm) -> bool:
    same = (entry.what, entry.incident) == (action, alarm.incident)
    return same and abs(alarm.t - entry.t) < _SAME_ACT_S
