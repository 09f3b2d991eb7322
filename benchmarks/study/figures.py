"""The three pictures of docs/methods/study.md."""

from io import BytesIO
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from benchmarks.pairing.routes import STYLES
from benchmarks.pairing.shares import share_of
from benchmarks.study.walks import MIXES, ROUTES, SECONDS
from identity.methods import MEASURES

MEASURE_NAMES = {
    "ts-dtw": "TS-DTW",
    "dtw": "DTW",
    "ed": "ED",
    "lcs": "LCS",
    "stop-move": "Stop&Move",
}
SCORES = {
    "nearest": "Own track nearest, by the distance alone",
    "named": f"Rightly named at {SECONDS} s",
}
PUBLISHED_PERCENT = 95

_COLOURS = ("#d55e00", "#0072b2", "#56b4e9", "#009e73", "#9aa3af")
_INK = "#1c2430"
_STYLE_NAMES = {"continuous": "Continuous", "stops": "With stops", "mixed": "Mixed"}


def pooled(outcomes, score, method, **setting):
    """Over the trials whose setting has these fields."""
    chosen = (o for o in outcomes if setting.items() <= o.setting._asdict().items())
    return share_of([getattr(outcome, score)[method] for outcome in chosen])


def routes_figure(outcomes):
    figure = Figure(figsize=(13, 7.6), layout="constrained")
    grid = figure.subplots(len(STYLES), len(SCORES), sharex=True, sharey=True)
    labels = [fill(route, 8, break_long_words=False) for route in ROUTES]
    for row, style in zip(grid, STYLES, strict=True):
        for axes, score in zip(row, SCORES, strict=True):
            groups = [{"route": route, "style": style} for route in ROUTES]
            _measure_bars(axes, outcomes, score, groups, labels)
        row[0].set_ylabel(f"{_STYLE_NAMES[style]}, %")
    return _titled(
        figure, grid[0], f"Each route in each walking style: {len(outcomes)} SIMULATED trials"
    )


def mixes_figure(outcomes):
    figure = Figure(figsize=(13, 3.9), layout="constrained")
    row = figure.subplots(1, len(SCORES), sharey=True)
    groups = [{"people": people, "phones": phones} for people, phones in MIXES]
    labels = [
        f"{people} people,\n{phones} phone{'s' if phones > 1 else ''}" for people, phones in MIXES
    ]
    for axes, score in zip(row, SCORES, strict=True):
        _measure_bars(axes, outcomes, score, groups, labels)
    row[0].set_ylabel("%")
    return _titled(figure, row, f"People against phones: {len(outcomes)} SIMULATED trials")


def classifiers_figure(series, rows):
    """Each row is a classifier's name and, for each of `series`, its three scores in percent."""
    figure = Figure(figsize=(13, 3.9), layout="constrained")
    names, places = [name for name, *_ in rows], np.arange(len(rows))
    percent = np.array([scores for _, *scores in rows])  # classifier × series × score
    panels = figure.subplots(1, 3, sharey=True)
    for score, (axes, title) in enumerate(
        zip(panels, ("Accuracy", "Sensitivity", "Specificity"), strict=True)
    ):
        for index, (label, colour) in enumerate(
            zip(series, (_INK, "#56b4e9", "#d55e00"), strict=True)
        ):
            values = percent[:, index, score]
            bars = axes.barh(places + 0.28 * (index - 1), values, 0.26, color=colour, label=label)
            axes.bar_label(bars, fmt="%.0f", padding=2, fontsize=7)
        axes.set(title=f"{title}, %", xlim=(0, 108), yticks=places, yticklabels=names)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].invert_yaxis()
    figure.suptitle("The seven classifiers of ischemia: REAL ECGs", fontweight="bold")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def save(figure, path):
    """With a palette, which makes the file a third of the size."""
    drawn = BytesIO()
    figure.savefig(drawn, dpi=90)
    picture = Image.open(drawn).convert("RGB").quantize(96, Image.Quantize.MAXCOVERAGE)
    picture.save(path, optimize=True)


def _measure_bars(axes, outcomes, score, groups, labels):
    places = np.arange(len(groups))
    for index, (method, colour) in enumerate(zip(MEASURES, _COLOURS, strict=True)):
        shares = [pooled(outcomes, score, method, **group) for group in groups]
        value, low, high = 100 * np.array([(s.value, s.low, s.high) for s in shares]).T
        x = places + 0.16 * (index - 2)
        axes.bar(x, value, 0.15, color=colour, label=MEASURE_NAMES[method])
        axes.vlines(x, low, high, color=_INK, linewidth=0.5)
    published = f"Published, on real walks: TS-DTW averaged at least {PUBLISHED_PERCENT}%"
    axes.axhline(PUBLISHED_PERCENT, color=_INK, linestyle="--", linewidth=1, label=published)
    axes.set(ylim=(0, 102), xticks=places)
    axes.set_xticklabels(labels, fontsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def _titled(figure, top_row, title):
    for axes, words in zip(top_row, SCORES.values(), strict=True):
        axes.set_title(words)
    figure.suptitle(title, fontweight="bold")
    handles = top_row[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=6, frameon=False)
    return figure
