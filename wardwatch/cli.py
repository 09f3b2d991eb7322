"""The `wardwatch` command."""

import importlib
import io
import os
import pkgutil
import sys

import typer

from domain.errors import InputError
from fusion_server.runner.logs import configure_logs
from wardwatch import commands


def build_cli() -> typer.Typer:
    cli = typer.Typer(
        help="A camera-free care-home monitor.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(cli)
    return cli


def main() -> None:
    # The arrays are small, and a pool of threads that spin costs more than it gives.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    configure_logs()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            build_cli()(prog_name="wardwatch")
        finally:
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


def _drop_output() -> None:
    """What is still buffered would fail again as the interpreter ends."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
