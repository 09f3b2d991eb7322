"""`wardwatch demo`."""

import typer

from wardwatch.options import DEFAULT_HOST, DEFAULT_PORT, Host, InsecureHttp, NoBrowser, Port


def register(cli: typer.Typer) -> None:
    cli.command()(demo)


def demo(
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    no_browser: NoBrowser = False,
    insecure_http: InsecureHttp = False,
) -> None:
    """Open a simulated ward in the browser."""
    from domain.mode import Mode
    from simulator import east_wing
    from wardwatch.demo.feed import simulate
    from wardwatch.server import Address, serve_temporary_ward

    scene = east_wing.scene()
    address = Address(
        host=host, port=port, insecure_http=insecure_http, open_browser=not no_browser
    )
    serve_temporary_ward(scene.site, Mode.DEMO, address, lambda ward: simulate(ward.hub, scene))
