"""Residents and staff, and what can be done about each."""

from urllib.parse import quote

from dash import Input, State, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.people import profile
from dashboard.parts.forms import Form, Typed
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import (
    Changes,
    button,
    download_link,
    heading,
    next_step,
    print_button,
    row,
)
from dashboard.visit import Visit
from domain.alarms import Departure
from domain.faults import FieldError
from domain.language import t, translatable
from domain.site import Person, Site
from domain.site_words import consent_words, flag_words, name_of, place_words, resuscitation_words
from fusion_server.services.access import Permission
from fusion_server.services.people_roster import Listed

_DEPARTURES: dict[Departure, str] = {
    "moved_out": translatable("Moved out"),
    "died": translatable("Died"),
}
_REFRESH_MS = 15_000  # a death that is recorded on the live page does not change the site
_HERE, _LEFT = Grid("people"), Grid("people-left")
_SITE = Changes("people-changes", "site")
_DISCHARGE, _READMISSION, _ERASURE = (Form(f"person-{x}") for x in ("leaves", "returns", "erasure"))


def _layout(visit: Visit) -> list[Component]:
    here, left = _rows(visit)
    of_those_here = [
        Column("name", t("Full name"), 1.5),
        Column("place", t("Room and bed"), 1.2),
        Column("wears", t("Wears"), 0.9),
        Column("resuscitation", t("Resuscitation"), 1.4, tone="doubt", link="care_plan"),
        Column("consent", t("Consent"), 1.1),
        Column("flags", t("Marked as"), 1.3),
        Column("buttons", "", 2.6, buttons=True),
    ]
    of_leavers = [
        Column("name", t("Full name"), 1.5),
        Column("left", t("Left"), 1.8),
        Column("holds", t("Still holds"), 2, tone="holding"),
        Column("buttons", "", 3, buttons=True),
    ]
    return [
        heading(
            visit,
            t("Residents and staff"),
            t("Staff who wear a device are named on the map, and count as an escort."),
            print_button(),
            dcc.Link(t("Import a list"), href="/setup/people/import", className="button"),
            button(t("Add a person"), "person-add", "primary"),
        ),
        _HERE.layout(of_those_here, here, empty=t("Nobody yet. Add a person, or import a list.")),
        html.H3(t("Those who have left")),
        _LEFT.layout(of_leavers, left, empty=t("Nobody has left.")),
        next_step(t("wearables"), "/setup/devices"),
        _SITE.layout(),
        dcc.Interval(id="people-interval", interval=_REFRESH_MS),
    ]


def _rows(visit: Visit) -> tuple[list[Row], list[Row]]:
    everyone = visit.ask(lambda services: services.roster.listed())
    site = visit.ask(lambda services: services.site.read())
    everyone.sort(key=lambda each: (each.person.role, name_of(each.person).casefold()))
    here = [_row(site, each) for each in everyone if each.left is None]
    everyone.sort(key=lambda each: -(each.left_at or 0))
    return here, [_leaver(visit, site, each, each.left) for each in everyone if each.left]


def _row(site: Site, listed: Listed) -> Row:
    person, resident = listed.person, listed.person.role == "resident"
    return {
        "id": person.id,
        "name": _with_number(person),
        "place": place_words(site, person),
        "wears": ", ".join(listed.wears),
        "resuscitation": resuscitation_words(person.resuscitation) if resident else "",
        "care_plan": f"/nursing/plan?person={quote(person.id, safe='')}" if resident else None,
        "doubt": "medium" if person.resuscitation.to_be_confirmed else None,
        "consent": consent_words(person),
        "flags": flag_words(person),
        "buttons": {"change": t("Change"), "discharge": t("Discharge"), "data": t("Their data")},
    }


def _leaver(visit: Visit, site: Site, listed: Listed, why: Departure) -> Row:
    holds = filter(None, [place_words(site, listed.person), *listed.wears])
    frees = {"discharge": t("Discharge")} if listed.holds_anything else {}
    return {
        "id": listed.person.id,
        "name": _with_number(listed.person),
        "left": f"{visit.when(listed.left_at or 0)} · {t(_DEPARTURES[why])}",
        "holds": ", ".join(holds),
        "holding": "medium",
        "buttons": {**frees, "readmit": t("They are back"), "data": t("Their data")},
    }


def _with_number(person: Person) -> str:
    return f"{name_of(person)} ({person.number})" if person.number else name_of(person)


PAGE = Page(
    path="/setup/people",
    title="People",
    order=40,
    tab_of="/setup",
    permission=Permission.ADMINISTER,
    layout=_layout,
)


@PAGE.callback(
    _HERE.rows, _LEFT.rows, _SITE.seen, Input("people-interval", "n_intervals"), on_load=True
)
def _keep_current(visit: Visit, *_: object) -> tuple[list[Row], list[Row]]:
    return _rows(visit)


def _done(visit: Visit, words: str) -> None:
    for grid, rows in zip((_HERE, _LEFT), _rows(visit), strict=True):
        visit.set(grid.id, rowData=rows)
    visit.close_sheet()
    visit.say(words)


@PAGE.callback(Input("person-add", "n_clicks"))
def _add(visit: Visit, _clicks: int) -> None:
    visit.open_sheet(t("Add a person"), profile.editor(visit, None))


@PAGE.callback(_HERE.pressed)
def _act(visit: Visit, pressed: dict[str, str]) -> None:
    listed = visit.ask(lambda services: services.roster.one(pressed["row"]))
    name = name_of(listed.person)
    match pressed["action"]:
        case "change":
            visit.open_sheet(name, profile.editor(visit, listed.person))
        case "discharge":
            visit.open_sheet(t("Discharge {name}?", name=name), _discharge_form(visit, listed))
        case "readmit":
            visit.open_sheet(t("Is {name} back?", name=name), _readmission_form(listed.person))
        case "data":
            visit.open_sheet(t("The data of {name}", name=name), *_data_choices(listed.person))


PAGE.callback(_LEFT.pressed)(_act)


@PAGE.on_submit(profile.FORM)
def _save(visit: Visit, typed: Typed) -> None:
    profile.save(visit, typed)
    _done(visit, t("Saved."))


@PAGE.callback(Input(profile.USE_RATES, "n_clicks"), State(profile.OFFERED_RATES, "data"))
def _use_usual_rates(visit: Visit, _clicks: int, offered: dict[str, int]) -> None:
    for name in ("low_bpm", "high_bpm"):
        visit.set(profile.FORM.field_id(f"limits.{name}"), value=str(offered[name]))


def _discharge_form(visit: Visit, listed: Listed) -> Component:
    freed = ", ".join(filter(None, [place_words(visit.site, listed.person), *listed.wears]))
    reasons = {reason: t(words) for reason, words in _DEPARTURES.items()}
    return _DISCHARGE.layout(
        t("Discharge"),
        _DISCHARGE.carry("person", listed.person.id),
        html.P(t("Their monitoring ends and their alarms close. Their records stay.")),
        html.P(t("This frees {things}.", things=freed)) if freed else None,
        html.P(t("Take their wearable off first: a spare still raises emergencies."))
        if listed.wears
        else None,
        _DISCHARGE.field("reason", t("Reason"), listed.left, options=reasons),
    )


@PAGE.on_submit(_DISCHARGE)
def _discharge(visit: Visit, typed: Typed) -> None:
    person, reason = typed.text("person"), typed.choice("reason", _DEPARTURES)
    visit.ask(lambda services: services.roster.discharge(visit.actor, person, reason))
    _done(visit, t("{name} is discharged.", name=visit.name(person)))


def _readmission_form(person: Person) -> Component:
    return _READMISSION.layout(
        t("Resume monitoring"),
        _READMISSION.carry("person", person.id),
        html.P(t("Within 12 hours of a discharge, they get back whatever is still free.")),
    )


@PAGE.on_submit(_READMISSION)
def _readmit(visit: Visit, typed: Typed) -> None:
    person = typed.text("person")
    visit.ask(lambda services: services.roster.readmit(visit.actor, person))
    _done(visit, t("{name} is back. Check their bed and their wearable.", name=visit.name(person)))


def _data_choices(person: Person) -> list[Component]:
    address = f"/api/people/{quote(person.id, safe='')}/export"
    return [
        html.P(t("An export is a zip of their profile, records and recordings.")),
        row(download_link(t("Export"), address, "person-export")),
        _ERASURE.layout(
            t("Erase for good"),
            _ERASURE.carry("person", person.id),
            html.H3(t("Erase")),
            html.P(
                t(
                    "This deletes their profile, records, alarms, recordings and relatives' "
                    "accounts, and revokes what they wear. It cannot be undone."
                )
            ),
            html.P(t("To keep their history, discharge them instead."), className="hint"),
            _ERASURE.field("name", t("Type their name to confirm")),
            danger=True,
        ),
    ]


@PAGE.on_submit(_ERASURE)
def _erase(visit: Visit, typed: Typed) -> None:
    person = typed.text("person", required=True)
    if typed.text("name").casefold() != visit.name(person).strip().casefold():
        raise FieldError(("name", t("This is not their name.")))
    backups = visit.ask(lambda services: services.erasure.erase(visit.actor, person))
    _done(visit, "")
    visit.open_sheet(
        t("Erased"),
        html.P(t("Their records are gone. The recordings are being rewritten without them.")),
        html.P(t("These backups may still hold their data. Make a new one, and delete them:"))
        if backups
        else None,
        html.Ul([html.Li(backup.file) for backup in backups]),
    )
