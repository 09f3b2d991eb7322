"""Bedside observations: the form, and all that have been entered."""

from dash import html
from dash.development.base_component import Component

from dashboard.pages.residents.figures import struck_in_words
from dashboard.pages.residents.frame import draft, framed, record_page
from dashboard.pages.residents.striking import Striking
from dashboard.pages.residents.times import earlier_field, earlier_time
from dashboard.parts.forms import Form, Typed, group
from dashboard.parts.grid import Column, Grid, Row
from dashboard.visit import Visit
from domain.faults import FieldError
from domain.language import t, translatable
from fusion_server.services.access import Permission
from fusion_server.services.record_types import LIMBS, PUPILS, SCALES, Observation, parse_readings

COLUMNS = {
    "blood_pressure": translatable("Blood pressure"),
    "pulse": translatable("Pulse"),
    "breathing": translatable("Breathing"),
    "temperature_c": "°C",
    "spo2": "SpO₂",
    "weight_kg": "kg",
    "pain": translatable("Pain"),
    "gcs": translatable("Coma scale"),
    "signs": translatable("Pupils and limbs"),
}
_TYPED = [name for name in SCALES if not name.startswith("gcs")]
_WITH_DECIMALS = ("temperature_c", "weight_kg")
_RESPONSES = {  # of the coma scale, from the best to none, which scores 1
    "gcs_eyes": (
        translatable("Open by themselves"),
        translatable("Open to sound"),
        translatable("Open to pressure"),
        translatable("No response"),
    ),
    "gcs_voice": (
        translatable("Oriented"),
        translatable("Confused"),
        translatable("Single words"),
        translatable("Sounds only"),
        translatable("No response"),
    ),
    "gcs_motor": (
        translatable("Obeys commands"),
        translatable("Reaches for the stimulus"),
        translatable("Pulls away"),
        translatable("Bends abnormally"),
        translatable("Extends"),
        translatable("No response"),
    ),
}
_SIGNS = {"pupils": (translatable("Pupils"), PUPILS), "limbs": (translatable("Limbs"), LIMBS)}
_MOST_ROWS = 2000
_ENTERED, _NEW = Grid("observations"), Form("observation")


def _layout(visit: Visit) -> list[Component]:
    widths = {"blood_pressure": 1.2, "breathing": 0.9, "gcs": 1.1, "signs": 1.4}
    columns = [
        Column("when", t("When"), 1.3, sort_by="t"),
        *(Column(n, t(words), widths.get(n, 0.7), tone="tone") for n, words in COLUMNS.items()),
        Column("by", t("By"), 1.5),
        Column("buttons", "", buttons=True),
    ]
    listed = _ENTERED.layout(columns, _rows(visit), empty=t("No observations yet."))
    return framed(visit, "/observations", _form(visit), listed)


def _form(visit: Visit) -> Component:
    def field(name: str, label: str, options: dict[str, str] | None = None) -> Component:
        chosen = options and {"": t("Not checked"), **options}
        kept_as = draft(visit, f"observation-{name}")
        return _NEW.field(name, label, kind="number", options=chosen, draft=kept_as)

    def typed(name: str) -> Component:
        scale = SCALES[name]
        unit = scale.unit or t("{low} to {high}", low=scale.least, high=scale.most)
        return field(name, f"{t(scale.words)} ({unit})")

    def response(name: str) -> Component:
        best = len(_RESPONSES[name])
        scores = {str(best - n): f"{best - n} · {t(w)}" for n, w in enumerate(_RESPONSES[name])}
        return field(name, t(SCALES[name].words), scores)

    signs = (
        field(name, t(label), {value: t(words) for value, words in found.items()})
        for name, (label, found) in _SIGNS.items()
    )
    refused = not visit.site.person(visit.person).consents_to("heart")
    return _NEW.layout(
        t("Save"),
        html.P(t("Leave empty whatever you did not measure."), className="hint"),
        html.Div(
            [*map(typed, _TYPED), earlier_field(visit, _NEW, "observation-time")],
            className="fields readings",
        ),
        group(
            t("Glasgow Coma Scale"),
            *map(response, _RESPONSES),
            field("gcs", t("Or its total (3 to 15)")),
            *signs,
        ),
        _NEW.field(
            "agreed",
            t("They agreed to these readings"),
            kind="checkbox",
            hint=t("They have refused monitoring of vital signs."),
            hidden=not refused,
        ),
    )


def cells(observation: Observation) -> dict[str, str]:
    """By the keys of `COLUMNS`. What was not measured is empty."""
    readings = observation.readings
    found = {n: "" if (v := getattr(readings, n)) is None else f"{v:g}" for n in SCALES}
    parts = [
        f"{letter}{found[name]}"
        for letter, name in zip("EVM", _RESPONSES, strict=True)
        if found[name]
    ]
    signs = (
        t(words[value]) for name, (_, words) in _SIGNS.items() if (value := getattr(readings, name))
    )
    found |= {
        "blood_pressure": "/".join(filter(None, (found["systolic_mmhg"], found["diastolic_mmhg"]))),
        "gcs": f"{found['gcs']} ({' '.join(parts)})".strip() if parts else found["gcs"],
        "signs": t(", ").join(signs),
    }
    return {name: found[name] for name in COLUMNS}


def _rows(visit: Visit) -> list[Row]:
    entered = visit.ask(lambda services: services.entries.observations(visit.actor, visit.person))
    return [_row(visit, observation) for observation in reversed(entered[-_MOST_ROWS:])]


def _row(visit: Visit, observation: Observation) -> Row:
    shown, struck = cells(observation), observation.struck
    return {
        "id": observation.id,
        "t": observation.t,
        "when": visit.when(observation.t),
        **shown,
        "what": " · ".join(f"{t(COLUMNS[name])} {value}" for name, value in shown.items() if value),
        "by": " · ".join(filter(None, (observation.author, struck_in_words(visit, struck)))),
        "tone": "struck" if struck else None,
        "buttons": {} if struck else {"strike": t("Strike out")},
    }


PAGE = record_page("/observations", _layout)
_STRIKING = Striking(PAGE, _ENTERED, _rows)


@PAGE.on_submit(_NEW, permission=Permission.CARE)
def _save(visit: Visit, typed: Typed) -> None:
    given: dict[str, object] = {name: _reading(typed, name) for name in SCALES}
    given |= {name: typed.text(name) or None for name in _SIGNS}
    readings, at, agreed = parse_readings(given), earlier_time(visit, typed), typed.flag("agreed")
    if not visit.site.person(visit.person).consents_to("heart"):  # perhaps since the page opened
        visit.set(_NEW.field_id("agreed"), hidden=False)
    visit.ask(lambda s: s.entries.observe(visit.actor, visit.person, readings, at, agreed=agreed))
    for name in (*given, "t"):
        visit.set(_NEW.field_id(name), value="")
    visit.set(_NEW.field_id("agreed"), value=False)
    visit.set(_ENTERED.id, rowData=_rows(visit))
    visit.say(t("Saved."))


def _reading(typed: Typed, name: str) -> float | None:
    value = typed.number(name)
    if value is None or name in _WITH_DECIMALS:
        return value
    if not value.is_integer():
        raise FieldError((name, "Type a whole number."))
    return int(value)


@PAGE.callback(_ENTERED.pressed, permission=Permission.CARE)
def _ask_why(visit: Visit, pressed: dict[str, str]) -> None:
    _STRIKING.ask_why(visit, pressed["row"])
