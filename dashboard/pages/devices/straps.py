"""Bluetooth straps that are heard nearby, the forms that take one on, and each radio's slots."""

from dash import html
from dash.development.base_component import Component

from dashboard.pages.devices.wearers import wearer_fields
from dashboard.parts.forms import Form, Typed
from dashboard.parts.grid import Column, Grid, Row
from dashboard.visit import Visit
from domain.errors import Conflict
from domain.faults import FieldError
from domain.language import t

_STRONG_DBM = -70
NEARBY, RADIOS = Grid("straps-nearby"), Grid("strap-radios")
ADDING, REPLACING = Form("strap-new"), Form("strap-replacement")


def layout(visit: Visit) -> list[Component]:
    nearby = [
        Column("name", t("Name"), 1.6),
        Column("id", t("Bluetooth address"), 1.5),
        Column("place", t("Heard in")),
        Column("signal", t("Signal"), 0.8),
        Column("buttons", "", 2.2, buttons=True),
    ]
    radios = [
        Column("node", t("Room node")),
        Column("radio", t("Adapter or proxy")),
        Column("free", t("Free slots"), tone="full"),
    ]
    return [
        html.H3(t("Straps heard nearby")),
        NEARBY.layout(
            nearby,
            nearby_rows(visit),
            empty=t("No new strap is heard. It must be worn, and not connected to a phone."),
        ),
        html.H3(t("Bluetooth slots")),
        RADIOS.layout(
            radios,
            radio_rows(visit),
            empty=t("No node is listening. Start one with --adapter all, or with --proxy."),
        ),
    ]


def nearby_rows(visit: Visit) -> list[Row]:
    """In a fixed order and with a coarse signal, so that rows stay still under a finger."""
    return [
        {
            "id": heard.address,
            "name": heard.name,
            "place": next((z.name for z in visit.site.zones if z.id == heard.place), heard.place),
            "signal": t("strong") if heard.rssi_dbm >= _STRONG_DBM else t("weak"),
            "buttons": {"add": t("Add"), "replace": t("Use as a replacement")},
        }
        for heard in visit.ask(lambda services: services.straps.radios()).nearby
    ]


def radio_rows(visit: Visit) -> list[Row]:
    every = visit.ask(lambda services: services.straps.radios()).nodes
    pairs = [(report.node, slots) for report in every for slots in report.slots]
    return [
        {
            "id": str(number),
            "node": node,
            "radio": slots.name,
            "free": f"{slots.free} / {slots.total}",
            "full": None if slots.free else "medium",
        }
        for number, (node, slots) in enumerate(pairs)
    ]


def open_form(visit: Visit, pressed: dict[str, str]) -> None:
    """Nobody is chosen beforehand: the strongest signal may be a neighbour's."""
    address, nearby = pressed["row"], visit.ask(lambda s: s.straps.radios()).nearby
    if (name := next((each.name for each in nearby if each.address == address), None)) is None:
        raise Conflict("That strap is no longer heard, or has just been added.")
    if pressed["action"] == "add":
        form, free_name = ADDING, visit.ask(lambda services: services.straps.free_name())
        fields = [form.field("device", t("Device name"), free_name)]
        fields += wearer_fields(visit, form, None)
    else:
        form, hint = REPLACING, t("Its wearer stays the same, and the old strap is let go.")
        fields = [form.field("device", t("It replaces"), options=_replaceable(visit), hint=hint)]
    sure = t("The strap in my hand is {name}", name=name)
    hint = t("Compare the ID on its case. Others nearby are heard too.")
    fields += [form.field("checked", sure, kind="checkbox", hint=hint)]
    visit.open_sheet(name, form.layout(t("Save"), form.carry("address", address), *fields))


def _replaceable(visit: Visit) -> dict[str, str]:
    """Each value holds the wearer that was shown, in case that changes while the form is open."""
    options = {"": ""}
    for row in visit.ask(lambda services: services.devices.listed()):
        # One with no address and no token of its own may be a strap that a node's flags name.
        if row.address or (row.kind == "wearable" and row.token not in (None, row.device)):
            wearer = visit.name(row.person) if row.person else t("Nobody")
            options[f"{row.device}\t{row.person or ''}"] = f"{wearer} · {row.device}"
    return options


def _checked_address(typed: Typed) -> str:
    if not typed.flag("checked"):
        raise FieldError(("checked", "Check that this is the right strap."))
    return typed.text("address", required=True)


def add(visit: Visit, typed: Typed) -> None:
    device, address = typed.text("device", required=True), _checked_address(typed)
    person, resume = typed.text("person") or None, typed.flag("resume")
    try:
        visit.ask(lambda s: s.straps.add(visit.actor, device, address, person, resume=resume))
    except FieldError as error:
        visit.set(ADDING.field_id("resume"), hidden="resume" not in error.fields)
        raise


def replace(visit: Visit, typed: Typed) -> None:
    device, _, wearer = typed.text("device", required=True).partition("\t")
    address = _checked_address(typed)
    visit.ask(lambda s: s.straps.replace(visit.actor, device, address, wearer or None))
