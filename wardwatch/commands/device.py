"""`wardwatch device`."""

import time
from typing import Annotated

import typer

from domain.errors import InputError
from wardwatch.options import Data


def register(cli: typer.Typer) -> None:
    device = typer.Typer(help="Register scanners, wearables and viewers.", no_args_is_help=True)
    device.command()(add)
    device.command()(revoke)
    device.command("list")(list_all)
    cli.add_typer(device, name="device")


def add(
    name: Annotated[str, typer.Argument(help="The name in the device's messages.")],
    data: Data,
    also_for: Annotated[
        list[str] | None, typer.Option("--for", help="Another device that the token speaks for.")
    ] = None,
    person: Annotated[str | None, typer.Option(help="Its wearer's id or number.")] = None,
    viewer: Annotated[bool, typer.Option("--viewer", help="The token only reads events.")] = False,
    straps: Annotated[
        bool, typer.Option("--straps", help="A node's token: it speaks for every strap in Set-up.")
    ] = False,
) -> None:
    """Register a device, and print its token on the last line."""
    from domain.site import Person, Site
    from domain.site_checks import site_faults
    from fusion_server.store.audit import COMMAND_LINE, add_entry
    from fusion_server.store.care_log import departure
    from fusion_server.store.database import open_database
    from fusion_server.store.personal import erased_people
    from fusion_server.store.sites import change_site, load_site
    from fusion_server.store.tokens import add_token

    if viewer and (person or also_for):
        raise InputError("a --viewer token only reads events, so it takes no --person or --for")
    if person and (faults := site_faults(Site(people=(Person(id=person),)))):
        raise InputError(f"--person {person!r}: {faults[0].message}")
    db = open_database(data)
    person = person and load_site(db)[1].id_of(person)
    if person in erased_people(db) and not load_site(db)[1].lists(person):
        raise InputError(f"--person {person!r} has been erased, and an id is never used again")
    if person and (left := departure(db, person)):
        raise InputError(
            f"--person {person!r} is recorded as having {left}, so the device would raise no "
            "alarm. If they are back, assign it in Set-up, which resumes their monitoring."
        )
    token = add_token(db, name, also_for or (), viewer=viewer, holds_straps=straps)
    if person:
        change_site(db, lambda site: site.assign(name, person, time.time()))
    add_entry(db, COMMAND_LINE, "device.added", " ".join([name, *(also_for or ())]), person)
    print(f"Registered {name}. Its token is shown only this once:")
    print(token)


def revoke(name: Annotated[str, typer.Argument(help="The device.")], data: Data) -> None:
    """Stop a device's token working, and take the device back from its wearer."""
    from fusion_server.services.upkeep.folder import existing_ward
    from fusion_server.store import tokens
    from fusion_server.store.audit import COMMAND_LINE, add_entry
    from fusion_server.store.sites import change_site

    with existing_ward(data) as db:
        if not tokens.revoke(db, name):
            raise InputError(f"no device named {name!r} is registered")
        change_site(db, lambda site: site.unassign(name, time.time()))
        add_entry(db, COMMAND_LINE, "device.revoked", name)
    print(f"Revoked {name}.")


def list_all(data: Data) -> None:
    """List the registered devices, and who wears each."""
    from fusion_server.services.upkeep.folder import existing_ward
    from fusion_server.store.sites import load_site
    from fusion_server.store.tokens import list_grants

    with existing_ward(data) as db:
        worn = {a.device: a.person for a in load_site(db)[1].assignments if a.end is None}
        for grant in list_grants(db):
            for name in sorted(grant.speaks_for or [grant.name]):
                notes = ["viewer"] if grant.viewer else []
                if grant.holds_straps and name == grant.name:
                    notes.append("holds straps")
                if name != grant.name:
                    notes.append(f"through {grant.name}")
                if name in worn:
                    notes.append(f"worn by {worn[name]}")
                print(name, *notes, sep="\t")
