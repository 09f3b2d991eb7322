"""The rows of the report's tables. The template has their headings, in the same order."""

from collections.abc import Iterable
from itertools import pairwise

from domain.alarms import Alarm
from fusion_server.reports.incident.drawings import sending_bar
from fusion_server.reports.incident.facts import Facts
from fusion_server.reports.incident.staff_log import StaffLog
from fusion_server.reports.incident.wording import Wording
from recordings.archive import JOINED_S, Archive, Span

Row = tuple[object, ...]


def alarm_rows(facts: Facts, say: Wording, *, has_database: bool) -> list[Row]:
    rows: list[Row] = []
    for story in sorted(facts.stories, key=lambda story: story.is_technical):
        last, closed = story.last, "still open" if has_database else "open as the recording ends"
        if story.closing:
            closed = f"{say.clock(story.closing.t)} {say.plain(story.closing.outcome)}"
        rows.append(
            (
                say.clock(last.raised_at),
                story.priority,
                say.subject(story),
                f"{say.finding(last)}, reported late" if last.late else say.finding(last),
                _delay(last, (each.acknowledged_at for each in story.revisions)),
                _delay(last, (each.attended_at for each in story.revisions)),
                closed,
            )
        )
    return rows


def _delay(alarm: Alarm, moments: Iterable[float | None]) -> str:
    first = next((t for t in moments if t is not None), None)
    return "" if first is None else f"after {first - alarm.raised_at:.0f} s"


def device_rows(facts: Facts, say: Wording) -> list[Row]:
    start, end = facts.span
    rows: list[Row] = []
    for device, history in sorted(facts.devices.items()):
        last = history.last
        wearers = {facts.person or facts.site.wearer(device, t) for t in facts.span}
        worn_by = ", ".join(sorted(map(say.name, wearers)))
        sending_s = sum(until - since + 1 for since, until in history.live)
        rows.append(
            (
                device,
                worn_by if last.kind == "wearable" else "scanner",
                sending_bar(history.live, facts.span),
                f"{min(sending_s / max(end - start, 1), 1):.0%}",
                "sending" if last.live else "silent",
                "" if last.battery is None else f"{last.battery:.0f}%",
            )
        )
    return rows


def pause_rows(facts: Facts, archive: Archive, asked: Span, say: Wording) -> list[Row]:
    """The report's span is trimmed to what was recorded, so a gap may lie beyond either end."""
    first, last = archive.span() or asked
    start, end = max(asked[0], first), min(asked[1], last)
    covered = [(start, start), *archive.coverage(start, end), (end, end)]
    pauses = [
        (before[1], after[0], "Nothing was recorded", "")
        for before, after in pairwise(covered)
        if after[0] - before[1] >= JOINED_S
    ]
    for since, until in archive.damaged(*facts.span):
        pauses.append((since, until, "The recording is damaged, and parts are missing", ""))
    for pause in facts.pauses:
        pauses.append((pause.start, pause.end, say.plain(pause.what), say.name(pause.person)))
    return [(say.clock(since), say.clock(until), *rest) for since, until, *rest in sorted(pauses)]


def message_rows(facts: Facts, log: StaffLog, say: Wording) -> list[Row]:
    alarms = {story.last.id: story.last for story in facts.stories}
    return [
        (
            say.clock(message.queued_at),
            message.route_name,
            say.finding(alarms[message.alarm]),
            f"{message.state} {say.clock(message.settled_at)}",
            message.attempts,
            message.error,
        )
        for message in log.messages
    ]
