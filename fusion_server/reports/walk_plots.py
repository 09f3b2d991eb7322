"""A walk's comparison as one page: its tracks, each method's names, and the warping paths."""

from html import escape
from itertools import cycle, groupby

import numpy as np
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs
from plotly.subplots import make_subplots

from domain.site import Site
from fusion_server.reports import walk_text
from fusion_server.reports.rendering import render
from fusion_server.reports.walk_text import Names
from fusion_server.review.opening import names_in
from fusion_server.review.walks.comparing import Example, WalkComparison
from fusion_server.review.walks.truth import Truth
from fusion_server.review.walks.walk import Walk
from fusion_server.review.walks.windows import warping_paths
from identity.channels import CHANNELS
from identity.methods import DEFAULT
from identity.series import STEP_S, Array

_PEOPLE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#27415f")
_GREY = "#9aa3af"
_VERDICTS = {"right": "#0072b2", "wrong": "#d55e00", "unchecked": _GREY}
_PATHS = {
    "ts-dtw": {"color": "#d55e00", "width": 6},
    "dtw": {"color": "#56b4e9", "width": 2},
    "ed": {"color": "#1c2430", "width": 1, "dash": "dot"},
}
_DRAWN_CHANNEL = "turning"
_FELT_BELOW = 4.0  # standard deviations, so that the two series do not cover each other


def walk_page(
    walk: Walk, truth: Truth, comparison: WalkComparison, examples: dict[str, Example], site: Site
) -> str:
    names, zero = names_in(site), walk_text.zero_of(comparison.start)
    warpings = [
        (names.get(person, person), each.window.t - zero, _html(_warping(each)))
        for person, each in sorted(examples.items())
    ]
    page = render(
        "walk.html",
        plotly_script=get_plotlyjs(),
        tables=[walk_text.summary_rows(comparison), walk_text.wearer_rows(comparison, names)],
        remarks=walk_text.remarks(comparison, names),
        tracks=_html(_tracks(walk, truth, site)),
        names=_html(_names(comparison, names)),
        warpings=warpings,
    )
    return str(page)


def _html(figure: go.Figure) -> str:
    figure.update_layout(template="plotly_white", margin={"t": 40, "r": 10, "b": 50, "l": 60})
    options = {"displaylogo": False}
    return str(figure.to_html(include_plotlyjs=False, full_html=False, config=options))


def _text(words: str) -> str:
    """Plotly reads some HTML in its labels."""
    return escape(words, quote=False)


def _tracks(walk: Walk, truth: Truth, site: Site) -> go.Figure:
    names, zero = names_in(site), walk_text.zero_of(walk.span[0])
    colours = dict(zip(sorted(truth.people), cycle(_PEOPLE), strict=False))
    lines, numbers = [], []  # to add each to a figure would copy all before it
    for track, sightings in walk.sightings.items():
        for owner, run in groupby(sightings, lambda seen: truth.owner(seen[1].track, seen[0])):
            t, x, y = zip(*((t - zero, at.x, at.y) for t, at in run), strict=True)
            colour = colours.get(owner or "", _GREY)
            label = _text(f"{track}: {names.get(owner, owner) if owner else 'not said'}")
            times = [f"{s:.1f} s" for s in t]
            lines.append(
                go.Scatter(x=x, y=y, name=label, mode="lines", line_color=colour, hovertext=times)
            )
            numbers.append({"x": x[0], "y": y[0], "text": str(track), "ax": -15, "ay": -15})
    walls = [
        {"type": "line", "x0": x0, "y0": y0, "x1": x1, "y1": y1, "line": {"color": "#586273"}}
        for (x0, y0), (x1, y1) in site.walls
    ]
    figure = go.Figure(lines, layout={"height": 480, "annotations": numbers, "shapes": walls})
    figure.update_xaxes(title_text="x, m", constrain="domain")
    return figure.update_yaxes(title_text="y, m", scaleanchor="x")


def _names(comparison: WalkComparison, names: Names) -> go.Figure:
    zero, methods = walk_text.zero_of(comparison.start), comparison.methods
    people = {wearer.person for wearer in methods[0].wearers}
    people |= {name.person for score in methods for name in score.names}
    rows = {
        (person, score.method): group * (len(methods) + 1) + row
        for group, person in enumerate(sorted(people))
        for row, score in enumerate(methods)
    }
    figure = go.Figure(layout={"height": 110 + 22 * len(rows), "barmode": "overlay"})
    for verdict, colour in _VERDICTS.items():
        shown = [(s.method, n) for s in methods for n in s.names if n.verdict == verdict]
        figure.add_bar(
            y=[rows[name.person, method] for method, name in shown],
            base=[name.start - zero for _, name in shown],
            x=[name.end - name.start for _, name in shown],
            hovertext=[_text(walk_text.naming_words(name, names, zero)) for _, name in shown],
            hoverinfo="text",
            orientation="h",
            width=0.8,
            name=verdict,
            marker={"color": colour, "opacity": [0.5 if n.presumed else 1 for _, n in shown]},
        )
    figure.update_xaxes(
        title_text="Seconds", range=[comparison.start - zero, comparison.end - zero]
    )
    return figure.update_layout(showlegend=True).update_yaxes(
        tickvals=list(rows.values()),
        ticktext=[_text(f"{names.get(person, person)}: {method}") for person, method in rows],
        range=[max(rows.values()) + 1, -1],
        zeroline=False,
    )


def _warping(example: Example) -> go.Figure:
    """The wearer against their own track, and against the nearest other one."""
    window, own = example.window, example.own_row
    rivals = [row for row in np.argsort(window.costs[DEFAULT]).tolist() if row != own]
    rows = [own, *rivals[:1]]
    titles = [
        f"{whose}, {example.tracks[row]}: distance {np.exp(window.costs[DEFAULT][row]):.2f}"
        for whose, row in zip(("Their own track", "The nearest other"), rows, strict=False)
    ]
    figure = make_subplots(
        2, len(rows), subplot_titles=titles, row_heights=[0.68, 0.32], vertical_spacing=0.13
    )
    for column, row in enumerate(rows, 1):
        _draw_pair(figure, column, window.seen[row], window.felt[row])
    scale = {"colorscale": "Greys", "cmin": 0, "cmax": 8, "showscale": False}
    return figure.update_layout(height=660, coloraxis=scale)


def _draw_pair(figure: go.Figure, column: int, seen: Array, felt: Array) -> None:
    t, paths = STEP_S * np.arange(len(seen)), warping_paths(seen, felt)
    above, below, listed = {"row": 1, "col": column}, {"row": 2, "col": column}, column == 1
    apart = np.linalg.norm(seen[None] - felt[:, None], axis=2)
    figure.add_heatmap(x=t, y=t, z=apart, coloraxis="coloraxis", name="", **above)
    for method, path in paths.items():
        x, y = t[path.T]
        line = {"mode": "lines", "line": _PATHS[method], "legendgroup": method}
        figure.add_scatter(x=x, y=y, name=method, showlegend=listed, **line, **above)
    figure.update_xaxes(title_text="Track, s", **above)
    figure.update_yaxes(title_text="Wearable, s", **above)

    channel = CHANNELS.index(_DRAWN_CHANNEL)
    upper, lower = seen[:, channel], felt[:, channel] - _FELT_BELOW
    x = [end for i, j in paths[DEFAULT] for end in (t[i], t[j], None)]
    y = [end for i, j in paths[DEFAULT] for end in (upper[i], lower[j], None)]
    plain = {"mode": "lines", "showlegend": False, "hoverinfo": "skip"}
    figure.add_scatter(x=x, y=y, line=_PATHS[DEFAULT] | {"width": 0.7}, **plain, **below)
    for series in (upper, lower):
        figure.add_scatter(x=t, y=series, line_color="#27415f", **plain, **below)
    figure.update_xaxes(title_text=f"{_DRAWN_CHANNEL.capitalize()}, as TS-DTW joins it; s", **below)
    figure.update_yaxes(tickvals=[0, -_FELT_BELOW], ticktext=["Track", "Wearable"], **below)
