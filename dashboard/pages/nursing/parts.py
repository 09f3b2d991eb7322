"""What the nursing pages share: their words for times and entries, and a few components."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from dash import ctx, dcc, html
from dash.development.base_component import Component

from dashboard.parts.forms import Form
from dashboard.parts.layout import heading
from dashboard.visit import Visit
from domain.corrections import Struck
from domain.errors import InputError, NotFound
from domain.language import t, translated
from domain.night_checks import FINDINGS, Check

NURSING = "/nursing"


def marked(visit: Visit, words: str) -> str:
    """Nothing from the demo may pass for a real record, on a screen or on paper."""
    simulated = visit.ask(lambda services: services.nursing.simulated)
    return t("{title} (simulated)", title=words) if simulated else words


def title(visit: Visit, words: str, hint: str = "", *actions: Component | None) -> Component:
    return heading(visit, marked(visit, words), hint, *actions)


def address(page: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value}
    return f"{NURSING}/{page}?{urlencode(given)}".rstrip("?")


def link_button(words: str, href: str) -> Component:
    return dcc.Link(words, href=href, className="button")


def go_to(visit: Visit, href: str) -> None:
    visit.set("location", href=href)


def pressed() -> list[dict[str, Any]]:
    """The ids of the buttons that were pressed. Quick taps may come in one call."""
    ids = ctx.triggered_prop_ids
    return [dict(ids[each["prop_id"]]) for each in ctx.triggered if each["value"]]


def residents(visit: Visit) -> dict[str, str]:
    """By name, with those who have left last."""
    people = (person for person in visit.site.people if person.role == "resident")
    ordered = sorted(people, key=lambda p: (p.vacated is not None, visit.name(p.id).casefold()))
    return {person.id: visit.name(person.id) for person in ordered}


def joined(*parts: str | None) -> str:
    return " · ".join(filter(None, parts))


def clock(visit: Visit, at: float) -> str:
    return f"{visit.local(at):%H:%M}"


def length(seconds: float) -> str:
    if seconds < 59.5:
        return t("{s} s", s=round(seconds))
    hours, minutes = divmod(round(seconds / 60), 60)
    return t("{h} h {m} min", h=hours, m=minutes) if hours else t("{m} min", m=minutes)


def how_checked(visit: Visit, check: Check) -> str:
    """It says no more than was seen."""
    if check.desk:
        return t("From the desk: nobody went in")
    if (seen := check.visit) is None:
        return t("Said by the carer; no visit was seen")
    lasted = length(seen.end - seen.start)
    if seen.known_by == "claim":
        return t("In the room for {length}; the carer says that it was them", length=lasted)
    who = visit.name(seen.carer) if seen.carer else t("A member of staff")
    return t("{who} was in the room for {length}", who=who, length=lasted)


def what_was_found(visit: Visit, check: Check) -> str:
    if desk := check.desk:
        return t(
            "By the monitor: lying in bed since {time}, heart {low} to {high} a minute",
            time=clock(visit, desk.in_bed_since),
            low=desk.lowest_bpm,
            high=desk.highest_bpm,
        )
    return joined(t(FINDINGS[check.finding]) if check.finding else t("Not recorded"), check.note)


def signed(visit: Visit, author: str | None, at: float) -> str:
    return joined(author, visit.when(at))


def struck_words(visit: Visit, struck: Struck) -> str:
    return t("Struck out ({by}): {why}", by=signed(visit, struck.by, struck.t), why=struck.why)


def ask_why(visit: Visit, form: Form, question: str, action: str, **carried: object) -> None:
    fields = [form.carry(name, str(value)) for name, value in carried.items()]
    visit.open_sheet(question, form.layout(action, *fields, form.field("why", t("Why"))))


def or_why_not(build: Callable[[], list[Component]]) -> list[Component]:
    """What was shown before must not stay, and be printed, under dates that are not its own."""
    try:
        return build()
    except (InputError, NotFound) as error:
        return [html.P(translated(str(error)), className="empty", role="alert")]
