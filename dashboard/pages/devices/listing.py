"""Scanners, wearables and viewers: who has what, and whether it is heard."""

from collections.abc import Callable

from dash import Input, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.page import Page
from dashboard.pages.devices import straps, tokens
from dashboard.pages.devices.wearers import hand_over, wearer_fields
from dashboard.parts.forms import Form, Typed
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import button, heading, next_step, print_button
from dashboard.visit import Visit
from domain.language import t, translatable
from fusion_server.services.access import Permission
from fusion_server.services.devices import DeviceRow

_REFRESH_MS = 2000
_KINDS = {
    None: translatable("Not heard yet"),
    "wearable": translatable("Wearable"),
    "scanner": translatable("Scanner"),
    "switch": translatable("Switch"),
    "node": translatable("Room node"),
    "viewer": translatable("Reads events"),
}
_DEVICES = Grid("devices")
_ASSIGNING, _REVOKING = Form("device-wearer"), Form("device-revocation")


def _layout(visit: Visit) -> list[Component]:
    return [
        heading(
            visit,
            t("Devices"),
            t("A wearable that passes to someone else takes no history along."),
            print_button(),
            button(t("Make a token"), "device-add"),
            button(t("Enrol a wearable"), "device-enrol", "primary"),
        ),
        _known_devices(visit),
        *straps.layout(visit),
        next_step(t("zone rules"), "/setup/rules")
        if visit.site.people
        else next_step(t("the floor plan"), "/setup/plan"),
        dcc.Interval(id="devices-interval", interval=_REFRESH_MS),
    ]


def _known_devices(visit: Visit) -> Component:
    columns = [
        Column("id", t("Device"), 1.3),
        Column("kind", t("Kind"), link="set_up_at"),
        Column("wearer", t("Worn by"), 1.6, tone="spare"),
        Column("battery", t("Battery"), 0.8, sort_by="percent"),
        Column("heard", t("Last heard"), 1.6),
        Column("buttons", "", 2.4, buttons=True),
    ]
    nothing = t(
        "No devices yet. For a scanner on this server's USB port, start wardwatch serve with "
        "--scanner NAME. For one on a node in the room, make a token. "
        "For a phone, enrol a wearable."
    )
    return _DEVICES.layout(columns, _rows(visit), empty=nothing)


def _rows(visit: Visit) -> list[Row]:
    without_slot = visit.ask(lambda services: services.straps.radios()).without_slot
    return [
        {
            "id": device.device,
            "kind": t("Strap") if device.address else t(_KINDS[device.kind]),
            "set_up_at": "/setup/switches" if device.kind == "switch" else None,
            "wearer": _wearer(visit, device),
            "spare": None if device.person else "muted",
            "battery": "" if device.battery is None else f"{device.battery:.0f}%",
            "percent": device.battery,
            "heard": t("No free slot") if device.device in without_slot else _heard(visit, device),
            "buttons": _buttons(device),
        }
        for device in visit.ask(lambda services: services.devices.listed())
    ]


def _wearer(visit: Visit, device: DeviceRow) -> str:
    if device.person:
        return visit.name(device.person)
    if device.spare:
        return t("Spare. An emergency on it still alarms.") if device.live else t("Spare")
    if device.kind == "wearable" and device.live:
        return t("Nobody. It is monitored under its own name.")
    return ""


def _heard(visit: Visit, device: DeviceRow) -> str:
    if device.live:
        return t("now")
    if device.last_heard is not None:
        return visit.when(device.last_heard, seconds=True)
    if device.enrolling:
        return t("waiting for its QR code to be scanned")
    return "" if device.kind in ("node", "viewer") else t("never")


def _buttons(device: DeviceRow) -> dict[str, str]:
    if device.kind in ("scanner", "switch", "node", "viewer"):
        return {"revoke": t("Revoke")} if device.token else {}
    if device.address:
        return {"assign": t("Assign"), "revoke": t("Revoke")}
    return {"assign": t("Assign"), "enrol": t("QR code"), "revoke": t("Revoke")}


PAGE = Page(
    path="/setup/devices",
    title="Devices",
    order=15,
    tab_of="/setup",
    permission=Permission.ADMINISTER,
    layout=_layout,
)


def _keep_current(grid: Grid, rows_of: Callable[[Visit], list[Row]]) -> None:
    @PAGE.callback(
        grid.rows, Input("devices-interval", "n_intervals"), grid.edited_rows, on_load=True
    )
    def renew(visit: Visit, _count: object, shown: object) -> list[Row]:
        if (rows := rows_of(visit)) == shown:
            raise PreventUpdate  # a button must not be replaced under a finger
        return rows


_keep_current(_DEVICES, _rows)
_keep_current(straps.NEARBY, straps.nearby_rows)
_keep_current(straps.RADIOS, straps.radio_rows)
PAGE.callback(straps.NEARBY.pressed)(straps.open_form)
PAGE.callback(Input("device-enrol", "n_clicks"))(tokens.ask_what_to_enrol)
PAGE.callback(Input("device-add", "n_clicks"))(tokens.ask_about_a_token)


def _show_changes(visit: Visit) -> None:
    visit.site = visit.ask(lambda services: services.site.read())
    visit.set(_DEVICES.id, rowData=_rows(visit))
    visit.set(straps.NEARBY.id, rowData=straps.nearby_rows(visit))


def _done(visit: Visit) -> None:
    _show_changes(visit)
    visit.close_sheet()


@PAGE.callback(_DEVICES.pressed)
def _act(visit: Visit, pressed: dict[str, str]) -> None:
    device = pressed["row"]
    wearer = visit.ask(lambda services: services.devices.wearer(device))
    match pressed["action"]:
        case "assign":
            fields = wearer_fields(visit, _ASSIGNING, wearer)
            form = _ASSIGNING.layout(t("Assign"), _ASSIGNING.carry("device", device), *fields)
            visit.open_sheet(t("Assign {device}", device=device), form)
        case "enrol":
            tokens.ask_to_enrol_again(visit, device, wearer)
        case "revoke":
            form = _REVOKING.layout(
                t("Revoke"),
                _REVOKING.carry("device", device),
                html.P(
                    t("The nodes let go of this strap.")
                    if device in visit.ask(lambda services: services.straps.radios()).straps
                    else t("Its token stops working for good.")
                ),
                html.P(t("{name} is no longer monitored by it.", name=visit.name(wearer)))
                if wearer
                else None,
                danger=True,
            )
            visit.open_sheet(t("Revoke {device}?", device=device), form)


@PAGE.on_submit(_ASSIGNING)
def _assign(visit: Visit, typed: Typed) -> None:
    hand_over(visit, _ASSIGNING, typed, typed.text("device", required=True))
    _done(visit)


@PAGE.on_submit(_REVOKING)
def _revoke(visit: Visit, typed: Typed) -> None:
    device = typed.text("device", required=True)
    visit.ask(lambda services: services.devices.revoke(visit.actor, device))
    _done(visit)


@PAGE.on_submit(straps.ADDING)
def _add_strap(visit: Visit, typed: Typed) -> None:
    straps.add(visit, typed)
    _done(visit)


@PAGE.on_submit(straps.REPLACING)
def _replace_strap(visit: Visit, typed: Typed) -> None:
    straps.replace(visit, typed)
    _done(visit)


@PAGE.on_submit(tokens.ENROLLING)
def _enrol(visit: Visit, typed: Typed) -> None:
    tokens.enrol(visit, typed)
    _show_changes(visit)


@PAGE.on_submit(tokens.TOKEN)
def _make_token(visit: Visit, typed: Typed) -> None:
    tokens.make_token(visit, typed)
    _show_changes(visit)
