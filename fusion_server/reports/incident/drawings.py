"""The report's floor plan, heart-rate chart and device bars."""

import math
from collections.abc import Callable, Iterable, Sequence

from markupsafe import Markup

from domain.site import Point, Site
from fusion_server.reports.drawing import ALARM_RED, Bar, Circle, Drawing, Words, line_through
from recordings.archive import Span

Clock = Callable[[float], str]
WalkedPath = tuple[str | None, list[Point]]  # with the name of its walker, or None

_COLOURS = ("#0b63b8", "#7b3fb3", "#0a7d55", "#a85a00", "#8a1c5c", "#3d5a6c")
_PLAN_MARGIN_M = 0.6


def _flipped(points: Iterable[Point]) -> list[Point]:
    """The plan's y points up, and a drawing's down."""
    return [(x, -y) for x, y in points]


def floor_plan(site: Site, paths: Sequence[WalkedPath], alarms: Sequence[Point]) -> Markup:
    outlines = [*site.walls, *(zone.corners for zone in site.zones), *(path for _, path in paths)]
    xs, ys = zip(*alarms, *(point for outline in outlines for point in outline), strict=True)
    plan = Drawing(
        "Paths on the floor plan",
        width=max(max(xs) - min(xs), 4) + 2 * _PLAN_MARGIN_M,
        height=max(max(ys) - min(ys), 3) + 2 * _PLAN_MARGIN_M,
        corner=(min(xs) - _PLAN_MARGIN_M, -max(ys) - _PLAN_MARGIN_M),
    )
    unit = max(plan.width, plan.height * 1.4) / 100  # marks look the same on a plan of any size
    for zone in site.zones:
        corners = _flipped(zone.corners)
        plan.add(line_through([*corners, corners[0]], "#c3ccd4", 0.15 * unit))
        left, top = min(x for x, _ in corners), min(y for _, y in corners)
        plan.add(Words(zone.name, (left + unit, top + 2 * unit), 1.6 * unit, "#66737f"))
    for wall in site.walls:
        plan.add(line_through(_flipped(wall), "#39444e", 0.4 * unit))
    _draw_paths(plan, paths, unit)
    for spot in _flipped(alarms):
        plan.add(Circle(spot, 1.6 * unit, ALARM_RED, ring_thickness=0.4 * unit))
    return plan.inline("plan")


def _draw_paths(plan: Drawing, paths: Sequence[WalkedPath], unit: float) -> None:
    for name, path in paths:
        if name is None:
            plan.add(line_through(_flipped(path), "#aab4bd", 0.18 * unit, opacity=0.8))
    named = [(name, _flipped(path)) for name, path in paths if name]
    ends = {name: path[-1] for name, path in named}
    colours = {name: _COLOURS[i % len(_COLOURS)] for i, name in enumerate(sorted(ends))}
    for name, path in named:
        plan.add(line_through(path, colours[name], 0.3 * unit, opacity=0.8))
    for name, (x, y) in ends.items():
        plan.add(Circle((x, y), 0.8 * unit, colours[name]))
        plan.add(Words(name, (x + 2 * unit, y + 0.6 * unit), 1.6 * unit, colours[name]))


def heart_rate_chart(
    rates: Sequence[tuple[float, int | None]], span: Span, alarms: Iterable[float], clock: Clock
) -> Markup:
    start, end = span
    top = math.ceil(max(100, *(rate or 0 for _, rate in rates)) / 50) * 50

    def place(t: float, rate: float) -> Point:
        return 30 + 670 * (t - start) / max(end - start, 1), 108 - 100 * rate / top

    chart = Drawing("Heart rate", 700, 126)
    for level in range(0, top + 1, 50):
        chart.add(line_through([place(start, level), place(end, level)], "#dde3e8", 1))
        chart.add(Words(str(level), (0, place(start, level)[1] + 3), 10))
    for t in alarms:
        chart.add(line_through([place(t, 0), place(t, top)], ALARM_RED, 1))
    points = (place(t, math.nan if rate is None else rate) for t, rate in rates)
    chart.add(line_through(points, _COLOURS[0], 1.5))
    chart.add(Words(clock(start), (place(start, 0)[0], 122), 10))
    chart.add(Words(clock(end), (place(end, 0)[0], 122), 10, anchor="end"))
    return chart.inline()


def sending_bar(sending: Iterable[Span], span: Span) -> Markup:
    bar = Drawing("Green while it was sending", 200, 10)
    per_second = bar.width / max(span[1] - span[0], 1)
    bar.add(Bar((0, 0), bar.width, bar.height, "#f0aaa5"))
    for start, end in sending:  # a device's state is noted once a second
        left, width = (start - 1 - span[0]) * per_second, (end - start + 2) * per_second
        bar.add(Bar((left, 0), width, bar.height, "#0a7d55"))
    return bar.inline("bar")
