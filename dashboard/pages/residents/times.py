"""Times that staff choose: how far back a tab looks, and when an entry happened."""

from zoneinfo import ZoneInfo

from dash import Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.residents.frame import draft
from dashboard.parts.forms import Form, Typed, control
from dashboard.parts.layout import button, row
from dashboard.visit import Visit
from domain.faults import FieldError
from domain.language import t, translatable

_SPANS_H = {
    "1": translatable("1 hour"),
    "6": translatable("6 hours"),
    "24": translatable("24 hours"),
    "48": translatable("2 days"),
    "168": translatable("7 days"),
    "720": translatable("30 days"),
    "2160": translatable("90 days"),
    "8760": translatable("1 year"),
}
_USUAL_H = "48"
_REFRESH_MS = 60_000


def chosen_time(visit: Visit, value: object) -> float | None:
    """Of a control that chooses what to show. While it is half typed, that is the present."""
    try:
        moment = Typed({"time": value}).moment("time", ZoneInfo(visit.site.time_zone))
    except FieldError:
        return None
    return moment.timestamp() if moment and 1970 < moment.year < 2200 else None


def earlier_field(visit: Visit, form: Form, kept_as: str) -> Component:
    return form.field("t", t("If earlier"), kind="datetime-local", draft=draft(visit, kept_as))


def earlier_time(visit: Visit, typed: Typed) -> float | None:
    """None is now. A time that is half typed must never pass for that."""
    question = FieldError(("t", "When was it? Finish the date and time, or clear them for now."))
    try:
        moment = typed.moment("t", ZoneInfo(visit.site.time_zone))
    except FieldError:
        raise question from None
    if moment and moment.year < 2000:
        raise question
    return moment.timestamp() if moment else None


class SpanPicker:
    """`inputs` are its length, its end, and a tick that keeps the present up to date."""

    def __init__(self, name: str) -> None:
        self._hours, self._end, self._tick = f"{name}-span", f"{name}-end", f"{name}-tick"
        self._earlier, self._later = f"{name}-earlier", f"{name}-later"
        self.inputs = (
            Input(self._hours, "value"),
            Input(self._end, "value"),
            Input(self._tick, "n_intervals"),
        )

    def layout(self, visit: Visit, *actions: Component) -> Component:
        spans = {hours: t(words) for hours, words in _SPANS_H.items()}
        fields = [
            control(self._hours, t("Span"), _USUAL_H, options=spans, draft="record-span"),
            control(self._end, t("Up to"), kind="datetime-local", draft=draft(visit, "end")),
            row(button(t("Earlier"), self._earlier), button(t("Later"), self._later), *actions),
            dcc.Interval(id=self._tick, interval=_REFRESH_MS),
        ]
        return html.Div(fields, className="filters screen")  # on paper, captions give the span

    def span(self, visit: Visit, hours: object, end: object) -> tuple[float, float]:
        until = chosen_time(visit, end) or visit.now
        return until - 3600 * int(str(hours) if str(hours) in _SPANS_H else _USUAL_H), until

    def add_to(self, page: Page) -> None:
        @page.callback(
            Output(self._end, "value"),
            Input(self._earlier, "n_clicks"),
            Input(self._later, "n_clicks"),
            State(self._hours, "value"),
            State(self._end, "value"),
            permission=page.permission,
        )
        def move(visit: Visit, _earlier: int, _later: int, hours: object, end: object) -> str:
            start, until = self.span(visit, hours, end)
            moved = start if ctx.triggered_id == self._earlier else 2 * until - start
            return "" if moved > visit.now - 120 else f"{visit.local(moved):%Y-%m-%dT%H:%M}"
