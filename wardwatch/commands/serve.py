"""`wardwatch serve`."""

import gc
from typing import Annotated

import typer

from wardwatch import options as o


def register(cli: typer.Typer) -> None:
    cli.command()(serve)


def serve(
    data: o.Data,
    host: o.Host = o.DEFAULT_HOST,
    port: o.Port = o.DEFAULT_PORT,
    no_browser: o.NoBrowser = False,
    insecure_http: o.InsecureHttp = False,
    https: o.Https = False,
    cert: o.Cert = None,
    key: o.Key = None,
    scanner: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=WHERE]", help="A scanner on USB here: a port or serial number."
        ),
    ] = None,
) -> None:
    """Run a real ward, and record it."""
    gc.disable()  # until the server has loaded
    from domain.mode import Mode
    from fusion_server.runner.plugged_scanners import feed_scanners, parse_scanners
    from wardwatch.server import Address, serve_ward

    address = Address(
        host=host,
        port=port,
        insecure_http=insecure_http,
        open_browser=not no_browser,
        https=https,
        cert=cert,
        key=key,
    )
    places = parse_scanners(scanner or ())
    serve_ward(
        data, Mode.LIVE, address, (lambda ward: feed_scanners(ward.hub, places)) if places else None
    )
