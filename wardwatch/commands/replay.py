"""`wardwatch replay`."""

import math
from typing import Annotated

import typer

from domain.errors import InputError
from importers.hints import Hints
from wardwatch.file_options import with_all_hints
from wardwatch.options import DEFAULT_HOST, DEFAULT_PORT, Host, InsecureHttp, Json, NoBrowser, Port
from wardwatch.stretches import From, Paths, SiteFile, To

_WHAT_IF = (
    "List the alarms and names that another setting gains, loses and moves: high_bpm=110, "
    "rules.bathroom.minutes=10, methods.scd=NAME, or a site file. May be repeated."
)


def register(cli: typer.Typer) -> None:
    cli.command()(replay)


@with_all_hints
def replay(
    paths: Paths,
    site: SiteFile = None,
    speed: Annotated[float, typer.Option(help="How many times faster than life.")] = 1.0,
    as_json: Json = False,
    what_if: Annotated[list[str] | None, typer.Option(metavar="SETTING", help=_WHAT_IF)] = None,
    start: From = None,
    end: To = None,
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    no_browser: NoBrowser = False,
    insecure_http: InsecureHttp = False,
    *,
    hints: Hints,
) -> None:
    """Run recordings, messages, scans and ECG files through the ward, and show them."""
    from wardwatch import replaying
    from wardwatch.opened_files import OpenedFiles

    if not 0 < speed < math.inf:
        raise InputError(f"--speed is {speed:g}; expected a number above 0")
    files = OpenedFiles(paths, hints, site, start, end)
    if what_if:
        replaying.print_differences(files, what_if, as_json=as_json)
    elif as_json:
        replaying.print_events(files)
    else:
        from wardwatch.server import Address

        opens = not no_browser
        address = Address(host=host, port=port, insecure_http=insecure_http, open_browser=opens)
        replaying.show(files, address, speed)
