"""`wardwatch ecg` on many records: analyse, score, train and export. No fault loses the rest."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from domain.errors import InputError
from fusion_server.records.ecg_analysis import clock
from importers.hints import Hints
from importers.model_file import write_model
from physio.settings import METHODS, Settings
from wardwatch.heart_options import HeartOptions
from wardwatch.labels.beat_table import is_beat_table
from wardwatch.labels.examining import Batch, Examine, Examined, examine_all
from wardwatch.labels.finding import RecordFile, find_records
from wardwatch.labels.outputs import (
    TRAINING_PAGE,
    export_beats,
    model_paths,
    prepare_training_folder,
    writing,
)
from wardwatch.labels.people import person_finder
from wardwatch.labels.scoring import TASKS, Scores, score, total
from wardwatch.labels.tables import Json, as_text
from wardwatch.labels.truth import Truth, seconds_in, truths

if TYPE_CHECKING:
    from wardwatch.labels.study import Study

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ManyReport:
    report: Json

    @property
    def problems(self) -> list[str]:
        return [problem["error"] for problem in self.report["problems"]]

    def as_json(self) -> Json:
        return self.report

    def summary(self) -> str:
        return as_text(self.report)


def report_on_many(
    paths: Sequence[Path], hints: Hints, options: HeartOptions, settings: Settings, run: Examine
) -> ManyReport:
    files = _files(paths, options)
    whose = _people(files, options)
    if options.train:
        prepare_training_folder(Path(options.train))
    batch = examine_all(files, str(options.lead), hints, options.annotators, run)
    if not batch.records:
        raise InputError(
            "\n  ".join(["no record could be read:", *batch.problems, *batch.passed_over])
        )
    for reason in batch.passed_over:
        log.warning("passed over %s", reason)
    known = truths(batch, options.subjects, options.first_st_lead)
    people = [whose.get(record.file, "") for record in batch.records]
    study = None
    if options.train:
        with _noting(batch, Path(options.train)):
            study = _train(batch, known, people, Path(options.train))
    if options.export:
        with _noting(batch, path := Path(options.export)):
            export_beats(
                path, settings, batch.records, known, people, study.said if study else None
            )

    report = _report(batch, known, people, options) | {"training": study and study.report}
    pages = [Path(options.report)] if options.report else []
    if study and options.train:
        pages.append(Path(options.train) / TRAINING_PAGE)
    for path in pages:
        from wardwatch.labels.page import page

        with _noting(batch, path), writing(path) as file:
            file.write(page(report))
    return ManyReport(report | {"problems": _listed(batch.problems)})


@contextmanager
def _noting(batch: Batch, path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        batch.problems[str(error)] = path


def _files(paths: Sequence[Path], options: HeartOptions) -> list[RecordFile]:
    """Without what this command itself reads or writes in the same folder."""
    ours = [*model_paths(Path(options.train).resolve()).values()] if options.train else []
    ours += [Path(options.people).resolve()] if options.people else []
    files = [
        file
        for file in find_records(paths)
        if file.expected or not (is_beat_table(file.path) or file.path.resolve() in ours)
    ]
    if not files:
        named = ", ".join(map(str, paths)) or "no path was given"
        raise InputError(f"{named}: expected WFDB or EDF records, or tables of ECG or RR intervals")
    if options.asks_for_scores and not any(file.label_files(options.annotators) for file in files):
        endings = " or ".join(f".{ending}" for ending in options.annotators)
        raise InputError(
            f"no record has a {endings} file beside it; --labels names the annotations' ending"
        )
    return files


def _people(files: Sequence[RecordFile], options: HeartOptions) -> dict[RecordFile, str]:
    """Every labelled record must have a person, and that is known before the long work starts."""
    if not options.people:
        return {}
    labelled = [file for file in files if file.label_files(options.annotators)]
    person_of, whose = person_finder(str(options.people), labelled or files), {}
    for file in files:
        try:
            whose[file] = person_of(file)
        except InputError:
            if file in labelled:
                raise
    return whose


def _train(
    batch: Batch, known: Sequence[Truth | None], people: Sequence[str], folder: Path
) -> "Study":
    from wardwatch.labels.study import run_study  # scikit-learn takes a second to load

    study = run_study(batch.records, known, people)
    for name, path in model_paths(folder).items():
        with _noting(batch, path), writing(path) as file:
            file.write(write_model(study.models[name]).decode())
    return study


def _report(
    batch: Batch, known: Sequence[Truth | None], people: Sequence[str], options: HeartOptions
) -> Json:
    scores = [
        score(record, truth, options.scd, options.skip) if truth else None
        for record, truth in zip(batch.records, known, strict=True)
    ]
    return {
        "methods": {stage: str(getattr(options, stage)) for stage in METHODS},
        "records": [_record(*each) for each in zip(batch.records, people, scores, strict=True)],
        "total": total(filter(None, scores)).as_json(),
        "notes": [*_notes(batch, scores, options), *_gap_notes(batch, known)],
        "problems": _listed(batch.problems),
        "passed_over": _listed(batch.passed_over),
    }


def _record(record: Examined, person: str, scores: Scores | None) -> Json:
    about = {"file": str(record.file.path), "name": record.file.name, "signal": record.signal}
    return about | {
        "person": person or None,
        **record.report,
        "scores": scores and scores.as_json(),
    }


def _notes(batch: Batch, scores: Sequence[Scores | None], options: HeartOptions) -> Iterator[str]:
    if without := sum(record.labels is None for record in batch.records):
        endings = " or ".join(f".{ending}" for ending in options.annotators)
        yield f"Not scored, with no readable {endings} file: {without} of {len(batch.records)}."
    labelled = [(record, own) for record, own in zip(batch.records, scores, strict=True) if own]
    unscored = Counter(
        episode.kind
        for record, own in labelled
        for episode in record.episodes
        if episode.kind in TASKS and episode.kind not in own.episodes
    )
    if unscored:
        alarms = ", ".join(f"{count} {kind}" for kind, count in unscored.most_common())
        yield f"Alarms that the labels cannot judge, unless --labelled is given: {alarms}."
    with_st = sum("ischemia" in own.episodes for _, own in labelled)
    if options.train and with_st < len(labelled):
        yield (
            f"Not trained on, with no file of ST labels: {len(labelled) - with_st}. "
            "--labelled st takes them as free of episodes."
        )
    if options.skip:
        yield f"The first {options.skip:g} s of each record are not scored."
    if with_st and options.ischemia != "default":
        yield "A classifier's ST scores mean nothing on the people whom it was trained on."
    if batch.problems:
        yield f"Problems, which are named apart: {len(batch.problems)}."


def _gap_notes(batch: Batch, known: Sequence[Truth | None]) -> Iterator[str]:
    for record, truth in zip(batch.records, known, strict=True):
        gaps = {s: truth.unlabelled[s] for s in sorted(truth.subjects)} if truth else {}
        if subjects := [subject for subject, spans in gaps.items() if spans]:
            longest = clock(max(map(seconds_in, gaps.values())))
            yield (
                f"{record.file.name} has no labelled beat for {longest} of "
                f"{clock(record.duration_s)}, which is not scored for: {', '.join(subjects)}."
            )


def _listed(messages: dict[str, Path]) -> list[Json]:
    return [{"file": str(path), "error": text} for text, path in messages.items()]
