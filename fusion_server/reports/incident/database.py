"""The ward's database, for a report to read and never to change."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.errors import InputError
from fusion_server.review.opening import read_only_database
from fusion_server.store.database import DATABASE_NAME, open_database


@contextmanager
def ward_database(data_dir: str | None, scratch: Path) -> Iterator[Engine | None]:
    """None where there is none that can be read, as beside a clip.

    One that an earlier version left is copied into `scratch`, and the copy is brought up to date.
    """
    db = None
    with ExitStack() as cleanup:
        if data_dir is not None:
            with suppress(SQLAlchemyError, InputError):
                db = _up_to_date(read_only_database(Path(data_dir)), scratch, cleanup)
        yield db


def _up_to_date(db: Engine, scratch: Path, cleanup: ExitStack) -> Engine:
    head = ScriptDirectory(str(files("fusion_server.store") / "migrations")).get_current_head()
    with db.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        if MigrationContext.configure(connection).get_current_revision() == head:
            return db
        folder = Path(cleanup.enter_context(TemporaryDirectory(prefix=".wardwatch-", dir=scratch)))
        connection.exec_driver_sql("VACUUM INTO ?", (str(folder / DATABASE_NAME),))
    copy = open_database(folder)
    cleanup.callback(copy.dispose)
    return copy
