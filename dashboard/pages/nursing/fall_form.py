"""The form after a fall. It starts from what the monitor knows, and guesses nothing else."""

import secrets
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from dash import html
from dash.development.base_component import Component

from dashboard.pages.nursing import parts
from dashboard.parts.forms import Form, Typed, group
from dashboard.visit import Visit
from domain.alarms import Doing
from domain.falls import DOING, HEAD_STRIKES, INJURIES, Fall
from domain.faults import FieldError, refuse
from domain.language import t
from fusion_server.services.nursing.fall_alarms import PLACES, FallAlarm, place_of
from fusion_server.services.nursing.falls import FallForm
from fusion_server.services.nursing.telling import PARTIES

FORM = Form("fall")
_NOBODY = "/"  # no person's id can hold it


@dataclass(frozen=True, kw_only=True)
class _Start:
    person: str = ""
    t: float
    zone: str | None = None
    floor_s: float | None = None
    doing: Doing | None = None


def layout(visit: Visit, alarm: FallAlarm | None, earlier: Fall | None) -> Component:
    about = earlier or alarm

    def field(name: str, label: str, value: object = None, **options: Any) -> Component:
        """What was typed about one fall is there again after a look at another page."""
        draft = f"fall/{'again' if earlier else 'new'}/{about.id}/{name}" if about else None
        return FORM.field(name, label, value, draft=draft, **options)

    start, choose = _start(visit, alarm, earlier), {"": t("Choose")}
    people = choose | parts.residents(visit) | {_NOBODY: t("Not a resident, or not known")}
    zones = sorted((z for z in visit.site.zones if z.kind in PLACES), key=lambda zone: zone.name)
    places = {"": t("Elsewhere"), **{zone.id: zone.name for zone in zones}}
    doings = {"": t("Not known")} | {name: t(words) for name, words in DOING.items()}
    injuries = choose | {name: t(words) for name, words in INJURIES.items()}
    strikes = choose | {name: t(words) for name, words in HEAD_STRIKES.items()}
    presumed = alarm.person if alarm and alarm.presumed and not earlier else None
    check = t("The monitor presumed {name}. Check.", name=visit.name(presumed)) if presumed else ""
    told = [field(f"told.{party}", t(words), kind="checkbox") for party, words in PARTIES.items()]
    return FORM.layout(
        t("Save"),
        FORM.carry("id", secrets.token_hex(12)),
        FORM.carry("alarm", alarm.id if alarm else ""),
        FORM.carry("corrects", earlier.id if earlier else ""),
        FORM.carry("exact_t", repr(start.t)),
        FORM.carry("exact_floor_s", "" if start.floor_s is None else f"{start.floor_s:.1f}"),
        group(
            t("From the monitor: put right whatever is wrong") if alarm else t("What happened"),
            field("person", t("Who fell"), start.person, options=people, hint=check),
            field("t", t("When"), _minute(visit, start.t), kind="datetime-local"),
            field("zone", t("Where"), start.zone, options=places),
            field("floor_s", t("Minutes on the floor"), _minutes(start.floor_s), kind="number"),
            field("doing", t("What they were doing"), start.doing, options=doings),
        ),
        group(
            t("What you found"),
            field("injury", t("Injury"), earlier and earlier.injury, options=injuries),
            field("head_strike", t("Head"), earlier and earlier.head_strike, options=strikes),
        ),
        None if earlier else group(t("Who has been told, by phone or in person"), *told),
        field("note", t("Note"), earlier and earlier.note, kind="textarea"),
        field("why", t("Why it is corrected")) if earlier else None,
        html.P(t("Saving starts timed observations, with reminders."), className="hint"),
    )


def read(visit: Visit, typed: Typed) -> FallForm:
    """A time that was left alone keeps its seconds, and its side of a change of the clocks."""
    needed = ("person", "t", "injury", "head_strike")
    refuse((name, "This is needed.") for name in needed if not typed.text(name))
    exact_t, floor_s = typed.number("exact_t"), typed.number("exact_floor_s")
    moment = typed.moment("t", ZoneInfo(visit.site.time_zone))
    if moment is None or exact_t is None or not 0 < exact_t < 1e10:
        raise FieldError(("t", "This is needed."))
    if typed.text("floor_s") != _minutes(floor_s):
        minutes = typed.number("floor_s")
        floor_s = None if minutes is None else minutes * 60
    return FallForm(
        id=typed.text("id"),
        alarm=typed.text("alarm") or None,
        person=None if typed.text("person") == _NOBODY else typed.text("person"),
        t=exact_t if typed.text("t") == _minute(visit, exact_t) else moment.timestamp(),
        zone=typed.text("zone") or None,
        floor_s=floor_s,
        doing=typed.choice("doing", DOING) if typed.text("doing") else None,
        injury=typed.choice("injury", INJURIES),
        head_strike=typed.choice("head_strike", HEAD_STRIKES),
        told=tuple(party for party in PARTIES if typed.flag(f"told.{party}")),
        note=typed.text("note"),
        corrects=typed.text("corrects") or None,
        why=typed.text("why"),
    )


def _start(visit: Visit, alarm: FallAlarm | None, earlier: Fall | None) -> _Start:
    """A name that is only presumed is not filled in: staff must choose it."""
    if earlier:
        return _Start(
            person=earlier.person or _NOBODY,
            t=earlier.t,
            zone=earlier.zone,
            floor_s=earlier.floor_s,
            doing=earlier.doing,
        )
    if alarm is None:
        return _Start(person=visit.query.get("person", ""), t=visit.now)
    place = place_of(visit.site, alarm.at)
    return _Start(
        person="" if alarm.presumed else alarm.person or "",
        t=alarm.t,
        zone=place.id if place else None,
        floor_s=alarm.floor_s,
        doing=alarm.doing,
    )


def _minute(visit: Visit, at: float) -> str:
    return f"{visit.local(at):%Y-%m-%dT%H:%M}"


def _minutes(seconds: float | None) -> str:
    return "" if seconds is None else f"{round(seconds / 60, 1):g}"
