"""`wardwatch account`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from domain.errors import InputError
from wardwatch.options import Data

Name = Annotated[str, typer.Argument(help="The user name.")]
Stdin = Annotated[
    bool, typer.Option("--stdin", help="Read the password from standard input, and make none up.")
]


class RoleName(StrEnum):
    administrator = "administrator"
    manager = "manager"
    nurse = "nurse"
    carer = "carer"
    wall = "wall"
    relative = "relative"


def register(cli: typer.Typer) -> None:
    account = typer.Typer(help="Add accounts, and reset passwords.", no_args_is_help=True)
    account.command()(add)
    account.command()(reset)
    account.command("list")(list_all)
    cli.add_typer(account, name="account")


def add(
    name: Name,
    data: Data,
    role: Annotated[RoleName, typer.Option(help="What the account may do.")],
    person: Annotated[str | None, typer.Option(help="Whose record a relative sees.")] = None,
    visitor_safe: Annotated[
        bool, typer.Option("--visitor-safe", help="The wall is sent nothing about anyone's health.")
    ] = False,
    room_numbers: Annotated[
        bool, typer.Option("--room-numbers", help="Visitor-safe, with rooms in place of names.")
    ] = False,
    stdin: Stdin = False,
) -> None:
    """Add an account, and print its password on the last line."""
    from fusion_server.store.accounts import Account, add_account, in_words
    from fusion_server.store.audit import COMMAND_LINE, add_entry
    from fusion_server.store.database import open_database
    from fusion_server.store.sites import load_site

    db, password = open_database(data), _password(stdin)
    if person and all(listed.id != person for listed in load_site(db)[1].people):
        raise InputError(f"the site has no person with the id {person!r}")
    made = add_account(db, Account(name, role.value, person, visitor_safe, room_numbers), password)
    add_entry(db, COMMAND_LINE, "account.added", in_words(made), made.person)
    print(f"Added {made.name}." + ("" if stdin else f" The password is:\n{password}"))


def reset(name: Name, data: Data, stdin: Stdin = False) -> None:
    """Give an account a new password, printed on the last line, and sign it out everywhere."""
    from fusion_server.services.upkeep.folder import existing_ward
    from fusion_server.store.accounts import set_password
    from fusion_server.store.audit import COMMAND_LINE, add_entry

    password = _password(stdin)
    with existing_ward(data) as db:
        set_password(db, name, password)
        add_entry(db, COMMAND_LINE, "account.password", name)
    print(f"Reset {name}." + ("" if stdin else f" The new password is:\n{password}"))


def list_all(data: Data) -> None:
    """List the accounts and their roles."""
    from fusion_server.services.upkeep.folder import existing_ward
    from fusion_server.store.accounts import list_accounts

    with existing_ward(data) as db:
        for account in list_accounts(db):
            remark = "visitor-safe" if account.visitor_safe else account.person or ""
            print(f"{account.name}\t{account.role}\t{remark}".rstrip())


def _password(stdin: bool) -> str:
    """Never from an argument, which other users and the shell's history can read."""
    from fusion_server.store.accounts import new_password

    if not stdin:
        return new_password()
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")
