"""One fall: its form, and afterwards its record."""

from urllib.parse import quote

from dash import Input, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.nursing import fall_form, parts, told
from dashboard.pages.nursing.parts import NURSING, address, joined
from dashboard.parts.forms import Form, Typed
from dashboard.parts.layout import button, print_button, row
from dashboard.visit import Visit
from domain.falls import DOING, HEAD_STRIKES, INJURIES, Fall
from domain.language import t
from fusion_server.services.access import Permission

_STRIKING, _STOPPING, _DISMISSING = Form("fall-striking"), Form("fall-stopping"), Form("no-fall")


def _layout(visit: Visit) -> list[Component]:
    actor, query = visit.actor, visit.query
    fall = alarm = None
    if "id" in query:
        fall = visit.ask(lambda services: services.nursing.falls.read(actor, query["id"]))
    elif "alarm" in query:
        alarm = found = visit.ask(
            lambda services: services.nursing.falls.alarm(actor, query["alarm"])
        )
        fall = visit.ask(lambda services: services.nursing.falls.record_of(actor, found))
    if fall and "correct" not in query:
        return _record(visit, fall)
    words = t("Correct the record of a fall") if fall else t("Record a fall")
    no_fall = button(t("It was no fall"), "fall-dismiss") if alarm and not fall else None
    return [parts.title(visit, words, "", no_fall), fall_form.layout(visit, alarm, fall)]


def _record(visit: Visit, fall: Fall) -> list[Component]:
    who = visit.name(fall.person) if fall.person else t("Not a resident, or not known")
    facts = {
        t("When"): visit.when(fall.t),
        t("Where"): fall.place or t("Elsewhere"),
        t("On the floor"): t("Not known") if fall.floor_s is None else parts.length(fall.floor_s),
        t("Doing"): t(DOING[fall.doing]) if fall.doing else t("Not known"),
        t("Injury"): t(INJURIES[fall.injury]),
        t("Head"): t(HEAD_STRIKES[fall.head_strike]),
        t("Note"): joined(None if fall.alarm else t("It raised no alarm"), fall.note) or "–",
        t("Recorded by"): parts.signed(visit, fall.author, fall.recorded_at),
    }
    listed = [part for name, value in facts.items() for part in (html.Dt(name), html.Dd(value))]
    telling = visit.ask(lambda services: services.nursing.tellings.read(visit.actor, fall.matter))
    changes = [
        parts.link_button(t("Correct"), address("fall", id=fall.id, correct=1)),
        button(t("Strike out"), "fall-strike"),
    ]
    struck = parts.struck_words(visit, fall.struck) if fall.struck else None
    return [
        parts.title(
            visit, joined(t("Fall"), who), "", *([] if struck else changes), print_button()
        ),
        html.P(struck, className="notice", hidden=not struck),
        html.Dl(listed, className="facts struck" if struck else "facts"),
        *told.key_facts(telling.facts if telling.facts.person == fall.person else None),
        *([] if struck else _observations(visit, fall)),
        html.H3(t("Who was told")),
        told.listing(visit, telling.told, strikes=False),
        row(parts.link_button(t("Tell someone"), address("told", incident=fall.matter))),
    ]


def _observations(visit: Visit, fall: Fall) -> list[Component]:
    if fall.person is None:
        return []
    due_at = visit.ask(lambda services: services.nursing.falls.observations_due_at(fall))
    if stopped := fall.stopped:
        by = parts.signed(visit, stopped.by, stopped.t)
        words = t("Stopped ({by}): {why}", by=by, why=stopped.why)
    elif due_at is None:
        words = t("No more are due.")
    else:
        words = t("The next are due at {time}.", time=visit.when(due_at))
    with_scale = due_at is not None and fall.watches_head
    href = f"/residents/{quote(fall.person, safe='')}/observations?fall={fall.id}"
    may_stop = due_at is not None and Permission.PLAN in visit.actor.permissions
    return [
        html.H3(t("Observations")),
        html.P([words, " ", t("Only a set with the coma scale counts.") if with_scale else ""]),
        row(
            parts.link_button(t("Enter observations"), href),
            button(t("Stop them"), "fall-stop") if may_stop else None,
        ),
    ]


PAGE = Page(
    path=f"{NURSING}/fall",
    title="Fall",
    order=None,
    tab_of=NURSING,
    permission=Permission.CARE,
    layout=_layout,
)


def _shown(visit: Visit) -> str:
    """The id of the record on the page, which may have been reached by its alarm."""
    if "id" in visit.query:
        return visit.query["id"]
    alarm = visit.ask(lambda s: s.nursing.falls.alarm(visit.actor, visit.query.get("alarm", "")))
    fall = visit.ask(lambda s: s.nursing.falls.record_of(visit.actor, alarm))
    return fall.id if fall else ""


@PAGE.on_submit(fall_form.FORM)
def _save(visit: Visit, typed: Typed) -> None:
    form = fall_form.read(visit, typed)
    fall = visit.ask(lambda services: services.nursing.falls.record(visit.actor, form))
    parts.go_to(visit, address("fall", id=fall.id))


@PAGE.callback(Input("fall-strike", "n_clicks"))
def _ask_why_struck(visit: Visit, _clicks: object) -> None:
    parts.ask_why(visit, _STRIKING, t("Strike out this fall?"), t("Strike out"), id=_shown(visit))


@PAGE.on_submit(_STRIKING)
def _strike(visit: Visit, typed: Typed) -> None:
    visit.ask(lambda s: s.nursing.falls.strike(visit.actor, typed.text("id"), typed.text("why")))
    parts.go_to(visit, address("fall", id=typed.text("id"), after="striking"))


@PAGE.callback(Input("fall-stop", "n_clicks"), permission=Permission.PLAN)
def _ask_why_stopped(visit: Visit, _clicks: object) -> None:
    parts.ask_why(visit, _STOPPING, t("Stop the observations?"), t("Stop them"), id=_shown(visit))


@PAGE.on_submit(_STOPPING, permission=Permission.PLAN)
def _stop(visit: Visit, typed: Typed) -> None:
    fall, why = typed.text("id"), typed.text("why")
    visit.ask(lambda services: services.nursing.falls.stop_observations(visit.actor, fall, why))
    parts.go_to(visit, address("fall", id=fall, after="stopping"))


@PAGE.callback(Input("fall-dismiss", "n_clicks"))
def _ask_why_no_fall(visit: Visit, _clicks: object) -> None:
    parts.ask_why(visit, _DISMISSING, t("It was no fall"), t("Save"))


@PAGE.on_submit(_DISMISSING)
def _dismiss(visit: Visit, typed: Typed) -> None:
    alarm, why = visit.query.get("alarm", ""), typed.text("why")
    visit.ask(lambda services: services.nursing.falls.dismiss(visit.actor, alarm, why))
    parts.go_to(visit, address("falls"))
