"""A figure of lines, words, circles and bars, written as SVG. Its y points down."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from markupsafe import Markup

from domain.site import Point
from fusion_server.reports.rendering import render

INK = "#111"
ALARM_RED = "#c4161c"


@dataclass(frozen=True)
class Line:
    element: ClassVar = "path"
    path: str
    colour: str
    thickness: float
    opacity: float = 1.0


@dataclass(frozen=True)
class Words:
    element: ClassVar = "text"
    text: str
    at: Point
    size: float
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "start"


@dataclass(frozen=True)
class Circle:
    element: ClassVar = "circle"
    centre: Point
    radius: float
    colour: str
    ring_thickness: float | None = None  # None fills it


@dataclass(frozen=True)
class Bar:
    element: ClassVar = "rect"
    corner: Point
    width: float
    height: float
    colour: str


Shape = Line | Words | Circle | Bar


def line_through(
    points: Iterable[Point], colour: str, thickness: float, opacity: float = 1.0
) -> Line:
    """It breaks where a value is missing."""
    steps, pen = [], "M"
    for x, y in points:
        if math.isnan(y):
            pen = "M"
        else:
            steps.append(f"{pen}{x:.2f} {y:.2f}")
            pen = "L"
    return Line("".join(steps), colour, thickness, opacity)


@dataclass
class Drawing:
    description: str
    width: float
    height: float
    corner: Point = (0.0, 0.0)
    shapes: list[Shape] = field(default_factory=list)

    def add(self, *shapes: Shape) -> None:
        self.shapes += shapes

    def inline(self, css_class: str = "") -> Markup:
        return render("drawing.svg", drawing=self, css_class=css_class, is_file=False)

    def file_in_millimetres(self) -> str:
        return str(render("drawing.svg", drawing=self, is_file=True))
