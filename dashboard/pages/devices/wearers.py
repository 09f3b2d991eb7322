"""The part of a form that says who wears a device."""

from dash.development.base_component import Component

from dashboard.parts.forms import Form, Typed
from dashboard.visit import Visit
from domain.faults import FieldError
from domain.language import t
from domain.site_words import name_of


def wearer_fields(visit: Visit, form: Form, wearer: str | None) -> list[Component]:
    everyone = visit.ask(lambda services: services.roster.listed())
    everyone.sort(key=lambda each: (each.left is not None, name_of(each.person).casefold()))
    names = [name_of(each.person) for each in everyone]
    options = {"": t("Nobody")}
    for each, name in zip(everyone, names, strict=True):
        if names.count(name) > 1:
            name = f"{name} · {each.person.born or each.person.number or each.person.id}"
        options[each.person.id] = t("{name} (has left)", name=name) if each.left else name
    hint = "" if everyone else t("Add people first, under People.")
    back = t("They are back: resume their monitoring")
    return [
        form.field("person", t("Worn by"), wearer, options=options, hint=hint),
        form.field("resume", back, kind="checkbox", hidden=True),
    ]


def hand_over(visit: Visit, form: Form, typed: Typed, device: str) -> None:
    person, resume = typed.text("person") or None, typed.flag("resume")
    if not (person or visit.ask(lambda services: services.devices.wearer(device))):
        return
    try:
        visit.ask(lambda s: s.devices.assign(visit.actor, device, person, resume=resume))
    except FieldError as error:
        visit.set(form.field_id("resume"), hidden="resume" not in error.fields)
        raise
