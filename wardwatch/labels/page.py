"""The page of scores and classifiers: one file that needs no network."""

from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs
from plotly.subplots import make_subplots

from fusion_server.records.ecg_analysis import NOT_A_DIAGNOSIS
from fusion_server.reports.rendering import render
from wardwatch.labels.scoring import BEAT_TITLES, TASKS
from wardwatch.labels.tables import (
    FEATURE_WORDS,
    Json,
    Table,
    percent,
    record_tables,
    training_tables,
)

_BLUE, _GREY, _ORANGE = "#27415f", "#b4bcc8", "#b26a00"
_SPLITS = (
    ("by_person", "New people", _BLUE),
    ("by_beat", "People it has seen (folds of beats)", _GREY),
)
_COLUMNS = 4


def page(report: Json) -> str:
    sections: list[tuple[Table, str]] = []
    if training := report["training"]:
        charts = (_splits(training), _confusions(training), _importances(training))
        sections += zip(training_tables(training), map(_html, charts), strict=True)
        sections.append((_people_table(training), ""))
    records, *scores = record_tables(report)
    sections.append((records, _html(_totals(report["total"])) if report["total"] else ""))
    return render(
        "own_labels.html",
        methods=report["methods"],
        problems=report["problems"],
        sections=sections + [(table, "") for table in scores],
        plotly_script=get_plotlyjs(),
        not_a_diagnosis=NOT_A_DIAGNOSIS,
    )


def _html(figure: go.Figure) -> str:
    margin = {"t": 50, "r": 10, "b": 40, "l": 60}
    legend = {"orientation": "h", "yref": "container", "y": 0}
    figure.update_layout(template="plotly_white", margin=margin, legend=legend)
    figure.update_annotations(font_size=14)
    config = {"displayModeBar": False}
    return str(figure.to_html(include_plotlyjs=False, full_html=False, config=config))


def _totals(total: Json) -> go.Figure:
    titles = BEAT_TITLES | {name: task.title for name, task in TASKS.items()}
    shown = {
        f"{escape(titles[n])}<br>{s['labelled']:,} labelled": s
        for n, s in total.items()
        if s["labelled"] or s["predictivity"] is not None
    }
    figure = go.Figure(layout={"height": 340, "yaxis": {"range": [0, 1.1], "tickformat": ".0%"}})
    for measure, colour in (("sensitivity", _BLUE), ("predictivity", _ORANGE)):
        values = [scores[measure] for scores in shown.values()]
        figure.add_bar(
            x=list(shown),
            y=values,
            name=measure.capitalize(),
            marker_color=colour,
            text=[percent(value, 2) for value in values],
            textposition="outside",
        )
    return figure


def _splits(training: Json) -> go.Figure:
    results, measures = training["classifiers"], ("sensitivity", "specificity")
    figure = make_subplots(1, 2, subplot_titles=[measure.capitalize() for measure in measures])
    for column, measure in enumerate(measures, 1):
        unseen = [result["by_person"] for result in results.values()]
        whiskers = {
            "array": [own[f"{measure}_interval"][1] - own[measure] for own in unseen],
            "arrayminus": [own[measure] - own[f"{measure}_interval"][0] for own in unseen],
            "color": _ORANGE,
        }
        for split, name, colour in _SPLITS:
            values = [result[split][measure] for result in results.values()]
            bars = go.Bar(x=list(results), y=values, name=name, marker_color=colour)
            bars.update(error_y=whiskers if split == "by_person" else None)
            figure.add_trace(bars.update(legendgroup=split, showlegend=column == 1), 1, column)
    return figure.update_yaxes(range=[0, 1.02], tickformat=".0%").update_layout(height=380)


def _panels(results: Json, height: int) -> go.Figure:
    titles = list(results)
    figure = make_subplots(2, _COLUMNS, subplot_titles=titles, horizontal_spacing=0.09)
    return figure.update_layout(height=height)


def _confusions(training: Json) -> go.Figure:
    """Shaded by the share of each row, since normal beats far outnumber the others."""
    figure = _panels(training["classifiers"], 480)
    for number, result in enumerate(training["classifiers"].values()):
        clear, false, missed, caught = result["by_person"]["confusion"].values()
        rows = [[missed, caught], [clear, false]]
        matrix = go.Heatmap(
            x=["Said normal", "Said ischemic"],
            y=["Ischemic", "Normal"],
            z=[[count / sum(row) for count in row] for row in rows],
            text=[[f"{count:,}<br>{count / sum(row):.0%}" for count in row] for row in rows],
            texttemplate="%{text}",
            hoverinfo="skip",
            colorscale="Blues",
            zmin=0,
            zmax=2,  # the lighter half of the scale, on which dark text can be read
            showscale=False,
        )
        figure.add_trace(matrix, number // _COLUMNS + 1, number % _COLUMNS + 1)
    return figure


def _importances(training: Json) -> go.Figure:
    figure = _panels(training["classifiers"], 560)
    for number, result in enumerate(training["classifiers"].values()):
        for split, name, colour in _SPLITS:
            points = [100 * value for value in result[split]["importances"].values()]
            bars = go.Bar(
                x=points, y=FEATURE_WORDS, orientation="h", name=name, marker_color=colour
            )
            bars.update(legendgroup=split, showlegend=number == 0)
            figure.add_trace(bars, number // _COLUMNS + 1, number % _COLUMNS + 1)
    return figure.update_xaxes(matches="x").update_yaxes(autorange="reversed")


def _people_table(training: Json) -> Table:
    results, rows = training["classifiers"], []
    for number, person in enumerate(training["people"]):
        own = (result["each_person"][number] for result in results.values())
        cells = [f"{percent(f['sensitivity'])} / {percent(f['specificity'])}" for f in own]
        rows.append([person["person"], f"{person['beats']:,}", f"{person['ischemic']:,}", *cells])
    note = "Sensitivity / specificity, from classifiers that were fitted without that person."
    return Table("Each person", ["Person", "Beats", "Ischemic", *results], rows, [note])
