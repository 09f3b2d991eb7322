"""What `wardwatch ecg` and `analyse_ecg` do: report on one recording, or hand over many."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from numpy.typing import ArrayLike

from domain.errors import InputError
from fusion_server.records.ecg_analysis import Analysis, examine
from importers.arrays import ecg_from_array
from importers.hints import Hints
from importers.wfdb_records import find_header
from physio.settings import Settings
from wardwatch.heart_options import HeartOptions
from wardwatch.labels.examining import Batch, Examine, kept, open_record
from wardwatch.labels.finding import RecordFile
from wardwatch.labels.many import ManyReport, report_on_many
from wardwatch.labels.outputs import check_export, export_beats, writing
from wardwatch.labels.people import person_finder
from wardwatch.labels.truth import truths

log = logging.getLogger(__name__)


def report_on_files(
    paths: Sequence[Path], hints: Hints, options: HeartOptions, *, as_many: bool = False
) -> Analysis | ManyReport:
    settings = options.settings()
    run = _examiner(settings, options)
    if as_many or len(paths) != 1 or paths[0].is_dir() or options.asks_for_scores:
        return report_on_many(paths, hints, options, settings, run)
    file = RecordFile(find_header(paths[0]) or paths[0])
    person = person_finder(str(options.people), [file])(file) if options.people else ""
    analysis = run(open_record(file, str(options.lead), hints))
    _write_page(analysis, options)
    if options.export:
        batch = Batch()
        batch.keep(analysis, file, str(options.lead), options.annotators)
        (truth,) = truths(batch, (), options.first_st_lead)
        export_beats(Path(options.export), settings, batch.records, [truth], [person])
        for problem in batch.problems:
            log.warning("%s lacks labels: %s", options.export, problem)
    return analysis


def report_on_array(samples: ArrayLike, hints: Hints, options: HeartOptions) -> Analysis:
    if options.asks_for_scores or options.people:
        raise InputError("an array has no annotation files, so it cannot be scored or trained on")
    settings = options.settings()
    analysis = _examiner(settings, options)(ecg_from_array(samples, str(options.lead), hints))
    _write_page(analysis, options)
    if options.export:
        record = kept(analysis, RecordFile(Path(analysis.record.name)), {})
        export_beats(Path(options.export), settings, [record], [None], [""])
    return analysis


def _examiner(settings: Settings, options: HeartOptions) -> Examine:
    if options.export:
        check_export(Path(options.export))
    return partial(
        examine,
        settings=settings,
        highpass_hz=options.highpass_hz,
        criterion=options.turbulence,
        with_st_beats=bool(options.export or options.train),
    )


def _write_page(analysis: Analysis, options: HeartOptions) -> None:
    if options.report:
        from fusion_server.reports.heart import page

        with writing(Path(options.report)) as file:
            file.write(page(analysis))
