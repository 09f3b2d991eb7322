"""The rows of the report's tables. The template has their headings, in the same order."""

from collections.abc import Iterable
from itertools import pairwise

from domain.alarms import RANK, Alarm
from domain.site import Site
from fusion_server.reports.incident.drawings import sending_bar
from fusion_server.reports.incident.facts import Facts
from fusion_server.reports.incident.staff_log import StaffLog
from fusion_server.reports.incident.wording import Wording
from recordings.archive import JOINED_S, Archive, Span

Row = tuple[object, ...]


def alarm_rows(facts: Facts, say: Wording) -> list[Row]:
    rows: list[Row] = []
    for revisions in facts.alarms.values():
        last = revisions[-1]
        rows.append(
            (
                say.clock(last.raised_at),
                max((each.priority for each in revisions), key=RANK.__getitem__),
                say.subject(last),
                f"{say.finding(last)}, reported late" if last.late else say.finding(last),
                _delay(last, (each.acknowledged_at for each in revisions)),
                _delay(last, (each.attended_at for each in revisions)),
                "still open" if last.is_open else f"{say.clock(last.t)} {say.plain(last.outcome)}",
            )
        )
    return rows


def _delay(alarm: Alarm, moments: Iterable[float | None]) -> str:
    first = next((t for t in moments if t is not None), None)
    return "" if first is None else f"after {first - alarm.raised_at:.0f} s"


def device_rows(facts: Facts, site: Site, say: Wording) -> list[Row]:
    start, end = facts.span
    rows: list[Row] = []
    for device, history in sorted(facts.devices.items()):
        last = history.last
        wearers = {site.wearer(device, t) for t in facts.span if last.kind == "wearable"}
        named = sorted(say.name(wearer) for wearer in wearers if facts.concerns(wearer))
        if wearers and not named:
            continue
        sending_s = sum(until - since + 1 for since, until in history.live)
        rows.append(
            (
                device,
                ", ".join(named) or "scanner",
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
    return [
        (
            say.clock(message.queued_at),
            message.route_name,
            say.finding(facts.alarms[message.alarm][0]),
            f"{message.state} {say.clock(message.settled_at)}",
            message.attempts,
            message.error,
        )
        for message in log.messages
    ]


def action_rows(facts: Facts, log: StaffLog | None, say: Wording) -> list[Row]:
    actions = [
        (
            each.t,
            "Wardwatch",
            f"{say.finding(each)}: {say.plain(each.state)}",
            say.subject(each),
            "",
        )
        for revisions in facts.alarms.values()
        for each in revisions
        if each.t >= facts.span[0]
    ]
    for action in log.actions if log else ():
        who = action.who or "Someone at a screen"
        actions.append(
            (action.t, who, say.plain(action.what), say.name(action.person), action.note)
        )
    actions.sort(key=lambda action: action[0])
    return [(say.clock(t), *rest) for t, *rest in actions]
