"""`wardwatch site`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from domain.errors import InputError
from wardwatch.file_options import Dates
from wardwatch.options import Data


def register(cli: typer.Typer) -> None:
    site = typer.Typer(help="Export or import a ward's set-up.", no_args_is_help=True)
    site.command()(export)
    site.command("import")(import_file)
    site.command()(people)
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


def people(
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx list with a Name column.")],
    data: Data,
    save: Annotated[bool, typer.Option("--save", help="Import it, rather than preview.")] = False,
    dates: Dates = None,
) -> None:
    """Preview a list of residents and staff, or import it."""
    from domain.site import Site
    from fusion_server.services.upkeep.folder import existing_ward
    from fusion_server.store.audit import COMMAND_LINE, add_entry
    from fusion_server.store.sites import change_site
    from importers.people_list import PeopleList, read_people

    content, read = _read(file), list[PeopleList]()

    def change(site: Site) -> Site:
        read.append(read_people(content, str(file), site, by="the command line", dates=dates))
        if problems := read[0].problems():
            raise InputError("\n".join([f"{file} cannot be imported.", *problems]))
        return read[0].site if save else site

    with existing_ward(data) as db:
        change_site(db, change)
        for row in read[0].rows:
            person = row.person
            facts = (person.name, person.role, person.born or "", person.resuscitation.status)
            print(row.action, *facts, *row.remarks, sep="\t")
            if save and row.action != "same":
                add_entry(db, COMMAND_LINE, "people.imported", row.action, person.id)
    if read[0].unread:
        print("Columns that are not read:", ", ".join(read[0].unread))
    print("Imported." if save else "Nothing has changed. Add --save to import these.")


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
