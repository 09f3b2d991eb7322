"""`wardwatch try`."""

from typing import Annotated

import typer

from wardwatch.device_options import Ad8232, Ble, Lines, Scanners, Serial
from wardwatch.options import DEFAULT_HOST, DEFAULT_PORT, NoBrowser, Port


def register(cli: typer.Typer) -> None:
    cli.command("try")(try_devices)


def try_devices(
    port: Port = DEFAULT_PORT,
    no_browser: NoBrowser = False,
    phone_host: Annotated[
        str | None, typer.Option(help="This machine's address on the phone's network.")
    ] = None,
    phone_port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 0,
    insecure_http: Annotated[
        bool, typer.Option("--insecure-http", help="Plain HTTP for phones, for Sensor Logger.")
    ] = False,
    scanner: Scanners = None,
    ble: Ble = None,
    serial: Serial = None,
    lines: Lines = None,
    ad8232: Ad8232 = None,
) -> None:
    """Try a scanner and a phone or a strap, with no plan and no account. Nothing is kept."""
    from domain.mode import Mode
    from domain.site import Site
    from fusion_server.api.certificates import lan_addresses
    from node.specs import Devices
    from wardwatch.server import Address, serve_temporary_ward
    from wardwatch.trial.devices import feed_devices, first_scanner
    from wardwatch.trial.phones import PhoneDoor

    devices = Devices(scanner or [], ble or [], serial or [], lines or [], ad8232 or [])
    readers = list(devices.readers().values())
    if not scanner:
        readers.append(first_scanner(devices.wearable_ports()))
    door = None
    if host := phone_host or next(iter(lan_addresses()), None):
        door = PhoneDoor.open(host, phone_port, secure=not insecure_http)
    else:
        print("This machine is on no network, so no phone can join.")
    serve_temporary_ward(
        Site(name="Trial"),
        Mode.DEMO,
        Address(host=DEFAULT_HOST, port=port, open_browser=not no_browser),
        lambda ward: feed_devices(ward.hub, readers),
        door.run if door else None,
    )
