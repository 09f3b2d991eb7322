"""`wardwatch demo`."""

import gc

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
    gc.disable()  # until the server has loaded
    from wardwatch.demo.simulation import running_simulation

    with running_simulation() as simulation:  # it loads on another core, while the server does here
        import msgspec

        from domain.mode import Mode
        from domain.site import Site
        from wardwatch.demo.feed import simulate
        from wardwatch.server import Address, serve_temporary_ward

        site = msgspec.json.decode(simulation.site_json(), type=Site)
        address = Address(
            host=host, port=port, insecure_http=insecure_http, open_browser=not no_browser
        )
        serve_temporary_ward(site, Mode.DEMO, address, lambda ward: simulate(ward.hub, simulation))
