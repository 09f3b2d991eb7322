"""`wardwatch join` and `wardwatch leave`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from domain.errors import InputError
from wardwatch.options import Data


def register(cli: typer.Typer) -> None:
    cli.command()(join)
    cli.command()(leave)


def join(
    url: Annotated[str, typer.Argument(help="Such as mqtts://user@broker.home:8883.")],
    data: Data,
    ward: Annotated[str | None, typer.Option(help="This ward's name in the topics.")] = None,
    facility: Annotated[
        bool, typer.Option("--facility", help="Watch every ward, and alarm when one goes silent.")
    ] = False,
    ca: Annotated[Path | None, typer.Option(help="The broker's certificate authority.")] = None,
) -> None:
    """Join a home's MQTT broker. Put the password in WARDWATCH_BROKER_PASSWORD."""
    import asyncio

    from domain.broker import parse_broker
    from fusion_server.facility.joining import change_membership, try_broker
    from fusion_server.store.database import open_database
    from fusion_server.store.membership import Membership

    if bool(ward) == facility:
        raise InputError("give either --ward NAME or --facility")
    if ward in (".", ".."):  # the facility page could never remove it
        raise InputError(f"{ward!r} cannot be a ward's name: a web address would lose it")
    broker = parse_broker(url, ca)
    asyncio.run(try_broker(broker))
    if notice := asyncio.run(
        change_membership(open_database(data), Membership(broker, ward or None))
    ):
        print(notice, file=sys.stderr)
    print(f"Joined {broker.host} as {ward or 'the facility page'}. `serve` shows it at /facility.")


def leave(data: Data) -> None:
    """Leave the broker. The ward runs on by itself."""
    import asyncio

    from fusion_server.facility.joining import change_membership
    from fusion_server.store.database import open_database

    if notice := asyncio.run(change_membership(open_database(data), None)):
        print(notice, file=sys.stderr)
    print("Left the broker. The facility page calls this ward silent until it is removed there.")
