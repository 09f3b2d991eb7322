"""`wardwatch site`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from domain.errors import InputError
from wardwatch.labels.ward_model import model
from wardwatch.options import Data
from wardwatch.people_list import people


def register(cli: typer.Typer) -> None:
    site = typer.Typer(help="Export or import a ward's set-up.", no_args_is_help=True)
    site.command()(export)
    site.command("import")(import_file)
    site.command()(people)
    site.command()(model)
    cli.add_typer(site, name="site")


def export(data: Data) -> None:
    """Print the site as JSON. It holds residents' profiles, and no password or token."""
    from fusion_server.services.upkeep.folder import existing_ward
    from fusion_server.store.audit import COMMAND_LINE, add_entry
    from fusion_server.store.site_transfer import export_site

    with existing_ward(data) as db:
        sys.stdout.buffer.write(export_site(db))
        add_entry(db, COMMAND_LINE, "site.exported")


def import_file(
    file: Annotated[Path, typer.Argument(help="A file that `site export` made.")],
    data: Data,
    with_people: Annotated[
        bool | None,
        typer.Option(
            "--people/--no-people",
            help="Take its people and who wears what. By default, only if the ward has nobody.",
        ),
    ] = None,
) -> None:
    """Replace the site, before or while `serve` runs."""
    from fusion_server.store.audit import COMMAND_LINE, add_entry
    from fusion_server.store.database import open_database
    from fusion_server.store.site_transfer import import_site

    content = _read(file)
    db = open_database(data)
    site = import_site(db, content, str(file), people=with_people)
    add_entry(db, COMMAND_LINE, "site.imported")
    counts = {"scanners": site.scanners, "zones": site.zones, "people": site.people}
    print(f"{site.name} now has", ", ".join(f"{len(v)} {name}" for name, v in counts.items()))


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
