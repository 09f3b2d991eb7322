"""The part of the alarm load that names the noisiest sources, and tries a change for each."""

from collections.abc import Sequence

from dash import ALL, Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.pilot.common import chosen_span
from dashboard.pages.pilot.review import verdict_words
from dashboard.parts.layout import button, row
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.alarms import Alarm
from domain.errors import NotFound
from domain.language import t, translatable
from domain.setting_words import field_words
from fusion_server.services.alarm_words import kind_words, subject_words
from fusion_server.services.pilot.load import AlarmLoad, NoiseSource
from fusion_server.services.pilot.trying import Attempt, Fate

_FATES: dict[Fate, str] = {
    "removed": translatable("Removed"),
    "lowered": translatable("Less urgent"),
    "delayed": translatable("Delayed"),
    "kept": translatable("Kept"),
    "unknown": translatable("Cannot be told from the recordings"),
}


def sources(visit: Visit, load: AlarmLoad) -> list[Component]:
    if not load.sources:
        return []
    attempt = visit.ask(lambda services: services.pilot.trying.latest)
    if attempt and all(source.key != attempt.source.key for source in load.sources):
        attempt = None
    return [
        html.H3(t("Behind most of the noise")),
        html.Div([_source(visit, load, source) for source in load.sources], className="pilot"),
        html.Div(_outcome(visit, attempt), id="noise-outcome", className="report"),
        dcc.Interval(id="noise-poll", interval=1000, disabled=not (attempt and attempt.is_running)),
    ]


def _title(visit: Visit, source: NoiseSource) -> str:
    alarm = source.alarms[0].alarm
    return " · ".join(filter(None, [_who(visit, alarm), kind_words(alarm.kind, alarm.rule)]))


def _who(visit: Visit, alarm: Alarm) -> str:
    return visit.name(alarm.person) if alarm.person else subject_words(visit.site, alarm) or "–"


def _source(visit: Visit, load: AlarmLoad, source: NoiseSource) -> Component:
    verdicts = [past.is_true for past in source.alarms]
    counts = t(
        "{n} alarms, {share} of all that sound: {true} true, and {false} false.",
        n=len(verdicts),
        share=f"{len(verdicts) / load.whole.sounding:.0%}",
        true=verdicts.count(True),
        false=verdicts.count(False),
    )
    parts = [html.H3(_title(visit, source)), html.P(counts)]
    if (change := source.change) is None:
        return html.Section([*parts, html.P(t(source.advice))])
    proposal = t(
        "Ask the nurse about changing “{setting}” from {old} to {new}.",
        setting=field_words(change.path[-1]),
        old=_value(source.was),
        new=_value(change.value),
    )
    trying = row(button(t("Try it on past alarms"), {"noise-try": source.key}))
    return html.Section([*parts, html.P(proposal), trying])


def _value(value: object) -> str:
    if isinstance(value, bool):
        return t("Yes") if value else t("No")
    return f"{value:g}"


def _outcome(visit: Visit, attempt: Attempt | None) -> list[Component]:
    if attempt is None:
        return []
    tried = list(zip(attempt.alarms, attempt.fates, strict=False))
    harmed = sum(past.is_true is True and fate not in ("kept", "unknown") for past, fate in tried)
    unknown = sum(past.is_true is True and fate == "unknown" for past, fate in tried)
    facts = [
        t("{n} of {all} tried.", n=len(tried), all=len(attempt.alarms) + attempt.untried),
        t("Removed: {n}.", n=attempt.fates.count("removed")),
        t("True alarms that it would have removed, lowered or delayed: {n}.", n=harmed),
        t("True alarms that could not be tried: {n}.", n=unknown) if unknown else "",
        t("Working…") if attempt.is_running else "",
    ]
    rows = [
        [
            visit.when(past.alarm.raised_at),
            subject_words(visit.site, past.alarm) or "–",
            verdict_words(past.is_true),
            t(_FATES[fate]),
        ]
        for past, fate in tried
    ]
    setting = f"{field_words(attempt.change.path[-1])} {_value(attempt.change.value)}"
    return [
        html.H3(f"{t('What if')} · {_title(visit, attempt.source)} · {setting}"),
        html.P(" ".join(filter(None, facts)), className="failed" if harmed else "", role="status"),
        table([t("When"), t("Who"), t("Verdict"), t("With the change")], rows),
    ]


def add_callbacks(page: Page, filters: Sequence[str]) -> None:
    @page.callback(
        Input({"noise-try": ALL}, "n_clicks"), *(State(name, "value") for name in filters)
    )
    def start(visit: Visit, _clicks: object, *chosen: object) -> None:
        if not any(trigger["value"] for trigger in ctx.triggered):
            return
        span, key = chosen_span(visit, chosen), ctx.triggered_id["noise-try"]
        listed = visit.ask(lambda services: services.pilot.load.report(*span)).sources
        if (source := next((source for source in listed if source.key == key), None)) is None:
            raise NotFound("These alarms are no longer among the noisiest. Reload the page.")
        visit.ask(lambda services: services.pilot.trying.start(visit.actor, source))
        visit.set("noise-poll", disabled=False)

    @page.callback(Output("noise-outcome", "children"), Input("noise-poll", "n_intervals"))
    def follow(visit: Visit, _intervals: object) -> list[Component]:
        attempt = visit.ask(lambda services: services.pilot.trying.latest)
        is_running = bool(attempt and attempt.is_running)
        visit.set("noise-poll", disabled=not is_running)
        return _outcome(visit, attempt)
