"""The round: who is due to be looked in on, and one tap to say what was found."""

from urllib.parse import quote

from dash import ALL, Input, Output, ctx, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.nursing import parts
from dashboard.pages.nursing.parts import NURSING, address, clock, joined, pressed
from dashboard.parts.forms import Form, Typed
from dashboard.parts.layout import Changes, button, row
from dashboard.visit import Visit
from domain.alarms import TIMED_ABSENCES
from domain.language import t, translated
from domain.night_checks import FINDINGS, Finding
from fusion_server.services.access import Permission
from fusion_server.services.nursing.night_checks import RoundRow

_REFRESH_MS = 4000
_ONE_TAP: tuple[Finding, ...] = ("asleep", "awake", "up", "helped")
_SITE = Changes("round-site", "site")
_FINDING, _STRIKING = Form("round-finding"), Form("round-striking")


def _layout(visit: Visit) -> list[Component]:
    waiting = visit.ask(lambda services: services.nursing.register.waiting(visit.actor))
    forms = dcc.Link(
        t("Falls that wait for their form: {n}", n=len(waiting)), href=address("falls")
    )
    return [
        parts.title(
            visit,
            t("Round"),
            t("Look in on them, then tap what you found."),
            parts.link_button(t("Log a fall"), address("fall")),
        ),
        html.P(forms, className="notice", hidden=not waiting),
        html.Div(_cards(visit), id="round-cards", className="round"),
        dcc.Interval(id="round-refresh", interval=_REFRESH_MS),
        _SITE.layout(),
    ]


def _rows(visit: Visit) -> list[RoundRow]:
    return visit.ask(lambda services: services.nursing.checks.round(visit.actor))


def _cards(visit: Visit) -> list[Component]:
    """The buttons are drawn once and keep their order, so that a refresh loses no tap."""
    cards: list[Component] = []
    for each in _rows(visit):
        taps = [(finding, t(FINDINGS[finding])) for finding in _ONE_TAP]
        buttons = [
            button(words, {"round": "tap", "person": each.person, "said": said})
            for said, words in [*taps, ("more", t("Other, or a note"))]
        ]
        if each.from_desk:
            desk = {"round": "tap", "person": each.person, "said": "desk"}
            buttons.append(button(t("From the desk"), desk))
        state = html.Div(_state(visit, each), id={"round": "state", "person": each.person})
        cards.append(html.Article([html.H3(joined(each.name, each.room)), row(*buttons), state]))
    return cards or [html.P(t("There are no residents yet."), className="empty")]


def _state(visit: Visit, each: RoundRow) -> list[Component]:
    lines = [_due(visit, each)]
    if due_at := each.observations_due_at:
        words = t("Observations due at {time}", time=clock(visit, due_at))
        href = f"/residents/{quote(each.person, safe='')}/observations"
        lines.append(html.P(dcc.Link(words, href=href), className=_lateness(visit, due_at)))
    if last := each.last:
        found = parts.what_was_found(visit, last)
        found = t("Tap what you found.") if each.awaits_finding else found
        said = joined(clock(visit, last.t), parts.how_checked(visit, last), found, last.author)
        strike = button(t("Strike out"), {"round": "strike", "check": str(last.id)}, "small")
        lines.append(html.P([html.Span(said), strike], className="entry"))
    if stay := each.unexplained:
        seen = t(
            "Someone not identified went in at {time}, for {length}.",
            time=clock(visit, stay.start),
            length=parts.length(stay.end - stay.start),
        )
        claim = {"round": "claim", "person": each.person, "start": repr(stay.start)}
        mine = button(t("That was me"), claim, "small")
        lines.append(html.P([html.Span(seen), mine], className="entry"))
    if each.from_desk:
        ready = t("In bed, with a steady heart. This check can be made from the desk.")
        words = translated(each.desk_refusal) if each.desk_refusal else ready
        lines.append(html.P(words, className="hint"))
    return lines


def _due(visit: Visit, each: RoundRow) -> Component:
    if each.absence not in (None, *TIMED_ABSENCES):
        return html.P(t("Away"), className="hint")
    if not each.every_minutes:
        return html.P(
            dcc.Link(t("No schedule"), href=address("plan", person=each.person)), className="hint"
        )
    if each.due_at is None:
        return html.P(t("No check is due"), className="hint")
    time = clock(visit, each.due_at)
    late = each.due_at <= visit.now
    words = t("Overdue since {time}", time=time) if late else t("Next check by {time}", time=time)
    return html.P(words, className=_lateness(visit, each.due_at))


def _lateness(visit: Visit, due_at: float) -> str:
    return "late" if due_at <= visit.now else ""


PAGE = Page(
    path=NURSING,
    title="Nursing",
    order=15,
    first_tab="Round",
    permission=Permission.CARE,
    layout=_layout,
)


@PAGE.callback(
    Output({"round": "state", "person": ALL}, "children"),
    Input("round-refresh", "n_intervals"),
    on_load=True,
)
def _refresh(visit: Visit, _count: object) -> list[list[Component]]:
    states = {each.person: _state(visit, each) for each in _rows(visit)}
    gone: list[Component] = [html.P(t("Away"), className="hint")]
    return [states.get(output["id"]["person"], gone) for output in ctx.outputs_list]


@PAGE.callback(Output("round-cards", "children"), _SITE.seen)
def _redraw(visit: Visit, _count: object) -> list[Component]:
    return _cards(visit)


def _show(visit: Visit, person: str) -> None:
    for each in _rows(visit):
        if each.person == person:
            visit.set({"round": "state", "person": person}, children=_state(visit, each))


@PAGE.callback(Input({"round": "tap", "person": ALL, "said": ALL}, "n_clicks"))
def _tap(visit: Visit, _clicks: object) -> None:
    for tap in pressed():
        person = str(tap["person"])
        if tap["said"] == "more":
            visit.open_sheet(visit.name(person), _finding_form(person))
        else:
            _record(visit, person, tap["said"])


def _record(visit: Visit, person: str, said: object, note: str = "") -> None:
    if said == "desk":
        visit.ask(lambda s: s.nursing.checks.record_from_desk(visit.actor, person))
    else:
        finding = Typed({"finding": said}).choice("finding", FINDINGS)
        visit.ask(lambda s: s.nursing.checks.record(visit.actor, person, finding, note))
    _show(visit, person)
    visit.say(t("Recorded for {name}.", name=visit.name(person)))


def _finding_form(person: str) -> Component:
    findings = {"": t("Choose")} | {name: t(words) for name, words in FINDINGS.items()}
    return _FINDING.layout(
        t("Save"),
        _FINDING.carry("person", person),
        _FINDING.field("finding", t("What you found"), options=findings),
        _FINDING.field("note", t("Note"), kind="textarea"),
    )


@PAGE.on_submit(_FINDING)
def _save_finding(visit: Visit, typed: Typed) -> None:
    _record(visit, typed.text("person"), typed.text("finding"), typed.text("note"))
    visit.close_sheet()


@PAGE.callback(Input({"round": "claim", "person": ALL, "start": ALL}, "n_clicks"))
def _claim(visit: Visit, _clicks: object) -> None:
    for tap in pressed():
        _claim_visit(visit, str(tap["person"]), Typed(tap).number("start") or 0.0)


def _claim_visit(visit: Visit, person: str, start: float) -> None:
    visit.ask(lambda services: services.nursing.checks.claim(visit.actor, person, start))
    _show(visit, person)


@PAGE.callback(Input({"round": "strike", "check": ALL}, "n_clicks"))
def _ask_why(visit: Visit, _clicks: object) -> None:
    for tap in pressed():
        parts.ask_why(
            visit, _STRIKING, t("Strike out this check?"), t("Strike out"), check=tap["check"]
        )


@PAGE.on_submit(_STRIKING)
def _strike(visit: Visit, typed: Typed) -> None:
    number, why = int(typed.number("check") or 0), typed.text("why")
    _show(visit, visit.ask(lambda s: s.nursing.checks.strike(visit.actor, number, why)).person)
    visit.close_sheet()
