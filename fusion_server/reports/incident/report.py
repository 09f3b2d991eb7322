"""Gather the report's parts, and write it."""

import time
from pathlib import Path
from zoneinfo import ZoneInfo

from markupsafe import Markup

from domain.errors import InputError
from domain.site import Site
from fusion_server.reports.incident import drawings, tables
from fusion_server.reports.incident.ecg import ecg_excerpts
from fusion_server.reports.incident.facts import Facts, gather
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
    facts = gather(archive, span, task.person, progress)
    log = read_staff_log(order.library.data_dir, facts)
    site = archive.site(span[1])
    say = Wording(order.library.names, ZoneInfo(site.time_zone))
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
        has_database=log is not None,
        alarms=tables.alarm_rows(facts, say),
        plan=_floor_plan(facts, site, say),
        heart_rate=_heart_rate_chart(facts, say),
        ecg=ecg_excerpts(archive, facts, say),
        devices=tables.device_rows(facts, site, say),
        pauses=tables.pause_rows(facts, archive, (task.start, task.end), say),
        limits=LIMITS,
        settings_history=settings_in_force(archive, facts, say),
        messages=tables.message_rows(facts, log, say) if log else [],
        actions=tables.action_rows(facts, log, say),
    )
    Path(order.output).write_text(page, "utf-8")


def _floor_plan(facts: Facts, site: Site, say: Wording) -> Markup | None:
    if not facts.paths:
        return None
    paths = [(say.name(person) or None, path) for (_, person), path in facts.paths.items()]
    firsts = (revisions[0] for revisions in facts.alarms.values())
    spots = [(alarm.x, alarm.y) for alarm in firsts if alarm.x is not None and alarm.y is not None]
    return drawings.floor_plan(site, paths, spots)


def _heart_rate_chart(facts: Facts, say: Wording) -> Markup | None:
    if not any(rate for _, rate in facts.rates):
        return None
    raised = [alarm.raised_at for alarm in facts.personal_alarms()]
    return drawings.heart_rate_chart(facts.rates, facts.span, raised, say.clock)
