"""`wardwatch broker`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from domain.errors import InputError

Names = list[str] | None


def register(cli: typer.Typer) -> None:
    cli.command()(broker)


def _user(words: str) -> Any:
    return typer.Option(metavar="NAME", help=words)


def broker(
    folder: Annotated[Path, typer.Argument(help="For the configuration and the broker's data.")],
    cert: Annotated[Path | None, typer.Option(help="The broker's certificate.")] = None,
    key: Annotated[Path | None, typer.Option(help="Its private key.")] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="8883 at first.")] = None,
    ward: Annotated[Names, _user("A ward, by the name that it joins under.")] = None,
    facility: Annotated[Names, _user("The facility page.")] = None,
    node: Annotated[Names, typer.Option(metavar="WARD/NAME", help="A room node.")] = None,
    nurse_call: Annotated[Names, _user("A system that reads alarms, with names.")] = None,
    summary: Annotated[Names, _user("A system that reads only counts and priorities.")] = None,
    gateway: Annotated[Names, _user("Zigbee2MQTT or ESPHome, by its topic prefix.")] = None,
    remove: Annotated[Names, _user("Take a user away.")] = None,
) -> None:
    """Write a nats-server configuration with a user for each member. Run it again to add more."""
    from msgspec.structs import replace

    from fusion_server.api.certificates import own_certificate
    from fusion_server.facility import broker_config as config

    home = config.load_home(folder)
    if cert:
        own_certificate(cert, key)
        files = {"cert": str(cert.resolve()), "key": str((key or cert).resolve())}
        home = replace(home or config.Home(cert="", key=""), **files)
    elif home is None or key:
        raise InputError("give the broker's certificate with --cert, and its key with --key")

    added = [config.Member(user=name, role="ward", ward=name) for name in ward or ()]
    for given in node or ():
        stands_in, slash, name = given.partition("/")
        if not slash:
            raise InputError(f"--node {given}: expected WARD/NAME, such as east/room-4")
        added.append(config.Member(user=name, role="node", ward=stands_in))
    others: dict[config.Role, Names] = {
        "facility": facility,
        "nurse-call": nurse_call,
        "summary": summary,
        "gateway": gateway,
    }
    added += [config.Member(user=name, role=role) for role in others for name in others[role] or ()]
    home = config.with_members(replace(home, port=port or home.port), added, remove or ())
    config.write_home(folder, home)

    for member in home.members:
        print(f"{member.user:<20} {member.role:<11} {folder / config.PASSWORDS / member.user}")
    print(f"Start or restart the broker with: nats-server -c {folder / config.CONFIG}")
