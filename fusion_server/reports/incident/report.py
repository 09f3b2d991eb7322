"""Gather the report's parts, and write it."""

import time
from pathlib import Path
from zoneinfo import ZoneInfo

from markupsafe import Markup
from msgspec.structs import replace

from domain.errors import InputError
from fusion_server.reports.incident import drawings, tables
from fusion_server.reports.incident.actions import action_rows
from fusion_server.reports.incident.database import ward_database
from fusion_server.reports.incident.ecg import ecg_excerpts
from fusion_server.reports.incident.facts import Facts, Walker, gather
from fusion_server.reports.incident.privacy import others_zones
from fusion_server.reports.incident.settings import settings_in_force
from fusion_server.reports.incident.staff_log import read_staff_log
from fusion_server.reports.incident.wording import Wording
from fusion_server.reports.rendering import render
from fusion_server.review.limits import LIMITS
from fusion_server.review.progress import Progress
from fusion_server.review.tasks import Perform, Report
from recordings.archive import Archive, Span

_LONGEST_S = 86_400


def write_report(
    archive: Archive, span: Span, task: Report, order: Perform, progress: Progress
) -> None:
    if span[1] - span[0] > _LONGEST_S:
        raise InputError("a report covers a day at most; choose a shorter stretch")
    with ward_database(order.library.data_dir, Path(order.output).parent) as db:
        facts = gather(archive, db, span, task.person, progress)
        log = read_staff_log(db, facts) if db else None
    site = facts.site
    say = Wording(order.library.names, ZoneInfo(site.time_zone), span[0])
    page = render(
        "incident.html",
        title=task.title or "Incident report",
        note=task.note,
        person=task.person,
        ward=site.name,
        span=span,
        made_at=time.time(),
        made_by=order.account,
        say=say,
        foot=_css_text(f"{say.name(task.person) or site.name} · {say.date_and_clock(span[0])}"),
        has_database=log is not None,
        alarms=tables.alarm_rows(facts, say, has_database=log is not None),
        unnamed_alarms=facts.unnamed_alarms,
        plan=_floor_plan(facts, say),
        heart_rate=_heart_rate_chart(facts, say),
        ecg=ecg_excerpts(archive, facts, say),
        devices=tables.device_rows(facts, say),
        pauses=tables.pause_rows(facts, archive, (task.start, task.end), say),
        limits=LIMITS,
        settings_history=settings_in_force(archive, facts, say),
        messages=tables.message_rows(facts, log, say) if log else [],
        actions=action_rows(facts, log, say),
    )
    Path(order.output).write_text(page, "utf-8")


def _css_text(words: str) -> str:
    """Every character is escaped, so that no name can end the string that it stands in."""
    return "".join(f"\\{ord(character):06x}" for character in words)


def _label(walker: Walker, say: Wording) -> str | None:
    name = say.name(walker.person) or None
    return f"{name} (presumed)" if name and walker.presumed else name


def _floor_plan(facts: Facts, say: Wording) -> Markup | None:
    if not facts.paths:
        return None
    paths = [(_label(walker, say), path) for walker, path in facts.paths.items()]
    firsts = (story.revisions[0] for story in facts.stories)
    spots = [(alarm.x, alarm.y) for alarm in firsts if alarm.x is not None and alarm.y is not None]
    hidden = others_zones(facts.site, facts.person, say.names)
    zones = tuple(replace(z, name="") if z.id in hidden else z for z in facts.site.zones)
    return drawings.floor_plan(replace(facts.site, zones=zones), paths, spots)


def _heart_rate_chart(facts: Facts, say: Wording) -> Markup | None:
    if not any(rate for _, rate in facts.rates):
        return None
    raised = [alarm.raised_at for alarm in facts.personal_alarms()]
    return drawings.heart_rate_chart(facts.rates, facts.span, raised, say.clock)
