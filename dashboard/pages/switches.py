"""Bind each cord, button, radar fall sensor, bed mat and door contact to a zone."""

from dash import Input, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.parts.forms import Form, Typed, group
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import button, heading, print_button
from dashboard.visit import Visit
from domain.events import DeviceState
from domain.faults import FieldError
from domain.language import t, translatable
from domain.setting_words import zone_words
from domain.site import Site
from domain.site_edits import Edit, plain
from domain.switches import ESPHOME_TOPIC, SwitchBinding, SwitchKind
from fusion_server.services.access import Permission

_KINDS: dict[SwitchKind, str] = {
    "call": translatable("Pull cord or call button"),
    "fall": translatable("Radar fall sensor"),
    "bed_mat": translatable("Bed mat"),
    "door": translatable("Door contact"),
}
_SWITCHES = Grid("switches")
_EDITING, _REMOVING = Form("switch"), Form("switch-removal")


def _layout(visit: Visit) -> list[Component]:
    columns = [
        Column("id", t("Name")),
        Column("kind", t("Kind"), 1.4),
        Column("zone", t("Where"), 1.4),
        Column("state", t("Now"), 1.3, tone="tone"),
        Column("noticed", t("If it dies, that is noticed"), 3),
        Column("buttons", "", 1.6, buttons=True),
    ]
    hint = t("They cover what a scanner cannot see. A flat battery may take a day to be reported.")
    add = button(t("Add a cord or sensor"), "switch-add", "primary")
    return [
        heading(visit, t("Cords and sensors"), hint, print_button(), add),
        _SWITCHES.layout(columns, empty=t("None is set up.")),
        dcc.Interval(id="switches-poll", interval=2000),
    ]


def _rows(visit: Visit, site: Site) -> list[Row]:
    devices = visit.ask(lambda services: services.display.device_states())
    states = {state.device: state for state in devices if state.kind == "switch"}
    rows: list[Row] = [
        {
            "id": switch.device,
            "kind": t(_KINDS[switch.kind]),
            "zone": zone_words(site, switch.zone),
            **_state(states.pop(switch.device, None)),
            "noticed": _noticed(switch),
            "buttons": {"change": t("Change"), "remove": t("Remove")},
        }
        for switch in site.switches
    ]
    unbound = {"kind": t("Not set up"), "buttons": {"change": t("Set up")}}
    return rows + [{"id": name, **unbound, **_state(state)} for name, state in states.items()]


def _state(state: DeviceState | None) -> dict[str, str | None]:
    if state is None or (state.last_heard is None and state.on is None):
        return {"state": t("Not heard yet"), "tone": "muted"}
    words = {True: t("Triggered"), False: t("At rest"), None: t("Heard")}[state.on]
    battery = "" if state.battery is None else f" · {t('battery')} {state.battery:g}%"
    silent = state.last_heard is not None and not state.live
    return {"state": t("Silent") if silent else words + battery, "tone": "low" if silent else None}


def _noticed(switch: SwitchBinding) -> str:
    hours = f"{switch.silent_hours:g}"
    if switch.topic is None:
        return t("After {hours} hours with no message.", hours=hours)
    if ESPHOME_TOPIC.fullmatch(switch.topic):
        return t("Within about a minute.")
    return t(
        "With availability on in Zigbee2MQTT, in 10 minutes on the mains and 25 hours on a "
        "battery. Otherwise, after {hours} hours with no message.",
        hours=hours,
    )


PAGE = Page(
    path="/setup/switches",
    title="Sensors",
    order=35,
    tab_of="/setup",
    permission=Permission.ADMINISTER,
    layout=_layout,
)


@PAGE.callback(_SWITCHES.rows, Input("switches-poll", "n_intervals"), on_load=True)
def _refresh(visit: Visit, _intervals: object) -> list[Row]:
    return _rows(visit, visit.site)


@PAGE.callback(Input("switch-add", "n_clicks"))
def _add(visit: Visit, _clicks: int) -> None:
    visit.open_sheet(t("Add a cord or sensor"), _editor(visit, ""))


@PAGE.callback(_SWITCHES.pressed)
def _change_or_remove(visit: Visit, pressed: dict[str, str]) -> None:
    name = pressed["row"]
    if pressed["action"] == "change":
        return visit.open_sheet(t("Change {name}", name=name), _editor(visit, name))
    consequence = html.P(t("It will raise no more alarms."))
    asking = _REMOVING.layout(t("Remove"), _REMOVING.carry("device", name), consequence)
    return visit.open_sheet(t("Remove {name}?", name=name), asking)


def _editor(visit: Visit, name: str) -> Component:
    site, field = visit.site, _EDITING.field
    bound = (switch for switch in site.switches if switch.device == name)
    was = next(bound, SwitchBinding(device=name, kind="call", zone=""))
    zones = {z.id: zone_words(site, z.id) or z.name for z in site.zones if z.kind != "ignore"}
    priorities = {"high": t("Red: an emergency"), "medium": t("Yellow: a call bell")}
    return _EDITING.layout(
        t("Save"),
        _EDITING.carry("known", name) if name else field("device", t("Name")),
        field("kind", t("Kind"), was.kind, options={k: t(words) for k, words in _KINDS.items()}),
        field("zone", t("Where"), was.zone, options={"": t("Choose"), **zones}),
        field("priority", t("A call is"), was.priority, options=priorities),
        field("inverted", t("Wired the other way round"), was.inverted, kind="checkbox"),
        field(
            "silent_hours",
            t("Hours of silence before it is an alarm"),
            f"{was.silent_hours:g}",
            kind="number",
        ),
        group(
            t("From Zigbee2MQTT or ESPHome"),
            field(
                "topic",
                t("MQTT topic"),
                was.topic,
                hint="zigbee2mqtt/cord-3 · room-3/binary_sensor/mat/state",
            ),
            field("field", t("JSON field"), was.field, hint=t("Leave it empty for the usual one.")),
            field("above", t("A number is on above"), f"{was.above:g}", kind="number"),
        ),
    )


@PAGE.on_submit(_EDITING)
def _save(visit: Visit, typed: Typed) -> None:
    name = typed.text("known") or typed.text("device", required=True)
    if not typed.text("known") and any(switch.device == name for switch in visit.site.switches):
        raise FieldError(("device", "A cord or sensor has this name already."))
    if (hours := typed.number("silent_hours")) is None:
        raise FieldError(("silent_hours", "This is needed."))
    wanted = SwitchBinding(
        device=name,
        kind=typed.choice("kind", _KINDS),
        zone=typed.choice("zone", [zone.id for zone in visit.site.zones]),
        priority="medium" if typed.text("priority") == "medium" else "high",
        inverted=typed.flag("inverted"),
        silent_hours=hours,
        topic=typed.text("topic") or None,
        field=typed.text("field") or None,
        above=typed.number("above") or 0.0,
    )
    _edit(visit, Edit(part="switches", id=name, now=plain(wanted)))


@PAGE.on_submit(_REMOVING)
def _remove(visit: Visit, typed: Typed) -> None:
    _edit(visit, Edit(part="switches", id=typed.text("device", required=True), now=None))


def _edit(visit: Visit, edit: Edit) -> None:
    site = visit.ask(lambda services: services.site.edit(visit.actor, [edit]))
    visit.set(_SWITCHES.id, rowData=_rows(visit, site))
    visit.close_sheet()
