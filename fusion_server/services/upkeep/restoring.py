"""Bring a ward back from a backup, or only check that it could be."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.errors import InputError
from fusion_server.review.retention import stored_files
from fusion_server.runner.checkpoint_file import CHECKPOINT, read_checkpoint, write_checkpoint
from fusion_server.services.upkeep.backup_file import unpack
from fusion_server.services.upkeep.folder import existing_ward, move_in_restored, only_server
from fusion_server.services.upkeep.leftovers import work_folder
from fusion_server.services.upkeep.old_emergencies import set_aside_emergencies
from fusion_server.services.upkeep.withdrawals import Standing, doubt_decisions, read_standing
from fusion_server.store.audit import COMMAND_LINE, add_entry
from fusion_server.store.database import DATABASE_NAME, RESTORED, make_data_folder
from fusion_server.store.incidents import list_incidents
from fusion_server.store.personal import purge
from fusion_server.store.restored_alarms import mark_restored
from fusion_server.store.sites import change_site, load_site
from recordings import FOLDER as RECORDINGS

_AS_IT_WAS = (
    "CHECK consent, wearers, accounts and tokens. All are as the backup has them, so whatever was "
    "withdrawn, revoked or erased since is back."
)


def restore(
    source: Path, data_dir: Path, *, replace: bool = False, passphrase: str | None = None
) -> list[str]:
    """Nothing in the folder is touched until the whole backup has been read and checked.

    Returns what the administrator should know or check, as sentences.
    """
    with _naming_failures(source, data_dir), only_server(data_dir):
        if (data_dir / DATABASE_NAME).exists() and not replace:
            raise InputError(f"{data_dir}: holds a ward already. Add --replace to overwrite it.")
        with work_folder(data_dir, "restoring") as work:
            (staged := work / "ward").mkdir(mode=0o700)
            made_at = unpack(source, staged, passphrase)
            with existing_ward(staged) as db:
                _check_sound(db, source)
                standing = read_standing(data_dir, load_site(db)[1].id)
                notices = _carry_over(standing, db, staged, made_at)
                notices += _unrecorded(db, staged, data_dir)
                notices += _end_trial(db)
                set_aside_emergencies(db, staged, made_at)
                mark_restored(db, time.time())
                add_entry(db, COMMAND_LINE, "backup.restored", str(source.resolve()))
            staged.rename(data_dir / RESTORED)  # from here on, a kill only delays the restore
            move_in_restored(data_dir)
    return notices


def drill(source: Path, data_dir: Path, *, passphrase: str | None = None) -> list[str]:
    """Read a backup as a restore would, and say what it holds. No ward is started or changed."""
    with _naming_failures(source, data_dir):
        make_data_folder(data_dir)
        with work_folder(data_dir, "restoring") as staged:
            made_at = unpack(source, staged, passphrase, recordings=False)
            with existing_ward(staged) as db:
                _check_sound(db, source)
                site, held = load_site(db)[1], list_incidents(db, held_only=True)
                lacking = _unrecorded(db, staged)
            if read_checkpoint(staged).damaged:
                lacking.append("Its checkpoint is damaged, so baselines would be learnt again.")
            files = len(stored_files(staged / RECORDINGS))
    made = datetime.fromtimestamp(made_at, ZoneInfo(site.time_zone))
    return [
        f"It is of {site.name}, as it was on {made:%Y-%m-%d at %H:%M %Z}.",
        f"People: {len(site.people)}. Held incidents: {len(held)}. Recordings: {files}.",
        *lacking,
    ]


@contextmanager
def _naming_failures(source: Path, data_dir: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename or data_dir}: {error.strerror}") from None
    except SQLAlchemyError as error:
        reason = getattr(error, "orig", error)
        raise InputError(f"{source}: its database cannot be used: {reason}") from None


def _check_sound(db: Engine, source: Path) -> None:
    with db.connect() as connection:
        verdict = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()
    if verdict != "ok":
        raise InputError(f"{source}: its database is damaged ({verdict})")


def _carry_over(standing: Standing | None, db: Engine, staged: Path, made_at: float) -> list[str]:
    if standing is None:
        purge(db)
        return [_AS_IT_WAS, *doubt_decisions(db)]
    erased = standing.erase_again(db, made_at)
    notices = standing.impose(db, made_at)
    purge(db)
    if erased:
        checkpoint = read_checkpoint(staged)
        (staged / CHECKPOINT).unlink(missing_ok=True)
        if checkpoint.snapshots:
            write_checkpoint(staged, checkpoint.without(erased))
        notices.insert(0, f"Erased since the backup, and erased again: {', '.join(erased)}.")
    return notices


def _end_trial(db: Engine) -> list[str]:
    """The ward may have gone live since, and must not fall silent unasked."""
    if not load_site(db)[1].in_trial:
        return []
    change_site(db, lambda site: site.with_trial(False, time.time()))
    return ["The backup was made in a trial. That has ended, so alarms will sound and page."]


def _unrecorded(db: Engine, *data_dirs: Path) -> list[str]:
    files = [file for folder in data_dirs for file in stored_files(folder / RECORDINGS)]
    lost = [
        str(held.id)
        for held in reversed(list_incidents(db, held_only=True))
        if not any(file.is_held([(held.start, held.end)]) for file in files)
    ]
    return [f"Held, but with no recording: incident {', '.join(lost)}."] if lost else []
