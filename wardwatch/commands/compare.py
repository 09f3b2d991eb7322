"""`wardwatch compare`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.errors import InputError
from importers.hints import Hints
from wardwatch.file_options import with_all_hints
from wardwatch.options import Json
from wardwatch.stretches import From, Paths, SiteFile, To, progress_bar

_WHO = (
    "Who was truly who: ann=3 (a track), ann=4@31 (from 31 s on), ann=1.5,2@12 (a place at 12 s), "
    "bob=absent or nobody=5. May be repeated."
)
_TRUTH = "The same as a table, with the columns person and track, or person, t, x and y."
_PLOT = "Draw the tracks, the names and the warping paths in this HTML file."


def register(cli: typer.Typer) -> None:
    cli.command()(compare)


@with_all_hints
def compare(
    paths: Paths,
    who: Annotated[list[str] | None, typer.Option(metavar="NAME=TRACK", help=_WHO)] = None,
    truth: Annotated[Path | None, typer.Option(help=_TRUTH)] = None,
    plot: Annotated[Path | None, typer.Option(help=_PLOT)] = None,
    site: SiteFile = None,
    start: From = None,
    end: To = None,
    as_json: Json = False,
    *,
    hints: Hints,
) -> None:
    """Score TS-DTW and the four baselines on a walk whose wearers are known."""
    from contextlib import nullcontext

    from fusion_server.reports import walk_text
    from fusion_server.reports.health_text import show
    from fusion_server.reports.walk_plots import walk_page
    from fusion_server.review.walks.comparing import compare_methods
    from fusion_server.review.walks.truth import find_truth
    from fusion_server.review.walks.walk import check_length, read_walk
    from wardwatch.exporting import new_file
    from wardwatch.opened_files import OpenedFiles
    from wardwatch.who_was_who import FORMS, WhoWasWho, check_flag, open_truth

    for text in who or ():
        check_flag(text)
    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot is {plot}; expected a name that ends in .html")
    with new_file(plot) if plot else nullcontext() as draft:
        files = OpenedFiles(paths, hints, site, start, end)
        table = open_truth(truth, files.hints.at_home(files.site.time_zone)) if truth else None
        check_length(*files.recorded_span())
        with progress_bar("Tracking") as progress:
            walk = read_walk(files.displayed(progress))
        if not walk.frames:
            raise files.no_scans()
        if not walk.sightings:
            raise InputError("nobody was tracked in these scans")
        if not walk.wearers:
            raise InputError(
                "there is no wearable beside these scans; add each wearer's motion file"
            )
        names = files.names()
        if not who and not truth:
            question = f"say who was who with --truth FILE, or with --who {FORMS}"
            raise InputError("\n".join([*walk_text.choices(walk, names), question]))
        reader = WhoWasWho(files, walk)
        said = [*map(reader.from_flag, who or ()), *(reader.from_table(table) if table else ())]
        known = find_truth(said, walk)
        with progress_bar("Comparing") as progress:
            scores, examples = compare_methods(
                files.sources, files.given_site, walk, known, progress
            )
        lines = list(walk_text.lines(scores, names))
        if draft:
            draft.write_text(walk_page(walk, known, scores, examples, files.named_site()), "utf-8")
    show(scores, lines, as_json=as_json)
