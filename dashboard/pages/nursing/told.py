"""Who was really told of an alarm or a fall, and the means to tell someone now."""

import re
from collections.abc import Sequence
from zoneinfo import ZoneInfo

from dash import ALL, Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.nursing import parts
from dashboard.pages.nursing.parts import NURSING, joined
from dashboard.parts.forms import Form, Typed, group
from dashboard.parts.layout import button, print_button, row
from dashboard.parts.table import Cell, StruckOut, table
from dashboard.visit import Visit
from domain.language import t, translatable
from domain.site import Contact
from fusion_server.services.access import Permission
from fusion_server.services.nursing.telling import PARTIES, CareFacts, Telling, Told

_CALL, _STRIKING = Form("told-call"), Form("told-striking")
_REFRESH_MS = 3000
_STATES = {
    ("message", "told"): translatable("Message sent"),
    ("message", "waiting"): translatable("Message not sent yet"),
    ("message", "not_reached"): translatable("Message never sent"),
    ("phone", "told"): translatable("Told by phone or in person"),
    ("phone", "not_reached"): translatable("Phoned, with no answer"),
}


def key_facts(facts: CareFacts | None) -> list[Component]:
    if facts is None or not facts.key_facts:
        return []
    whose = t("If this is {name}", name=facts.name) if facts.presumed else t("Key facts")
    return [html.H3(whose), html.P(facts.key_facts, className="notice")]


def listing(visit: Visit, told: Sequence[Told], *, strikes: bool) -> Component:
    if not told:
        return html.P(t("No message was sent, and no call is recorded."))
    headings = (t("When"), t("Who"), t("How"), t("Recorded by"), "")
    return table(headings, [_row(visit, each, strikes=strikes) for each in told])


def _row(visit: Visit, told: Told, *, strikes: bool) -> Sequence[Cell]:
    when = visit.when(told.t)
    how: list[Component | str] = [html.Span(joined(t(_STATES[told.how, told.state]), told.note))]
    if told.struck:
        how.append(html.Small(parts.struck_words(visit, told.struck)))
    strike = button(t("Strike out"), {"told": "strike", "call": str(told.call)}, "small")
    cells = (
        html.Span(when if told.exact else t("By {time}", time=when)),
        html.Span(joined(t(PARTIES[told.party]) if told.party else None, told.whom)),
        how,
        told.by,
        html.Span(strike, className="screen")
        if strikes and told.call and not told.struck
        else None,
    )
    return StruckOut(cells) if told.struck else cells


def _read(visit: Visit) -> Telling:
    matter = visit.query.get("incident", "")
    telling: Telling = visit.ask(lambda s: s.nursing.tellings.read(visit.actor, matter))
    return telling


def _listed(visit: Visit) -> Component:
    matter = visit.query.get("incident", "")
    told = visit.ask(lambda services: services.nursing.tellings.told(visit.actor, matter))
    if any(each.how == "message" for each in told) and all(e.state != "waiting" for e in told):
        visit.set("told-refresh", disabled=True)
    return listing(visit, told, strikes=True)


def _layout(visit: Visit) -> list[Component]:
    telling = _read(visit)
    facts, field = telling.facts, _CALL.field
    who = t("{name} (presumed)", name=facts.name) if facts.presumed else facts.name
    parties = {"": t("Choose")} | {party: t(words) for party, words in PARTIES.items()}
    message = button(t("Send the family a message to call the home"), "told-message")
    waits = any(each.state == "waiting" for each in telling.told)
    return [
        parts.title(visit, joined(t("Who was told"), who), visit.when(telling.t), print_button()),
        html.Div(listing(visit, telling.told, strikes=True), id="told-list"),
        html.Div([html.P(_contact(each)) for each in facts.contacts], className="screen"),
        row(message if facts.can_message_family else None),
        _CALL.layout(
            t("Save"),
            group(
                t("Record a call"),
                field("party", t("Who"), options=parties),
                field("name", t("Their name")),
                field(
                    "t",
                    t("When"),
                    kind="datetime-local",
                    hint=t("If it is empty, the time is now."),
                ),
                field("unanswered", t("There was no answer"), kind="checkbox"),
                field("note", t("Note"), draft=f"told/{visit.query.get('incident')}"),
            ),
        ),
        dcc.Interval(id="told-refresh", interval=_REFRESH_MS, disabled=not waits),
    ]


def _contact(contact: Contact) -> list[Component | str]:
    number = re.sub(r"[^\d+]", "", contact.phone)
    call: list[Component | str] = (
        [" · ", html.A(contact.phone, href=f"tel:{number}")] if number else []
    )
    return [joined(contact.name, contact.relation), *call]


PAGE = Page(
    path=f"{NURSING}/told",
    title="Who was told",
    order=None,
    tab_of=NURSING,
    permission=Permission.CARE,
    layout=_layout,
)


@PAGE.callback(Output("told-list", "children"), Input("told-refresh", "n_intervals"), on_load=True)
def _refresh(visit: Visit, _count: object) -> Component:
    return _listed(visit)


@PAGE.callback(Input("told-message", "n_clicks"))
def _message_family(visit: Visit, _clicks: object) -> None:
    matter = visit.query.get("incident", "")
    visit.ask(lambda services: services.nursing.tellings.message_family(visit.actor, matter))
    visit.set("told-refresh", disabled=False)
    visit.say(t("The list will show when it has been sent. Nobody is sent it twice."))


@PAGE.on_submit(_CALL)
def _record_call(visit: Visit, typed: Typed) -> None:
    party, moment = (
        typed.choice("party", PARTIES),
        typed.moment("t", ZoneInfo(visit.site.time_zone)),
    )
    visit.ask(
        lambda services: services.nursing.tellings.record_call(
            visit.actor,
            visit.query.get("incident", ""),
            party,
            typed.text("name"),
            t=moment.timestamp() if moment else None,
            reached=not typed.flag("unanswered"),
            note=typed.text("note"),
        )
    )
    for name in ("party", "name", "t", "note"):
        visit.set(_CALL.field_id(name), value="")
    visit.set(_CALL.field_id("unanswered"), value=False)
    visit.set("told-list", children=_listed(visit))


@PAGE.callback(Input({"told": "strike", "call": ALL}, "n_clicks"))
def _ask_why(visit: Visit, _clicks: object) -> None:
    for tap in parts.pressed():
        parts.ask_why(
            visit, _STRIKING, t("Strike out this call?"), t("Strike out"), call=tap["call"]
        )


@PAGE.on_submit(_STRIKING)
def _strike(visit: Visit, typed: Typed) -> None:
    matter, call = visit.query.get("incident", ""), int(typed.number("call") or 0)
    visit.ask(
        lambda s: s.nursing.tellings.strike_call(visit.actor, matter, call, typed.text("why"))
    )
    visit.close_sheet()
    visit.set("told-list", children=_listed(visit))
