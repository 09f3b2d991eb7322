"""Scanners, wearables and viewers: who has what, and whether it is heard."""

from dash import Input, ctx, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.page import Page
from dashboard.parts.forms import Form, Typed
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import button, heading, next_step, print_button
from dashboard.visit import Visit
from domain.errors import Conflict
from domain.faults import FieldError
from domain.language import t, translatable
from domain.site_words import name_of
from fusion_server.services.access import Permission
from fusion_server.services.devices import DeviceRow, Enrolment

_REFRESH_MS = 2000
_STRONG_DBM = -70
_KINDS = {
    None: translatable("Not heard yet"),
    "wearable": translatable("Wearable"),
    "scanner": translatable("Scanner"),
    "switch": translatable("Switch"),
    "node": translatable("Room node"),
    "viewer": translatable("Reads events"),
}
_DEVICES = Grid("devices")
_ASSIGNING, _ENROLLING = Form("device-wearer"), Form("device-enrolment")
_NEARBY, _RADIOS = Grid("straps-nearby"), Grid("strap-radios")
_ADDING, _REPLACING = Form("strap-new"), Form("strap-replacement")
_REVOKING, _TOKEN = Form("device-revocation"), Form("device-token")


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
        *_bluetooth(visit),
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


def _bluetooth(visit: Visit) -> list[Component]:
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
        _NEARBY.layout(
            nearby,
            _nearby_rows(visit),
            empty=t("No new strap is heard. It must be worn, and not connected to a phone."),
        ),
        html.H3(t("Bluetooth slots")),
        _RADIOS.layout(
            radios,
            _radio_rows(visit),
            empty=t("No node is listening. Start one with --adapter all, or with --proxy."),
        ),
    ]


def _nearby_rows(visit: Visit) -> list[Row]:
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


def _radio_rows(visit: Visit) -> list[Row]:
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


@PAGE.callback(
    _DEVICES.rows, Input("devices-interval", "n_intervals"), _DEVICES.edited_rows, on_load=True
)
def _keep_current(visit: Visit, _count: object, shown: object) -> list[Row]:
    if (rows := _rows(visit)) == shown:
        raise PreventUpdate  # a button must not be replaced under a finger
    return rows


@PAGE.callback(
    _NEARBY.rows, Input("devices-interval", "n_intervals"), _NEARBY.edited_rows, on_load=True
)
def _keep_listening(visit: Visit, _count: object, shown: object) -> list[Row]:
    if (rows := _nearby_rows(visit)) == shown:
        raise PreventUpdate
    return rows


@PAGE.callback(
    _RADIOS.rows, Input("devices-interval", "n_intervals"), _RADIOS.edited_rows, on_load=True
)
def _keep_counting(visit: Visit, _count: object, shown: object) -> list[Row]:
    if (rows := _radio_rows(visit)) == shown:
        raise PreventUpdate
    return rows


def _done(visit: Visit) -> None:
    visit.site = visit.ask(lambda services: services.site.read())
    visit.set(_DEVICES.id, rowData=_rows(visit))
    visit.set(_NEARBY.id, rowData=_nearby_rows(visit))
    visit.close_sheet()


@PAGE.callback(_DEVICES.pressed)
def _act(visit: Visit, pressed: dict[str, str]) -> None:
    device = pressed["row"]
    wearer = visit.ask(lambda services: services.devices.wearer(device))
    match pressed["action"]:
        case "assign":
            fields = _wearer_fields(visit, _ASSIGNING, wearer)
            form = _ASSIGNING.layout(t("Assign"), _ASSIGNING.carry("device", device), *fields)
            visit.open_sheet(t("Assign {device}", device=device), form)
        case "enrol":
            known = _ENROLLING.carry("known", device)
            title = t("A new QR code for {device}", device=device)
            visit.open_sheet(title, _enrolment_form(visit, known, wearer))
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


def _wearer_fields(visit: Visit, form: Form, wearer: str | None) -> list[Component]:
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


def _hand_over(visit: Visit, form: Form, typed: Typed, device: str) -> None:
    person, resume = typed.text("person") or None, typed.flag("resume")
    if not (person or visit.ask(lambda services: services.devices.wearer(device))):
        return
    try:
        visit.ask(lambda s: s.devices.assign(visit.actor, device, person, resume=resume))
    except FieldError as error:
        visit.set(form.field_id("resume"), hidden="resume" not in error.fields)
        raise


@PAGE.on_submit(_ASSIGNING)
def _assign(visit: Visit, typed: Typed) -> None:
    _hand_over(visit, _ASSIGNING, typed, typed.text("device", required=True))
    _done(visit)


@PAGE.callback(_NEARBY.pressed)
def _take_strap(visit: Visit, pressed: dict[str, str]) -> None:
    """Nobody is chosen beforehand: the strongest signal may be a neighbour's."""
    address, nearby = pressed["row"], visit.ask(lambda s: s.straps.radios()).nearby
    if (name := next((each.name for each in nearby if each.address == address), None)) is None:
        raise Conflict("That strap is no longer heard, or has just been added.")
    if pressed["action"] == "add":
        form, free_name = _ADDING, visit.ask(lambda services: services.straps.free_name())
        fields = [form.field("device", t("Device name"), free_name)]
        fields += _wearer_fields(visit, form, None)
    else:
        form, hint = _REPLACING, t("Its wearer stays the same, and the old strap is let go.")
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


@PAGE.on_submit(_ADDING)
def _add_strap(visit: Visit, typed: Typed) -> None:
    device, address = typed.text("device", required=True), _checked_address(typed)
    person, resume = typed.text("person") or None, typed.flag("resume")
    try:
        visit.ask(lambda s: s.straps.add(visit.actor, device, address, person, resume=resume))
    except FieldError as error:
        visit.set(_ADDING.field_id("resume"), hidden="resume" not in error.fields)
        raise
    _done(visit)


@PAGE.on_submit(_REPLACING)
def _replace_strap(visit: Visit, typed: Typed) -> None:
    device, _, wearer = typed.text("device", required=True).partition("\t")
    address = _checked_address(typed)
    visit.ask(lambda s: s.straps.replace(visit.actor, device, address, wearer or None))
    _done(visit)


@PAGE.on_submit(_REVOKING)
def _revoke(visit: Visit, typed: Typed) -> None:
    device = typed.text("device", required=True)
    visit.ask(lambda services: services.devices.revoke(visit.actor, device))
    _done(visit)


def _enrolment_form(visit: Visit, device: Component, wearer: str | None) -> Component:
    fields = _wearer_fields(visit, _ENROLLING, wearer)
    return _ENROLLING.layout(t("Show the QR code"), device, *fields)


@PAGE.callback(Input("device-enrol", "n_clicks"))
def _ask_what_to_enrol(visit: Visit, _clicks: int) -> None:
    hint = t("Such as phone-3. Recordings keep it, so use no person's name.")
    name = _ENROLLING.field("device", t("Device name"), hint=hint)
    visit.open_sheet(t("Enrol a wearable"), _enrolment_form(visit, name, None))


@PAGE.on_submit(_ENROLLING)
def _enrol(visit: Visit, typed: Typed) -> None:
    device, address = typed.text("known") or typed.text("device", required=True), ctx.origin
    listed = visit.ask(lambda services: services.devices.listed())
    if not typed.text("known") and any(known.device == device for known in listed):
        taken = t(
            "There is already a {device}. Choose another name, or use its own QR code button.",
            device=device,
        )
        raise FieldError(("device", taken))
    _hand_over(visit, _ENROLLING, typed, device)
    enrolment = visit.ask(lambda s: s.devices.start_enrolment(visit.actor, device, address))
    _done(visit)
    visit.open_sheet(t("Scan this with {device}", device=device), *_codes(enrolment))


def _codes(enrolment: Enrolment) -> list[Component | None]:
    no_https = t(
        "Phones need HTTPS on the network. Start wardwatch serve with --host 0.0.0.0 --https."
    )
    lasts = t("It works once, within {n} minutes.", n=enrolment.lasts_s // 60)
    shown: list[Component | None] = [
        None if enrolment.phones_can_join else html.P(no_https, className="fault"),
        html.Img(src=enrolment.qr, alt=t("QR code"), className="qr"),
        html.P(lasts, className="hint"),
        html.Code(enrolment.url, className="secret"),
    ]
    if enrolment.authority:
        trusting = [
            html.Summary(t("The phone says that the connection is not private")),
            html.P(t("Scan this first, and install the certificate as a trusted authority.")),
            html.Img(src=enrolment.authority.qr, alt=t("Certificate"), className="qr"),
        ]
        shown.append(html.Details(trusting))
    return shown


@PAGE.callback(Input("device-add", "n_clicks"))
def _ask_about_a_token(visit: Visit, _clicks: int) -> None:
    field = _TOKEN.field
    form = _TOKEN.layout(
        t("Make the token"),
        field("device", t("Device name"), hint=t("The name in its messages, such as lounge.")),
        field(
            "also_for",
            t("It also speaks for"),
            hint=t("Other devices on the same node, with commas between."),
        ),
        field(
            "straps",
            t("It is a room node that holds straps"),
            kind="checkbox",
            hint=t("It then speaks for every strap on this page."),
        ),
        field(
            "viewer",
            t("It only reads events"),
            kind="checkbox",
            hint=t("For another program, such as a nurse-call system."),
        ),
    )
    visit.open_sheet(t("Make a token"), form)


@PAGE.on_submit(_TOKEN)
def _make_token(visit: Visit, typed: Typed) -> None:
    device, viewer = typed.text("device", required=True), typed.flag("viewer")
    listed = typed.text("also_for").replace("，", ",").replace("、", ",").split(",")
    others = [name.strip() for name in listed if name.strip()]
    made = visit.ask(
        lambda services: services.devices.add(
            visit.actor, device, others, viewer=viewer, holds_straps=typed.flag("straps")
        )
    )
    _done(visit)
    visit.open_sheet(
        t("The token of {device}", device=device),
        html.P(t("Copy it now. It is shown only this once.")),
        html.Code(made.token, className="secret"),
    )
