"""Where the sensors should go, what each room will and will not show, and the parts to buy."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.pilot.common import place_name, titled
from dashboard.parts.charts import GREY, INK, chart
from dashboard.parts.layout import heading, next_step, print_button
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.language import t, translatable
from domain.site import Point
from fusion_server.services.access import Permission
from fusion_server.services.pilot.build import NODE_HEIGHT_M, PlaceCover, Proposal, Sight

_SIGHTS: dict[Sight | None, str] = {
    "seen": translatable("In view"),
    "partly": translatable("Partly"),
    "sensor": translatable("By a sensor"),
    "unseen": translatable("Not seen"),
}
_ONLY_LOW_SEES = translatable(
    "Only a low scanner sees someone on the floor. A high one can notice that they have dropped "
    "from view, and so finds some falls."
)


def _layout(visit: Visit) -> list[Component]:
    hint = t(
        "From the walls alone, with the doors shut. Furniture will hide more, so test each room."
    )
    top = heading(visit, titled(visit, t("Plan")), hint, print_button())
    proposal, now, then = visit.ask(lambda services: services.pilot.plan())
    if not now:
        return [top, html.P(t("Draw the walls and rooms under Set-up first."), className="empty")]
    names = {place.zone.id: place_name(visit, place.zone) for place in now}
    report = [
        _drawing(visit, proposal),
        html.H3(t("What each place will show")),
        html.P(t("Where it differs, an arrow leads from today to the proposal."), className="hint"),
        table(
            [
                t("Where"),
                t("Walking"),
                t("Leaving the bed"),
                t("Someone on the floor"),
                t("Call cord"),
            ],
            [[names[old.zone.id], *_sights(old, new)] for old, new in zip(now, then, strict=True)],
        ),
        html.P(t(_ONLY_LOW_SEES), className="hint"),
        html.H3(t("Where each part goes")),
        table([t("Where"), t("Part"), t("Position"), t("Height")], _positions(proposal, names)),
        html.H3(t("Parts list")),
        table([t("How many"), t("Part"), t("Note")], _parts(proposal)),
    ]
    return [top, html.Div(report, className="report"), next_step(t("Room tests"), "/pilot/rooms")]


def _sights(old: PlaceCover, new: PlaceCover) -> list[str]:
    def words(place: PlaceCover) -> list[str]:
        sights = (place.walking, place.bed_exits, place.on_floor)
        has_call = t("Yes") if place.has_call else t("No")
        return [*(t(_SIGHTS[s]) if s else "–" for s in sights), has_call]

    return [a if a == b else f"{a} → {b}" for a, b in zip(words(old), words(new), strict=True)]


def _positions(proposal: Proposal, names: dict[str, str]) -> list[list[str]]:
    def at(x: float, y: float) -> str:
        return f"{x:.1f} m, {y:.1f} m"

    rows = [
        [names[zone], t("Scanner {name}", name=s.device), at(s.x, s.y), f"{s.height_m:g} m"]
        for zone, s in proposal.scanners
    ]
    for radio in proposal.radios:
        part = t("Bluetooth proxy") if radio.is_proxy else t("Node")
        rows.append([names[radio.zone], part, at(*radio.at), f"{NODE_HEIGHT_M:g} m"])
    for switch in proposal.switches:
        part = t("Call cord") if switch.kind == "call" else t("Radar fall sensor")
        rows.append([names[switch.zone], part, "–", "–"])
    order = list(names.values())
    return sorted(rows, key=lambda row: order.index(row[0]))


def _parts(proposal: Proposal) -> list[list[str]]:
    site, proxies = proposal.site, sum(radio.is_proxy for radio in proposal.radios)
    switches = Counter(switch.kind for switch in proposal.switches)
    residents = sum(person.role == "resident" and not person.vacated for person in site.people)
    placed = len(site.scanners) - len(proposal.scanners)
    parts = [
        (
            len(proposal.scanners),
            t("2D scanner, with a level bracket and a USB cable"),
            t("Beside the {n} that are on the plan already.", n=placed),
        ),
        (
            len(proposal.radios) - proxies,
            t("Node: a small Linux computer with Bluetooth, and its power supply"),
            t("In all. Each serves the scanners within 5 m in its room."),
        ),
        (proxies, t("ESPHome Bluetooth proxy"), t("So that every strap has a link at lunch.")),
        (switches["call"], t("Call cord"), t("Zigbee or ESPHome.")),
        (switches["fall"], t("Radar fall sensor"), t("Zigbee or ESPHome.")),
        (bool(switches), t("Zigbee gateway and MQTT broker"), t("Unless the home has them.")),
        (
            max(residents, sum(zone.kind == "bed" for zone in site.zones)),
            t("Chest strap, with a spare battery"),
            t("At most: one for each resident who agrees to wear it."),
        ),
        (1, t("Server, with a battery backup"), ""),
        (1, t("Wall display, with a loudspeaker"), ""),
    ]
    return [[str(int(count)), part, note] for count, part, note in parts if count]


def _drawing(visit: Visit, proposal: Proposal) -> Component:
    site, added = visit.site, [scanner for _, scanner in proposal.scanners]
    furniture = (z.corners for z in site.zones if z.kind in ("bed", "seat"))
    rooms = [zone for zone in site.zones if zone.kind in ("room", "restricted", "exit")]
    middles = [_middle(zone.corners) for zone in rooms]
    traces = [
        _lines([(*corners, corners[0]) for corners in furniture], f"{GREY}66", 1),
        _lines(site.walls, GREY, 2),
        _lines(site.doors, f"{GREY}55", 2),
        _marks("", middles, "", GREY, [zone.name for zone in rooms]) | {"mode": "text"},
        _marks(t("On the plan"), [(s.x, s.y) for s in site.scanners], "circle", GREY),
    ]
    for name, is_low, symbol in (
        (t("High scanner"), False, "triangle-up"),
        (t("Low scanner"), True, "triangle-down"),
    ):
        chosen = [scanner for scanner in added if scanner.is_low == is_low]
        labels = [scanner.device for scanner in chosen]
        traces.append(_marks(name, [(s.x, s.y) for s in chosen], symbol, INK, labels))
    for name, is_proxy, symbol in (
        (t("Node"), False, "square-open"),
        (t("Bluetooth proxy"), True, "diamond-open"),
    ):
        places = [radio.at for radio in proposal.radios if radio.is_proxy == is_proxy]
        traces.append(_marks(name, places, symbol, "#3fa58a", size=17))
    axis = {"showgrid": False, "ticksuffix": " m"}
    return chart(
        t("Proposal"), traces, height_px=520, xaxis=axis, yaxis=axis | {"scaleanchor": "x"}
    )


def _middle(corners: Sequence[Point]) -> Point:
    xs, ys = zip(*corners, strict=True)
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2


def _lines(paths: Iterable[Sequence[Point]], colour: str, width: float) -> dict[str, Any]:
    points = [point for path in paths for point in (*path, (None, None))]
    return {
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "mode": "lines",
        "line": {"color": colour, "width": width},
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _marks(
    name: str,
    places: Sequence[Point],
    symbol: str,
    colour: str,
    labels: Sequence[str] = (),
    size: int = 10,
) -> dict[str, Any]:
    return {
        "name": name,
        "showlegend": bool(name),
        "x": [x for x, _ in places],
        "y": [y for _, y in places],
        "text": list(labels),
        "textposition": "bottom center" if symbol == "triangle-down" else "top center",
        "mode": "markers+text",
        "marker": {"symbol": symbol or "circle", "color": colour, "size": size},
        "hoverinfo": "x+y",
    }


PAGE = Page(
    path="/pilot/plan",
    title="Plan",
    order=10,
    tab_of="/pilot",
    permission=Permission.REVIEW,
    layout=_layout,
)
