"""Where the pilot stands, and the choice between a silent trial and going live."""

from dash import Input, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.parts.forms import Form, Typed
from dashboard.parts.layout import button, heading
from dashboard.visit import Visit
from domain.faults import FieldError
from domain.language import t
from fusion_server.services.access import Permission

_STARTING, _ENDING = Form("trial-start"), Form("trial-end")


def _layout(visit: Visit) -> list[Component]:
    return [
        heading(
            visit, t("Pilot"), t("Prove Wardwatch in this building before anyone relies on it.")
        ),
        html.Div(_steps(visit, in_trial=visit.site.in_trial), id="pilot-steps", className="pilot"),
    ]


def _steps(visit: Visit, *, in_trial: bool) -> list[Component]:
    rooms = visit.ask(lambda services: services.pilot.rooms.listed())
    done = t("{n} of {all} places have passed.", n=sum(r.is_done for r in rooms), all=len(rooms))
    mode = t("A trial is running.") if in_trial else t("Alarms sound, and carers are paged.")
    change = button(t("Go live") if in_trial else t("Start a silent trial"), "trial-change")
    steps = [
        (t("Plan"), "/pilot/plan", t("Where the sensors go, what they will see, and what to buy.")),
        (t("Room tests"), "/pilot/rooms", done),
        (t("Silent trial"), None, mode),
        (t("Review"), "/alarms/review", t("Mark each alarm true or false.")),
        (t("Alarm load"), "/pilot/load", t("How many alarms there were, and what to change.")),
    ]
    return [
        html.Section(
            [
                html.H3([f"{number}. ", dcc.Link(title, href=path) if path else title]),
                html.P(words),
                None if path else change,
            ]
        )
        for number, (title, path, words) in enumerate(steps, start=1)
    ]


PAGE = Page(
    path="/pilot",
    title="Pilot",
    order=75,
    first_tab="Start",
    permission=Permission.REVIEW,
    layout=_layout,
)


@PAGE.callback(Input("trial-change", "n_clicks"))
def _ask(visit: Visit, _clicks: int) -> None:
    if not visit.site.in_trial:
        warning = t(
            "No alarm will sound and nobody will be paged, not even for an arrest or a pulled "
            "cord. Alarms still show, and are recorded."
        )
        agreed = t("Staff know, and their usual checks and call bells stay in use")
        form = _STARTING.layout(
            t("Start a silent trial"),
            html.P(warning),
            _STARTING.field("agreed", agreed, kind="checkbox"),
            danger=True,
        )
        return visit.open_sheet(t("Silent trial"), form)
    rooms = visit.ask(lambda services: services.pilot.rooms.listed())
    open_alarms = visit.ask(lambda services: len(services.hub.alarms.open()))
    facts = [
        t("From now on alarms will sound, and carers will be paged."),
        t("Places that have not passed their tests: {n}.", n=sum(not r.is_done for r in rooms)),
        t("Open alarms, which may sound at once: {n}.", n=open_alarms),
    ]
    return visit.open_sheet(t("Go live"), _ENDING.layout(t("Go live"), *map(html.P, facts)))


@PAGE.on_submit(_STARTING)
def _start_trial(visit: Visit, typed: Typed) -> None:
    if not typed.flag("agreed"):
        raise FieldError(("agreed", "This is needed."))
    _set_trial(visit, running=True)


@PAGE.on_submit(_ENDING)
def _go_live(visit: Visit, _typed: Typed) -> None:
    _set_trial(visit, running=False)


def _set_trial(visit: Visit, *, running: bool) -> None:
    visit.ask(lambda services: services.pilot.set_trial(visit.actor, running=running))
    visit.set("pilot-steps", children=_steps(visit, in_trial=running))
    visit.close_sheet()
