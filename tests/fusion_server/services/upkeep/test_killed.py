"""A backup, a restore and an erasure, each killed before every step that touches the disk."""

import asyncio
import itertools
import os
import shutil
import signal
import sys
import warnings
from unittest.mock import patch

import pytest
from msgspec.structs import replace
from sqlalchemy import Engine, event

from domain.mode import Mode
from domain.site import Person, Site
from fusion_server.runner.clock import SystemClock
from fusion_server.services import devices
from fusion_server.services.access import Actor, Permission
from fusion_server.services.build import Services
from fusion_server.services.upkeep.backups import back_up
from fusion_server.services.upkeep.folder import existing_ward, only_server
from fusion_server.services.upkeep.leftovers import known_backups, sweep
from fusion_server.services.upkeep.restoring import drill, restore
from fusion_server.store.audit import entries
from fusion_server.store.database import open_database
from fusion_server.store.incidents import pending_erasures
from fusion_server.store.sites import change_site, load_site
from fusion_server.store.tokens import add_token, registered_devices

ON_DISK = {"os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.chmod", "sqlite3.connect"}
ADMINISTRATOR = Actor(account="matron", permissions=frozenset(Permission))


@pytest.fixture
def ward(tmp_path):
    db = open_database(tmp_path / "ward")
    people = (Person(id="ann", name="Ann Appleby"), Person(id="bob", name="Bob Brown"))
    change_site(db, lambda _: Site(id="e", name="Then", people=people).assign("tag", "ann", 0))
    add_token(db, "tag")
    db.dispose()
    (tmp_path / "ward/tls").mkdir()
    (tmp_path / "ward/tls/server.key").write_text("Then")
    return tmp_path / "ward"


def killed_at_each_step(ward, work):
    """Yields a copy of the ward for each point at which `work(copy)` can be killed."""
    for step in itertools.count():
        copy = shutil.copytree(ward, ward.with_name(f"killed-{step}") / "ward")
        with warnings.catch_warnings(action="ignore"):  # of forking beside pytest's threads
            child = os.fork()
        if child == 0:
            _work_until_killed(step, work, copy)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status == 0:
            assert step >= 8
            return
        assert status == -signal.SIGKILL
        yield copy


def _work_until_killed(step, work, folder):
    steps = itertools.count()

    def take_step(*_):
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def before_statement(_connection, _cursor, statement, *_):
        if statement.startswith(("VACUUM", "PRAGMA wal_checkpoint")):
            take_step()

    try:
        sys.addaudithook(lambda name, _: name in ON_DISK and take_step())
        event.listen(Engine, "commit", take_step)
        event.listen(Engine, "before_cursor_execute", before_statement)
        work(folder)
        os._exit(0)
    finally:
        os._exit(1)


def started_again(folder):
    """Returns the site, after what `serve` does with a folder before anything else."""
    with only_server(folder), existing_ward(folder) as db:
        sweep(folder, db)
        return load_site(db)[1]


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder).as_posix() for path in found}


def test_a_killed_backup_leaves_nothing_or_a_whole_backup_that_is_known(ward):
    whole = 0
    for folder in killed_at_each_step(ward, lambda f: back_up(f, f.with_name("backup.zip"))):
        started_again(folder)
        left = files_in(folder.parent) - {"ward/ward.sqlite", "ward/tls/server.key"}
        assert left <= {"backup.zip"}
        with existing_ward(folder) as db:
            assert list(known_backups(db)) == [str(folder.with_name(name)) for name in left]
        whole += bool(left and drill(folder.with_name("backup.zip"), folder))
    assert whole > 0


def test_a_folder_of_the_keepers_is_not_swept(ward):
    for name, mode in [("backup-20260302", 0o700), ("backup-december", 0o755)]:
        (ward / name).mkdir(mode=mode)
    started_again(ward)
    assert len(list(ward.glob("backup-*"))) == 2


def test_a_killed_restore_leaves_the_ward_wholly_as_it_was_or_wholly_restored(ward):
    backup = back_up(ward, ward.parent)
    with existing_ward(ward) as db:
        change_site(db, lambda site: replace(site, name="Since"))
    (ward / "tls/server.key").write_text("Since")

    outcomes = set()
    for folder in killed_at_each_step(ward, lambda f: restore(backup, f, replace=True)):
        outcomes.add((started_again(folder).name, (folder / "tls/server.key").read_text()))
        assert files_in(folder) == {"ward.sqlite", "tls/server.key"}
    assert outcomes == {("Since", "Since"), ("Then", "Then")}


def test_a_killed_erasure_has_not_begun_or_is_finished_and_audited_at_the_next_start(ward):
    def with_services(folder, work):
        async def run():
            await work(Services(db, folder, Mode.LIVE, SystemClock()).erasure)

        # No socket is open, so none is waited for.
        with existing_ward(folder) as db, patch.object(devices, "RECHECK_S", -1):
            asyncio.run(run())

    def erase(folder):
        with_services(folder, lambda erasure: erasure.erase(ADMINISTRATOR, "ann"))

    outcomes = set()
    for folder in killed_at_each_step(ward, erase):
        with_services(folder, lambda erasure: erasure.finish_open_orders())
        with existing_ward(folder) as db:
            audited = [(e["account"], e["action"], e["subject"]) for e in entries(db)]
            state = (*audited, *registered_devices(db), *pending_erasures(db))
        stored = b"".join((folder / name).read_bytes() for name in files_in(folder))
        outcomes.add((*state, b"Appleby" in stored, b"Bob Brown" in stored))
    assert outcomes == {
        ("tag", True, True),
        (("matron", "people.erased", "ann"), "ann", False, True),
    }
