"""`wardwatch backup`, `restore`, `doctor` and `systemd`."""

import getpass
from pathlib import Path
from typing import Annotated

import typer

from wardwatch.options import Cert, Data


def register(cli: typer.Typer) -> None:
    for command in (backup, restore, doctor):
        cli.command()(command)
    passes_flags_on = {"allow_extra_args": True, "ignore_unknown_options": True}
    cli.command(context_settings=passes_flags_on)(systemd)


def backup(
    target: Annotated[Path, typer.Argument(help="A new zip, or a folder to make one in.")],
    data: Data,
    recordings: Annotated[bool, typer.Option("--recordings", help="Add the recordings.")] = False,
) -> None:
    """Save a ward as one file, even while it runs. The file holds health data and keys."""
    from fusion_server.services.upkeep.backups import back_up

    print(back_up(data, target, recordings=recordings))


def restore(
    source: Annotated[Path, typer.Argument(help="A file that `wardwatch backup` made.")],
    data: Data,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the ward there.")] = False,
) -> None:
    """Bring a ward back from a backup."""
    from fusion_server.services.upkeep import backups

    notices = backups.restore(source, data, replace=replace)
    print(f"Restored to {data}.", *notices, sep="\n")


def doctor(data: Data, cert: Cert = None) -> None:
    """Check a ward's folder, set-up and machine. It fails on a fault, and not on a warning."""
    from fusion_server.services.upkeep.doctor import examine

    findings = examine(data, cert)
    for grade, subject, words in findings:
        print(f"{grade:<8} {subject:<14} {words}")
    if any(finding.grade == "fault" for finding in findings):
        raise typer.Exit(1)


def systemd(
    context: typer.Context,
    data: Data,
    user: Annotated[str | None, typer.Option(help="Who runs it. You, by default.")] = None,
) -> None:
    """Print a systemd unit for `serve`. Any other flags are passed on to `serve`."""
    from fusion_server.services.upkeep.service import systemd_unit

    print(systemd_unit(data, user or getpass.getuser(), context.args), end="")
