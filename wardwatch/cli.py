"""The `wardwatch` command."""

import gc
import importlib
import io
import logging
import os
import pkgutil
import sys
from typing import Annotated

import typer

from domain.errors import InputError
from domain.version import VERSION
from fusion_server.runner.logs import configure_logs
from wardwatch import commands

# At Python's 700, a fifth of a start goes on searching libraries for garbage as they load.
_OBJECTS_PER_COLLECTION = 50_000


def build_cli(asked: str | None = None) -> typer.Typer:
    """With every command, or only the one `asked` for if it has a module of its name."""
    cli = typer.Typer(
        help="A camera-free care-home monitor.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    cli.callback()(_options)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [asked] if asked in names else names:
        importlib.import_module(f"{commands.__name__}.{name}").register(cli)
    return cli


def main() -> None:
    # The arrays are small, and a pool of threads that spin costs more than it gives.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    configure_logs()
    _say_what_is_read()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            build_cli(*sys.argv[1:2])(prog_name="wardwatch")
        finally:
            gc.freeze()  # or the interpreter searches them all once more as it ends
            if sys.stdout:
                sys.stdout.flush()  # here, so that a failure is not left to the interpreter
    except InputError as error:
        sys.exit(f"wardwatch: {error}")
    except OSError as error:
        _drop_output()
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        where = f"{error.filename}: " if error.filename else ""
        sys.exit(f"wardwatch: {where}{error.strerror or error}")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wardwatch {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _say_what_is_read() -> None:
    """A file may be read in several passes, and what is said of it is said once."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        if not record.name.startswith(("importers.", "domain.files")):
            return True
        new = record.getMessage() not in said
        if len(said) < 10_000:
            said.add(record.getMessage())
        return new

    logging.getLogger("importers").setLevel(logging.INFO)
    for handler in logging.getLogger().handlers:
        handler.addFilter(is_new)


def _drop_output() -> None:
    """What is still buffered would fail again as the interpreter ends."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
