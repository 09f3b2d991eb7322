"""Plans of care: resuscitation, comfort care, night checks, limits and key facts."""

import json
from typing import Any

from dash import Input, Output, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.nursing import parts
from dashboard.pages.nursing.parts import NURSING, address, joined
from dashboard.parts.forms import Form, Typed, group
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import print_button
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.errors import InputError
from domain.faults import FieldError
from domain.language import t
from domain.setting_words import FIELDS
from domain.site import ComfortCare, Limits, Person
from domain.site_edits import plain
from fusion_server.services.access import Permission
from fusion_server.services.nursing.care_plans import RESUSCITATION

_FORM, _EVERYONE = Form("plan"), Grid("plan-everyone")
_KEPT = ("resuscitation", "comfort_care", "night_checks", "limits", "notes")
_COMFORT_FIELDS = ("comfort_care.date", "comfort_care.author", "comfort_care.wishes")
_LIMITS = {name: FIELDS[name] for name in Limits.__struct_fields__}


def _layout(visit: Visit) -> list[Component]:
    if (person := visit.query.get("person")) is None:
        return _everyone(visit)
    plan = visit.ask(lambda services: services.nursing.plans.read(visit.actor, person))
    words = joined(t("Care plan"), visit.name(person))
    if Permission.PLAN in visit.actor.permissions:
        shown = [parts.title(visit, words), _form(visit, plan.profile)]
    else:
        hint = t("A nurse or a manager can change it.")
        shown = [parts.title(visit, words, hint), _as_it_stands(visit, plan.profile)]
    rows = [(visit.when(e.t), _decided(e.note), e.author) for e in plan.decisions]
    if rows:
        headings = (t("When"), t("Decision"), t("Recorded by"))
        shown += [html.H3(t("Decisions recorded here")), table(headings, rows[::-1])]
    return shown


def _decided(note: str) -> str:
    """Our words come first, and the date and the author after them."""
    what, _, signature = note.partition(" · ")
    return joined(t(what), signature)


def _everyone(visit: Visit) -> list[Component]:
    columns = [
        Column("name", t("Resident"), 1.5, link="link"),
        Column("checks", t("Night checks"), 2),
        Column("resuscitation", t("Resuscitation"), 2),
        Column("comfort", t("Comfort care"), 1.5),
    ]
    profiles = map(visit.site.person, parts.residents(visit))
    rows = [_summary(visit, profile) for profile in profiles if not profile.vacated]
    return [
        parts.title(visit, t("Care plans"), "", print_button()),
        _EVERYONE.layout(columns, rows, empty=t("There are no residents yet.")),
    ]


def _summary(visit: Visit, profile: Person) -> Row:
    checks, decision, comfort = profile.night_checks, profile.resuscitation, profile.comfort_care
    schedule = t("No schedule")
    if checks.every_minutes:
        schedule = joined(
            t("Every {length}", length=parts.length(checks.every_minutes * 60)),
            "–".join(checks.hours or visit.site.response.night),
            t("may be made from the desk") if checks.from_desk else None,
        )
    doubt = t("to be confirmed") if decision.to_be_confirmed else None
    return {
        "id": profile.id,
        "name": visit.name(profile.id),
        "link": address("plan", person=profile.id),
        "checks": schedule,
        "resuscitation": joined(
            t(RESUSCITATION[decision.status]), doubt, decision.date, decision.author
        ),
        "comfort": joined(doubt, comfort.date, comfort.author) if comfort else "–",
    }


def _as_it_stands(visit: Visit, profile: Person) -> Component:
    summary, comfort = _summary(visit, profile), profile.comfort_care
    facts = {
        t("Key facts"): profile.notes,
        t("Resuscitation"): summary["resuscitation"],
        t("Comfort care"): joined(str(summary["comfort"]), comfort.wishes if comfort else None),
        t("Night checks"): summary["checks"],
        **{t(words): _number(getattr(profile.limits, name)) for name, words in _LIMITS.items()},
    }
    pairs = ((html.Dt(name), html.Dd(str(value))) for name, value in facts.items() if value)
    return html.Dl([part for pair in pairs for part in pair], className="facts")


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:g}"


def _kept(profile: Person) -> str:
    return json.dumps({name: plain(getattr(profile, name)) for name in _KEPT})


def _form(visit: Visit, profile: Person) -> Component:
    field, decision, checks = _FORM.field, profile.resuscitation, profile.night_checks
    comfort, unplanned = profile.comfort_care or ComfortCare(), profile.comfort_care is None
    start, end = checks.hours or ("", "")
    night = t(
        "Leave both empty for the home's night, {hours}.", hours="–".join(visit.site.response.night)
    )
    quiet = t("Their heart then raises only a quiet notice. Falls and turns are still watched.")
    statuses = {status: t(words) for status, words in RESUSCITATION.items()}
    limits = [
        field(f"limits.{name}", t(words), _number(getattr(profile.limits, name)), kind="number")
        for name, words in _LIMITS.items()
    ]
    return _FORM.layout(
        t("Save"),
        _FORM.carry("was", _kept(profile)),
        field(
            "notes", t("Key facts, shown to staff with an alarm"), profile.notes, kind="textarea"
        ),
        group(
            t("Night checks"),
            field(
                "night_checks.every_minutes",
                t("Every, in minutes"),
                _number(checks.every_minutes),
                kind="number",
                hint=t("Leave it empty for no checks."),
            ),
            field("night_checks.hours.0", t("From"), start, kind="time", hint=night),
            field("night_checks.hours.1", t("To"), end, kind="time"),
            field(
                "night_checks.from_desk",
                t("May be made from the desk"),
                checks.from_desk,
                kind="checkbox",
                hint=t("Only while they are known to be in bed, with a steady heart."),
            ),
        ),
        group(
            t("Resuscitation"),
            field("resuscitation.status", t("Status"), decision.status, options=statuses),
            field("resuscitation.date", t("Decided on"), decision.date, kind="date"),
            field("resuscitation.author", t("Decided by"), decision.author),
            field(
                "confirmed",
                t("I have checked this against the signed form"),
                kind="checkbox",
                hint=t("It came back with a backup, and may be out of date."),
                hidden=not decision.in_doubt,
            ),
        ),
        group(
            t("Comfort care"),
            field(
                "comfort", t("Their death is expected"), not unplanned, kind="checkbox", hint=quiet
            ),
            field(
                _COMFORT_FIELDS[0], t("Plan made on"), comfort.date, kind="date", hidden=unplanned
            ),
            field(_COMFORT_FIELDS[1], t("Plan made by"), comfort.author, hidden=unplanned),
            field(
                _COMFORT_FIELDS[2],
                t("Their wishes"),
                comfort.wishes,
                kind="textarea",
                hidden=unplanned,
            ),
        ),
        group(t("Alarm limits: an empty one is the usual"), *limits),
    )


PAGE = Page(
    path=f"{NURSING}/plan",
    title="Care plans",
    order=30,
    tab_of=NURSING,
    permission=Permission.RECORDS,
    layout=_layout,
)


@PAGE.callback(
    *(Output(_FORM.field_id(name), "hidden") for name in _COMFORT_FIELDS),
    Input(_FORM.field_id("comfort"), "value"),
    permission=Permission.PLAN,
)
def _show_comfort_fields(_: Visit, planned: object) -> list[bool]:
    return [planned is not True] * len(_COMFORT_FIELDS)


@PAGE.on_submit(_FORM, permission=Permission.PLAN)
def _save(visit: Visit, typed: Typed) -> None:
    person = visit.query.get("person", "")
    try:
        was = json.loads(typed.secret("was"))
    except ValueError:
        raise InputError("Open the form afresh.") from None
    now = _typed_plan(typed)
    visit.ask(lambda services: services.nursing.plans.save(visit.actor, person, now, was))
    parts.go_to(visit, address("plan"))


def _typed_plan(typed: Typed) -> dict[str, Any]:
    def day(name: str) -> str | None:
        found = typed.date(name)
        return found.isoformat() if found else None

    hours = [typed.text(f"night_checks.hours.{n}") for n in (0, 1)]
    if any(hours) and not all(hours):
        raise FieldError((f"night_checks.hours.{hours.index('')}", "This is needed."))
    status = typed.choice("resuscitation.status", RESUSCITATION)
    decided = status != "not_recorded"
    decision: dict[str, object] = {
        "status": status,
        "date": day("resuscitation.date") if decided else None,
        "author": (typed.text("resuscitation.author") or None) if decided else None,
    }
    if typed.flag("confirmed"):
        decision["in_doubt"] = False
    comfort = None
    if typed.flag("comfort"):
        comfort = {
            "date": day("comfort_care.date"),
            "author": typed.text("comfort_care.author") or None,
            "wishes": typed.text("comfort_care.wishes"),
        }
    return {
        "notes": typed.text("notes"),
        "resuscitation": decision,
        "comfort_care": comfort,
        "night_checks": {
            "every_minutes": typed.number("night_checks.every_minutes"),
            "hours": hours if all(hours) else None,
            "from_desk": typed.flag("night_checks.from_desk"),
        },
        "limits": {name: typed.number(f"limits.{name}") for name in _LIMITS},
    }
