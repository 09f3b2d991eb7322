"""Open a ward's database, and bring it up to this version."""

from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Engine, MetaData, create_engine, event
from sqlalchemy.exc import DatabaseError, OperationalError

from domain.errors import InputError
from recordings import FOLDER as RECORDINGS

DATABASE_NAME = "ward.sqlite"
metadata = MetaData()


def open_database(data_dir: Path) -> Engine:
    path = data_dir / DATABASE_NAME
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{data_dir}: cannot be the data folder: {error.strerror}") from None
    _check_not_lost(data_dir)
    engine = create_engine(URL.create("sqlite", database=str(path)))
    event.listen(engine, "connect", _prepare)
    try:
        _migrate(engine)
    except CommandError:
        raise InputError(f"{path} was made by a newer Wardwatch. Upgrade to open it.") from None
    except DatabaseError as error:
        advice = "" if isinstance(error, OperationalError) else f". {_restoring(data_dir)}"
        raise InputError(f"{path}: cannot open the database: {error.orig}{advice}") from None
    return engine


def _check_not_lost(data_dir: Path) -> None:
    """SQLite would take an empty file for a new database, and the ward would watch nobody."""
    path = data_dir / DATABASE_NAME
    if path.exists() and path.stat().st_size > 0:
        return
    if any((data_dir / RECORDINGS).glob("*.mcap")):
        raise InputError(
            f"{path} is empty or missing, but a ward has recorded here. {_restoring(data_dir)} "
            "To start a new ward, use another folder."
        )


def _restoring(data_dir: Path) -> str:
    return f"Put a backup in its place with `wardwatch restore BACKUP --data {data_dir} --replace`."


def _prepare(connection: Any, _: object) -> None:
    for pragma in ("busy_timeout=5000", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _migrate(engine: Engine) -> None:
    config = Config()
    scripts = str(Path(__file__).parent / "migrations")
    config.set_main_option("script_location", scripts.replace("%", "%%"))
    with engine.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")  # two commands may start on one empty folder
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
