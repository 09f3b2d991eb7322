"""The tables of a report on many records, which its text and its page both show."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from fusion_server.records.ecg_analysis import NOT_A_DIAGNOSIS, clock
from wardwatch.labels.scoring import BEAT_TITLES, TASKS

Json = dict[str, Any]

FEATURE_WORDS = ["RR interval", "ST slope", "ST interval", "ST level", "Potential at JX"]
_BEAT_HEADINGS = ["Labelled", "Found", "Matched", "Sensitivity", "Predictivity"]
_EPISODE_HEADINGS = ["Labelled", "Caught", "Median delay", "Alarms", "False"]
_EPISODE_HEADINGS += ["Sensitivity", "Predictivity", "Free time in alarm"]
_RELATED = {"(VT": "VT", "vf": "VF", "(AFL": "flutter", "rate-related st": "rate-related episodes"}


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    notes: list[str]
    words_last: bool = False  # the last column holds words, and not numbers


def percent(share: float | None, digits: int = 0) -> str:
    return "-" if share is None else f"{100 * share:.{digits}f}%"


def record_tables(report: Json) -> Iterator[Table]:
    records = report["records"]
    names = _names(records)
    rows = [[name, *_findings(record)] for name, record in zip(names, records, strict=True)]
    yield Table("Records", ["Record", "Length", "Beats", "Episodes"], rows, report["notes"], True)
    for task, summed in report["total"].items():
        scored = [
            (name, record["scores"][task])
            for name, record in zip(names, records, strict=True)
            if task in (record["scores"] or ())
        ]
        if task in BEAT_TITLES:
            shown = [(name, own) for name, own in scored if own["labelled"] or own["found"]]
            rows = [[name, *_beat_cells(own)] for name, own in [*shown, ("Total", summed)]]
            yield Table(BEAT_TITLES[task], ["Record", *_BEAT_HEADINGS], rows, [])
        else:
            yield _episode_table(task, scored, summed)


def training_tables(training: Json) -> Iterator[Table]:
    results = training["classifiers"].items()
    yield Table(
        f"Classifiers, in {training['folds']} folds of people",
        ["Classifier", "Accuracy", "Sensitivity (95%)", "Specificity (95%)", "In folds of beats"],
        [[name, *_classifier_cells(result)] for name, result in results],
        [
            *training["cautions"],
            "Folds of beats (accuracy / sensitivity / specificity) put each person on both sides. "
            "They say nothing of a new person.",
        ],
    )
    yield Table(
        "Confusion matrices, in folds of people",
        [
            "Classifier",
            "Normal, cleared",
            "Normal, flagged",
            "Ischemic, missed",
            "Ischemic, caught",
        ],
        [[name, *(f"{n:,}" for n in r["by_person"]["confusion"].values())] for name, r in results],
        [],
    )
    yield Table(
        "Importances of the features",
        ["Classifier", *FEATURE_WORDS],
        [[name, *_importance_cells(result)] for name, result in results],
        [
            "Points of balanced accuracy that are lost when a feature is shuffled: on new people, "
            "and in brackets in folds of beats.",
            "A point either way may be chance. Further below zero, what a classifier learnt of "
            "that feature misleads it on new people.",
        ],
    )


def as_text(report: Json) -> str:
    tables = [*record_tables(report)]
    if report["training"]:
        tables += training_tables(report["training"])
    return "\n\n".join([*map(_text, tables), NOT_A_DIAGNOSIS])


def _text(table: Table) -> str:
    rows = [table.headings, *table.rows] if table.rows else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    words = {0, len(widths) - 1} if table.words_last else {0}
    lines = [
        "  ".join(
            c.ljust(widths[n]) if n in words else c.rjust(widths[n]) for n, c in enumerate(row)
        )
        for row in rows
    ]
    return "\n  ".join([table.title, *map(str.rstrip, lines), *table.notes])


def _names(records: list[Json]) -> list[str]:
    """As short as keeps them apart."""
    files = Counter(record["file"] for record in records)
    names = Counter(name for name, _ in {(r["name"], r["file"]) for r in records})
    return [
        (record["name"] if names[record["name"]] == 1 else record["file"])
        + (f" {record['signal']}:{record['lead'] or ''}" if files[record["file"]] > 1 else "")
        for record in records
    ]


def _findings(record: Json) -> list[str]:
    kinds = Counter(episode["kind"] for episode in record["episodes"])
    episodes = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
    return [clock(record["duration"]), f"{len(record['beats']):,}", episodes or "none"]


def _beat_cells(scores: Json) -> list[str]:
    counts = [f"{scores[name]:,}" for name in ("labelled", "found", "matched")]
    return [*counts, percent(scores["sensitivity"], 2), percent(scores["predictivity"], 2)]


def _episode_table(task: str, scored: list[tuple[str, Json]], summed: Json) -> Table:
    shown = [(name, own) for name, own in scored if own["labelled"] or own["alarms"]]
    rows = [[name, *_episode_cells(own)] for name, own in [*shown, ("Total", summed)]]
    notes = []
    if quiet := len(scored) - len(shown):
        notes.append(f"Nothing to catch and no alarm in {quiet} of {len(scored)} records.")
    if summed["too_short"]:
        shortest_s = TASKS[task].tolerance.shortest_s
        notes.append(f"Episodes under {shortest_s:g} s, not counted: {summed['too_short']}.")
    if summed["false_in_related"]:
        related = _RELATED[TASKS[task].related[0]]
        notes.append(f"False alarms in labelled {related}: {summed['false_in_related']}.")
    return Table(TASKS[task].title, ["Record", *_EPISODE_HEADINGS], rows if shown else [], notes)


def _episode_cells(scores: Json) -> list[str]:
    delay = "-" if scores["median_delay"] is None else f"{scores['median_delay']:.1f} s"
    return [
        *(str(scores["labelled"]), str(scores["caught"]), delay),
        *(str(scores["alarms"]), str(scores["false"])),
        *(percent(scores["sensitivity"]), percent(scores["predictivity"])),
        percent(scores["free_time_in_alarm"], 1),
    ]


def _classifier_cells(result: Json) -> list[str]:
    figures, cells = result["by_person"], [percent(result["by_person"]["accuracy"])]
    for name in ("sensitivity", "specificity"):
        low, high = figures[f"{name}_interval"]
        cells.append(f"{percent(figures[name])} ({100 * low:.0f} to {100 * high:.0f})")
    mixed = (result["by_beat"][name] for name in ("accuracy", "sensitivity", "specificity"))
    return [*cells, " / ".join(f"{100 * figure:.0f}" for figure in mixed)]


def _importance_cells(result: Json) -> list[str]:
    unseen, seen = (result[split]["importances"].values() for split in ("by_person", "by_beat"))
    return [f"{100 * a:.1f} ({100 * b:.1f})" for a, b in zip(unseen, seen, strict=True)]
