"""`wardwatch site model`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.errors import InputError
from wardwatch.options import Data


def model(
    data: Data,
    file: Annotated[Path | None, typer.Argument(help="A model that `ecg --train` wrote.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Go back to the default.")] = False,
) -> None:
    """Judge ischemia with a model that you trained, before or while `serve` runs."""
    from msgspec.structs import replace

    from domain.ischemia_model import OWN
    from domain.site import Site
    from fusion_server.services.upkeep.folder import existing_ward
    from fusion_server.store.audit import COMMAND_LINE, add_entry
    from fusion_server.store.sites import change_site
    from importers.model_file import read_model

    if bool(file) == remove:
        raise InputError("expected either a model's file or --remove")
    own = file and read_model(file)

    def change(site: Site) -> Site:
        other = "default" if site.methods.ischemia == OWN else site.methods.ischemia
        methods = replace(site.methods, ischemia=OWN if own else other)
        return replace(site, methods=methods, ischemia_model=own)

    with existing_ward(data) as db:
        _, site = change_site(db, change)
        add_entry(db, COMMAND_LINE, "ischemia_model.added" if own else "ischemia_model.deleted")
    if not own:
        print(
            f"{site.name} has no model of its own, and judges ischemia by {site.methods.ischemia}."
        )
        return
    print(
        f"{site.name} now judges ischemia by your {own.classifier} model, which was trained on "
        f"{own.people} people. On those left out in turn, it caught {own.sensitivity:.0%} of "
        f"ischemic beats and flagged {1 - own.specificity:.0%} of the others."
    )
