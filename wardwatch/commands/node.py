"""`wardwatch node`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.errors import InputError
from wardwatch.device_options import Ad8232, Adapters, Ble, Lines, Proxies, Scanners, Serial
from wardwatch.options import InsecureHttp


def register(cli: typer.Typer) -> None:
    cli.command()(node)


def node(
    server: Annotated[
        str, typer.Option(envvar="WARDWATCH_SERVER", help="The ward's address, or its broker's.")
    ] = "http://127.0.0.1:8050",
    token: Annotated[
        str | None, typer.Option(envvar="WARDWATCH_TOKEN", help="From `wardwatch device add`.")
    ] = None,
    ca: Annotated[Path | None, typer.Option(help="The authority behind its certificate.")] = None,
    ward: Annotated[str | None, typer.Option(help="On a broker: the ward this node is in.")] = None,
    insecure_http: InsecureHttp = False,
    scanner: Scanners = None,
    adapter: Adapters = None,
    proxy: Proxies = None,
    ble: Ble = None,
    serial: Serial = None,
    lines: Lines = None,
    ad8232: Ad8232 = None,
    relay: Annotated[
        str | None,
        typer.Option(metavar="GPIO", help="A nurse-call relay. Options: ,from= ,active= ,drive="),
    ] = None,
    place: Annotated[
        str | None, typer.Option(help="The zone this node is in. By default, its scanner's place.")
    ] = None,
    analyse: Annotated[
        bool, typer.Option("--analyse", help="Judge each ECG here; send verdicts and strips.")
    ] = False,
    buffer: Annotated[Path | None, typer.Option(help="The file for data during an outage.")] = None,
    buffer_mb: Annotated[int, typer.Option(min=1, help="The most that it may hold.")] = 500,
    find: Annotated[bool, typer.Option("--find", help="List the devices in reach.")] = False,
) -> None:
    """Read this room's scanners and wearables, and send what they say to the ward."""
    from node.specs import Devices

    devices = Devices(
        scanners=scanner or [],
        bluetooth=ble or [],
        serial=serial or [],
        lines=lines or [],
        ad8232=ad8232 or [],
        place=place,
        adapters=adapter or (["all"] if find and not proxy else []),
        proxies=proxy or [],
        relay_pin=relay,
        insecure=insecure_http,
    )
    if find and devices.straps:
        from node.finding import find_devices

        for line in find_devices(devices.straps):
            print(line, flush=True)
        return

    from node.running import choose_uplink, default_buffer, run_node

    if not any([devices.readers(), devices.relay]):
        raise InputError(
            "name a device with --scanner, --adapter, --proxy, --ble, --serial, --lines, --ad8232 "
            "or --relay; --find lists them"
        )
    uplink = choose_uplink(server, token=token, ward=ward, ca=ca, insecure=insecure_http)
    radios = [text.split(",")[0] for text in devices.adapters + devices.proxies]
    usual = default_buffer(server, devices.names() or radios)
    buffer = buffer or usual
    if buffer.is_dir():
        buffer /= usual.name
    run_node(devices, uplink, buffer, buffer_mb << 20, analyse=analyse)
