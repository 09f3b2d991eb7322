"""Open a ward's database, and bring it up to this version."""

from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, MetaData, create_engine, event, inspect
from sqlalchemy.exc import DatabaseError, OperationalError

from domain.errors import InputError
from fusion_server.store.new_database import create_if_empty
from recordings import FOLDER as RECORDINGS

DATABASE_NAME = "ward.sqlite"
RESTORED = ".restored"  # a folder, with a checked backup that is to take the ward's place
_MIGRATIONS = Path(__file__).parent / "migrations"
metadata = MetaData()


def open_database(data_dir: Path) -> Engine:
    path = data_dir / DATABASE_NAME
    make_data_folder(data_dir)
    if (data_dir / RESTORED).exists():
        raise InputError(f"{data_dir}: a restore was cut short. `wardwatch serve` finishes it.")
    _check_not_lost(data_dir)
    engine = create_engine(URL.create("sqlite", database=str(path)))
    event.listen(engine, "connect", _prepare)
    try:
        create_if_empty(engine)
        if not _is_up_to_date(engine):
            _migrate(engine, path)
    except DatabaseError as error:
        advice = "" if isinstance(error, OperationalError) else f". {_restoring(data_dir)}"
        raise InputError(f"{path}: cannot open the database: {error.orig}{advice}") from None
    return engine


def make_data_folder(data_dir: Path) -> None:
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{data_dir}: cannot be the data folder: {error.strerror}") from None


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


def _is_up_to_date(engine: Engine) -> bool:
    """Found without Alembic, which is slow to load. A migration's name begins with its revision."""
    newest = max(script.name[:4] for script in _MIGRATIONS.glob("versions/[0-9]*.py"))
    with engine.connect() as connection:
        if not inspect(connection).has_table("alembic_version"):
            return False
        stored = connection.exec_driver_sql("SELECT version_num FROM alembic_version")
        return stored.scalar() == newest


def _migrate(engine: Engine, path: Path) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config()
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    with engine.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")  # two commands may start on one empty folder
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, "head")
        except CommandError:
            raise InputError(f"{path} was made by a newer Wardwatch. Upgrade to open it.") from None
