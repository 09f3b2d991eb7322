"""The heart report's chart of rate and ST over the whole file, with its episodes."""

from collections.abc import Iterable

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from fusion_server.records.ecg_analysis import Analysis
from physio.findings import Episode

PRIORITY_COLOURS = {"high": "#c62828", "medium": "#b26a00", "low": "#00838f"}
_LANES = {  # lesser episodes get lanes of their own, so that they never hide a high one
    "high": {"y0": 0, "y1": 1, "opacity": 0.2},
    "medium": {"y0": 0.98, "y1": 1, "opacity": 0.8},
    "low": {"y0": 0.955, "y1": 0.975, "opacity": 0.8},
}


def trends_chart(analysis: Analysis, episodes: Iterable[Episode]) -> str:
    """HTML, for a page that has loaded Plotly."""
    minutes = [t_s / 60 for t_s, _ in analysis.trend]
    series = {"Heart rate, bpm": [reading.heart_rate for _, reading in analysis.trend]}
    st_mv = [reading.st_mv for _, reading in analysis.trend]
    if any(value is not None for value in st_mv):
        series["ST change, mV"] = st_mv
    figure = make_subplots(len(series), 1, shared_xaxes=True, vertical_spacing=0.06)
    for row, (title, values) in enumerate(series.items(), 1):
        line = go.Scatter(x=minutes, y=values, name=title, mode="lines", line_color="#27415f")
        figure.add_trace(line, row, 1).update_yaxes(title_text=title, row=row, col=1)
    figure.update_xaxes(range=[0, analysis.duration_s / 60])
    figure.update_xaxes(
        title_text="Minutes; high episodes are shaded, and others are bars", row=len(series), col=1
    )
    figure.update_layout(
        shapes=[_band(episode, analysis.duration_s) for episode in episodes],
        template="plotly_white",
        showlegend=False,
        height=90 + 170 * len(series),
        margin={"t": 10, "r": 10, "b": 50, "l": 60},
    )
    options = {"displaylogo": False}
    return str(
        figure.to_html(include_plotlyjs=False, full_html=False, div_id="trends", config=options)
    )


def _band(episode: Episode, duration_s: float) -> dict[str, object]:
    return {
        "type": "rect",
        "x0": episode.start_s / 60,
        "x1": (episode.end_s or duration_s) / 60,
        "yref": "paper",
        "line_width": 0,
        "fillcolor": PRIORITY_COLOURS[episode.priority],
        **_LANES[episode.priority],
    }
