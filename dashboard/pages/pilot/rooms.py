"""The guided test of each room, for a phone, and the report of them all."""

from urllib.parse import urlencode

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.pilot.common import place_name, titled
from dashboard.parts.forms import Typed, control
from dashboard.parts.layout import button, figures, heading, print_button
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.errors import NotFound
from domain.language import t, translatable
from domain.setting_words import zone_words
from fusion_server.services.access import Permission
from fusion_server.services.pilot.commissioning import RoomState, Standing, Step, Task, TaskState

_STEPS: dict[Step, tuple[str, str]] = {
    "walk": (
        translatable("Walk in"),
        translatable("Start outside, then walk in slowly and cross the room."),
    ),
    "leave_bed": (
        translatable("Leave the bed"),
        translatable("Lie on the bed for ten seconds, then get up and walk away."),
    ),
    "floor": (
        translatable("Lie on the floor"),
        translatable(
            "Alone, and wearing no sensor, walk in and lie down where a resident might fall. "
            "This raises a real alarm, so warn the carers first."
        ),
    ),
    "exit": (
        translatable("Go there"),
        translatable("Walk right up to it. If it has a door contact, hold the door open."),
    ),
    "switch": (
        translatable("Work the sensor"),
        translatable("Pull, press, open or lie on it for three seconds, and then reset it."),
    ),
    "strap": (
        translatable("Wear a strap"),
        translatable("Put a strap on, choose it above, and stay in the farthest corner."),
    ),
    "phone": (
        translatable("Hear the phone"),
        translatable("Bring a carer's phone here, locked. When it rings, tap “It rang”."),
    ),
}
_STANDINGS: dict[Standing, tuple[str, str]] = {
    "passed": ("✓", translatable("Passed")),
    "failed": ("✗", translatable("Failed")),
    "changed": ("↻", translatable("Due again, as the room or a scanner has changed")),
    "untested": ("○", translatable("Not tested")),
}


def _layout(visit: Visit) -> list[Component]:
    return _guide(visit) if "room" in visit.query else _report(visit)


def _report(visit: Visit) -> list[Component]:
    rooms = visit.ask(lambda services: services.pilot.rooms.listed())
    hint = t("Open this page on a phone, go to a room, and choose it.")
    top = heading(visit, titled(visit, t("Commissioning report")), hint, print_button())
    if not rooms:
        return [top, html.P(t("Draw the walls and rooms under Set-up first."), className="empty")]
    standings = [state.standing for room in rooms for state in room.tasks]
    summary = figures(
        (f"{sum(room.is_done for room in rooms)} / {len(rooms)}", t("places passed")),
        (f"{standings.count('passed')} / {len(standings)}", t("tests passed")),
        (str(standings.count("failed")), t("tests failed")),
        (str(standings.count("changed") + standings.count("untested")), t("tests due")),
    )
    signature = html.P(t("Signed off by, and on:") + " " + "_" * 60, className="paper")
    return [top, summary, *(part for room in rooms for part in _results(visit, room)), signature]


def _results(visit: Visit, room: RoomState) -> list[Component]:
    href = "/pilot/rooms?" + urlencode({"room": room.zone.id})
    rows: list[list[Component | str]] = [
        [
            _title(visit, state.task),
            _standing(state),
            t(state.last.finding) if state.last else "",
            _signed(visit, state),
        ]
        for state in room.tasks
    ]
    results = table([t("Test"), t("Result"), t("What was detected"), t("When, and by")], rows)
    link = html.H3(dcc.Link(place_name(visit, room.zone), href=href))
    is_covered = room.is_scanned or room.has_switch
    gap = html.P(t("No scanner, cord or sensor covers this place."), className="failed")
    return [html.Section([link, None if is_covered else gap, results], className="room-results")]


def _title(visit: Visit, task: Task) -> str:
    subject = zone_words(visit.site, task.subject) if task.step == "leave_bed" else task.subject
    return t(": ").join(filter(None, [t(_STEPS[task.step][0]), subject]))


def _standing(state: TaskState) -> Component:
    mark, words = _STANDINGS[state.standing]
    return html.Strong(f"{mark} {t(words)}", className=state.standing)


def _signed(visit: Visit, state: TaskState) -> str:
    last = state.last
    return " · ".join(filter(None, [visit.when(last.t), last.author])) if last else ""


def _guide(visit: Visit) -> list[Component]:
    room = _room(visit)
    devices = visit.ask(lambda services: services.display.device_states())
    wearables = sorted(device.device for device in devices if device.kind == "wearable")
    return [
        heading(visit, place_name(visit, room.zone), t("Wardwatch judges each step itself.")),
        control(
            "room-wearable",
            t("The strap that you wear"),
            options={"": t("Choose"), **{name: name for name in wearables}},
        ),
        html.Div(_cards(visit, room), id="room-steps", className="pilot"),
        dcc.Link(t("All rooms"), href="/pilot/rooms", className="next"),
        dcc.Store(id="room-running", data=_running(visit, room)),
        dcc.Interval(id="room-poll", interval=1000),
    ]


def _room(visit: Visit) -> RoomState:
    room: RoomState = visit.ask(lambda s: s.pilot.rooms.room(visit.query.get("room", "")))
    return room


def _running(visit: Visit, room: RoomState) -> int | None:
    """Which of the room's steps is being judged."""
    running = visit.ask(lambda services: services.pilot.rooms.running(room.zone.id))
    tasks = [state.task for state in room.tasks]
    return tasks.index(running[0]) if running and running[0] in tasks else None


def _cards(visit: Visit, room: RoomState) -> list[Component]:
    running, cards = _running(visit, room), list[Component]()
    for number, state in enumerate(room.tasks):
        parts = [html.H3(_title(visit, state.task)), html.P(t(_STEPS[state.task.step][1]))]
        if number == running:
            parts.append(html.P(t("Watching…"), id="room-countdown", role="status"))
            parts.append(button(t("Stop"), {"room-step": "stop"}))
        else:
            finding = t(state.last.finding) if state.last else ""
            parts.append(html.P([_standing(state), html.Br(), finding]))
            words = t("Start") if state.last is None else t("Test again")
            start = button(words, {"room-step": "\n".join(state.task[1:])}, "primary")
            parts += [start] if running is None else []
        cards.append(html.Section(parts))
    return cards


PAGE = Page(
    path="/pilot/rooms",
    title="Room tests",
    order=20,
    tab_of="/pilot",
    permission=Permission.REVIEW,
    layout=_layout,
)


@PAGE.callback(Input({"room-step": ALL}, "n_clicks"), State("room-wearable", "value"))
def _start_or_stop(visit: Visit, _clicks: object, wearable: object) -> None:
    if not any(trigger["value"] for trigger in ctx.triggered):
        return
    room, pressed = _room(visit), ctx.triggered_id["room-step"]
    if pressed == "stop":
        visit.ask(lambda services: services.pilot.rooms.stop(room.zone.id))
    else:
        tasks = (state.task for state in room.tasks if "\n".join(state.task[1:]) == pressed)
        if (task := next(tasks, None)) is None:
            raise NotFound("This room has no such test.")
        worn = Typed({"wearable": wearable}).text("wearable")
        visit.ask(lambda services: services.pilot.rooms.start(visit.actor, task, worn))
    _show(visit, room)


@PAGE.callback(
    Output("room-poll", "interval"),
    Input("room-poll", "n_intervals"),
    State("room-running", "data"),
    on_load=True,
)
def _follow(visit: Visit, _intervals: object, shown: object) -> object:
    """The cards are drawn again only when a step ends, so that no button moves under a finger."""
    running = visit.ask(lambda s: s.pilot.rooms.running(visit.query.get("room", "")))
    if (running is None) != (shown is None):
        _show(visit, _room(visit))
    elif running:
        left = t("Watching, for up to {s} s more.", s=max(round(running[1]), 0))
        visit.set("room-countdown", children=left)
    return no_update


def _show(visit: Visit, room: RoomState) -> None:
    visit.set("room-steps", children=_cards(visit, room))
    visit.set("room-running", data=_running(visit, room))
