"""Forms, of the browser's own controls. A field's name is the one that a `FieldError` gives it."""

import base64
import datetime
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any, Literal, TypeVar

from dash import ALL, Input, Output, State, html
from dash.development.base_component import Component

from dashboard.components import own_component
from domain.faults import FieldError
from domain.language import t

Kind = Literal[
    "text",
    "search",
    "password",
    "number",
    "date",
    "time",
    "datetime-local",
    "textarea",
    "checkbox",
    "select",
    "file",
]
MOST_FILE_BYTES = 8 * 2**20  # it travels inside a callback, which the event loop has to parse
_Choice = TypeVar("_Choice", bound=str)


def control(
    component: str | dict[str, str],
    label: str,
    value: str | float | bool | None = None,
    *,
    kind: Kind = "text",
    options: Mapping[str, str] | None = None,
    hint: str = "",
    hidden: bool = False,
    accept: str | None = None,
    draft: str | None = None,
) -> Component:
    """One labelled control, whose `value` is text, or true or false for a checkbox.

    `options`, from each value to its words, make it a select. Its first is chosen by default.
    What is typed under a `draft` name is there again when the user comes back from another page.
    """
    if options is not None:
        kind, value = "select", value if value in options else next(iter(options), "")
    return own_component(
        "Control",
        id=component,
        label=label,
        value=bool(value) if kind == "checkbox" else "" if value is None else str(value),
        kind=kind,
        options=list((options or {}).items()),
        hint=hint,
        hidden=hidden,
        accept=accept,
        draft=draft,
        mostBytes=MOST_FILE_BYTES,
    )


class Form:
    def __init__(self, name: str) -> None:
        self._name = name
        self.problem_id = f"{name}-problem"
        self.submitted = Input(f"{name}-submit", "n_clicks")
        self.busy = Output(f"{name}-submit", "disabled")
        self.values = State({"form": name, "field": ALL}, "value")

    def field_id(self, name: str) -> dict[str, str]:
        return {"form": self._name, "field": name}

    def field(self, name: str, label: str, value: Any = None, **options: Any) -> Component:
        """It takes what `control` takes."""
        return control(self.field_id(name), label, value, **options)

    def carry(self, name: str, value: str) -> Component:
        """A value that comes back with the form and is not shown, such as what is being changed."""
        return control(self.field_id(name), "", value, hidden=True)

    def layout(self, action: str, *children: Component | None, danger: bool = False) -> Component:
        look = "danger" if danger else "primary"
        go = html.Button(action, id=f"{self._name}-submit", type="submit", className=look)
        problem = html.Small(id=self.problem_id, className="fault", role="alert")
        parts = [*children, problem, html.Div(go, className="actions")]
        return html.Form(parts, className="form", noValidate=True)


def group(legend: str, *fields: Component | None) -> Component:
    return html.Fieldset([html.Legend(legend), html.Div(list(fields), className="fields")])


class Typed:
    """What a form sent, which may be anything. Each reader refuses what does not fit its field."""

    def __init__(self, values: Mapping[str, object]) -> None:
        self._values = values
        self.names = list(values)

    def secret(self, name: str) -> str:
        """Exactly as typed."""
        value = self._values.get(name)
        return value if isinstance(value, str) else ""

    def text(self, name: str, *, required: bool = False) -> str:
        if self._values.get(name) == {"incomplete": True}:
            raise FieldError((name, "This is not filled in completely."))
        text = self.secret(name).strip()
        if required and not text:
            raise FieldError((name, "This is needed."))
        return text

    def is_given(self, name: str) -> bool:
        return bool(self._values.get(name))

    def flag(self, name: str) -> bool:
        return self._values.get(name) is True

    def choice(self, name: str, among: Collection[_Choice]) -> _Choice:
        for choice in among:
            if choice == self.secret(name):
                return choice
        raise FieldError((name, "Choose one of these."))

    def number(self, name: str) -> float | None:
        """A comma is a decimal mark, so "1,200" is refused and not read as 1.2."""
        text = unicodedata.normalize("NFKC", self.text(name)).replace("−", "-")
        if not text:
            return None
        plain = re.fullmatch(r"[-+]?(\d{1,15}[.,]?\d*|[.,]\d+)", text)
        if not plain or re.fullmatch(r"[1-9]\d*,\d{3}", text):
            raise FieldError((name, "Type a plain number, such as 1.5 or 1200."))
        return float(text.replace(",", "."))

    def date(self, name: str) -> datetime.date | None:
        moment = self.moment(name, datetime.UTC)
        return moment.date() if moment else None

    def moment(self, name: str, zone: datetime.tzinfo) -> datetime.datetime | None:
        """From a date, or a date and a time, on the clocks of `zone`."""
        if not (text := self.text(name)):
            return None
        try:
            moment = datetime.datetime.fromisoformat(text).replace(tzinfo=zone)
        except ValueError:
            moment = None
        if moment is None or not 1800 < moment.year < 3000:
            raise FieldError((name, "This is not a date."))
        return moment

    def file(self, name: str) -> tuple[str, bytes]:
        """Its name and its content."""
        match self._values.get(name):
            case {"name": str(file_name), "base64": str(encoded)}:
                try:
                    return file_name, base64.b64decode(encoded)
                except ValueError:
                    raise FieldError((name, "This file could not be read.")) from None
            case {"tooLarge": True}:
                too_large = t("This is larger than the {n} MB allowed.", n=MOST_FILE_BYTES >> 20)
                raise FieldError((name, too_large))
            case {"unreadable": True}:
                raise FieldError((name, "This file could not be read."))
        raise FieldError((name, "Choose a file first."))
