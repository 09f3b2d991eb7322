"""Twelve-lead sheets from three patches, and the calibration that they need."""

import base64

from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard.pages.residents.figures import nothing_yet
from dashboard.pages.residents.frame import framed, record_page, record_path
from dashboard.parts.forms import Form, Typed, control, group
from dashboard.parts.layout import button, row
from dashboard.visit import Visit
from domain.language import t, translatable
from fusion_server.services.access import Permission
from fusion_server.services.twelve_leads import LeadsOverview

_CLEANINGS = {
    "band-pass": translatable("Usual filter"),
    "denoise": translatable("Muscle noise removed"),
    "study-fir": translatable("Short FIR high-pass"),
}
_MORE_FILES = {
    "signals": translatable("Its signal file"),
    "more": translatable("A second signal file"),
}
_CALIBRATION = Form("leads-calibration")


def _layout(visit: Visit) -> list[Component]:
    cleanings = {name: t(words) for name, words in _CLEANINGS.items()}
    choices = [
        control("leads-sheet", t("Sheet taken"), options=_sheets(visit)),
        control("leads-cleaning", t("Filter"), options=cleanings),
        row(button(t("Take a sheet now"), "leads-take")),
    ]
    how = t(
        "Choose a twelve-lead ECG of this resident: an EDF file, or a WFDB .hea with its .dat. "
        "Calibrate again when the patches move."
    )
    fields = group(
        t("Calibrate"),
        html.P(how, className="hint"),
        _CALIBRATION.field("record", t("Calibration record"), kind="file"),
        *(_CALIBRATION.field(name, t(words), kind="file") for name, words in _MORE_FILES.items()),
        _CALIBRATION.field("inputs", t("Patch leads"), "I,II,V2"),
    )
    return framed(
        visit,
        "/leads",
        html.Div(choices, className="filters screen"),
        html.Div(id="leads-drawn", className="leads"),
        html.P(id="leads-state", className="hint screen"),
        _CALIBRATION.layout(t("Calibrate"), fields),
        dcc.Interval(id="leads-tick", interval=5000),
    )


def _overview(visit: Visit) -> LeadsOverview:
    found: LeadsOverview = visit.ask(lambda services: services.twelve_leads.overview(visit.person))
    return found


def _sheets(visit: Visit) -> dict[str, str]:
    return {str(at): visit.when(at, seconds=True) for at in _overview(visit).sheets}


PAGE = record_page("/leads", _layout)


@PAGE.callback(
    Output("leads-drawn", "children"),
    Input("leads-sheet", "value"),
    Input("leads-cleaning", "value"),
    on_load=True,
)
def _draw(visit: Visit, sheet: object, cleaning: object) -> Component:
    if str(sheet) not in _sheets(visit) or str(cleaning) not in _CLEANINGS:
        return nothing_yet()
    source = f"/api{record_path(visit.person)}/leads/sheets/{sheet}?cleaning={cleaning}"
    return html.Img(src=source, alt=t("Reconstructed twelve-lead ECG"), className="sheet")


@PAGE.callback(Output("leads-state", "children"), Input("leads-tick", "n_intervals"), on_load=True)
def _state(visit: Visit, _ticks: object = None) -> str:
    found = _overview(visit)
    calibrated, arriving = t("Not calibrated."), t("No patches are sending.")
    if learnt := found.calibration:
        fit = ", ".join(f"{lead} {r:.2f}" for lead, r in learnt.agreement.items())
        when = visit.when(learnt.t)
        calibrated = t("Calibrated {time}, with correlations of {fit}.", time=when, fit=fit)
    if found.arriving:
        arriving = t("Leads arriving: {leads}.", leads=", ".join(found.arriving))
    return f"{calibrated} {arriving}"


@PAGE.callback(Input("leads-take", "n_clicks"), permission=Permission.CARE)
def _take(visit: Visit, _clicks: int) -> None:
    taken = visit.ask(lambda services: services.twelve_leads.take_sheet(visit.person))
    visit.set("leads-sheet", options=list(_sheets(visit).items()), value=str(taken))


@PAGE.on_submit(_CALIBRATION, permission=Permission.CARE)
def _calibrate(visit: Visit, typed: Typed) -> None:
    chosen = [typed.file("record"), *(typed.file(n) for n in _MORE_FILES if typed.is_given(n))]
    files = {name: base64.b64encode(content).decode() for name, content in chosen}
    inputs = typed.text("inputs", required=True)
    visit.ask(lambda s: s.twelve_leads.calibrate(visit.actor, visit.person, files, inputs))
    visit.set("leads-state", children=_state(visit))
    visit.say(t("Saved."))
