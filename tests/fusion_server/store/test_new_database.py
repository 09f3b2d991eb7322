from sqlalchemy import inspect

from fusion_server.store.database import open_database
from tests.fixtures.make_schema import from_migrations_alone, statements


def rows(db):
    with db.connect() as connection:
        read = connection.exec_driver_sql
        return {name: read(f"SELECT * FROM {name}").all() for name in inspect(db).get_table_names()}


def test_a_new_database_is_what_the_migrations_make_and_has_keys_of_its_own(tmp_path):
    migrated = from_migrations_alone(tmp_path / "migrated")
    new, other = open_database(tmp_path / "new"), open_database(tmp_path / "other")
    assert statements(new) == statements(migrated)
    held = [rows(db) for db in (migrated, new, other)]
    keys = [dict(tables.pop("message_keys")) for tables in held]
    assert held[1] == held[0]
    assert {name: len(key) for name, key in keys[1].items()} == dict.fromkeys(keys[0], 32)
    assert len({key for each in keys for key in each.values()}) == 3 * len(keys[0])
