"""`wardwatch backup`, `restore`, `doctor` and `systemd`."""

import getpass
import sys
from pathlib import Path
from typing import Annotated

import typer

from wardwatch.options import Cert, Data

PassphraseFile = Annotated[
    Path | None, typer.Option(help="A file that holds the backup's passphrase.")
]


def register(cli: typer.Typer) -> None:
    for command in (backup, restore, doctor):
        cli.command()(command)
    passes_flags_on = {"allow_extra_args": True, "ignore_unknown_options": True}
    cli.command(context_settings=passes_flags_on)(systemd)


def backup(
    target: Annotated[Path, typer.Argument(help="A new file, or a folder to make one in.")],
    data: Data,
    recordings: Annotated[
        bool, typer.Option("--recordings", help="Add every recording, and not only those held.")
    ] = False,
    encrypt: Annotated[bool, typer.Option("--encrypt", help="Ask for a passphrase.")] = False,
    passphrase_file: PassphraseFile = None,
) -> None:
    """Save a ward as one file, even while it runs. The file holds health data and keys."""
    from fusion_server.services.upkeep.backups import back_up

    passphrase = _read_passphrase(passphrase_file)
    if encrypt and passphrase is None:
        passphrase = typer.prompt("Passphrase", hide_input=True, confirmation_prompt=True).strip()
    print(back_up(data, target, recordings=recordings, passphrase=passphrase))


def restore(
    source: Annotated[Path, typer.Argument(help="A file that `wardwatch backup` made.")],
    data: Data,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the ward there.")] = False,
    drill: Annotated[
        bool, typer.Option("--drill", help="Only check it: change nothing, and page nobody.")
    ] = False,
    passphrase_file: PassphraseFile = None,
) -> None:
    """Bring a ward back from a backup."""
    from fusion_server.services.upkeep import restoring
    from fusion_server.services.upkeep.encryption import is_encrypted

    passphrase = _read_passphrase(passphrase_file)
    if passphrase is None and sys.stdin.isatty() and source.is_file() and is_encrypted(source):
        passphrase = typer.prompt("Passphrase", hide_input=True).strip()
    if drill:
        notices = restoring.drill(source, data, passphrase=passphrase)
        print(f"{source} can be restored.", *notices, sep="\n")
    else:
        notices = restoring.restore(source, data, replace=replace, passphrase=passphrase)
        print(f"Restored to {data}.", *notices, sep="\n")


def _read_passphrase(file: Path | None) -> str | None:
    from domain.files import read_text

    return None if file is None else read_text(file, 1 << 20).strip()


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
