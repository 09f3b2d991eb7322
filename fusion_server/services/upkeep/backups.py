"""A ward as one zip, which can be made while it runs."""

import json
import os
import re
import shutil
import sqlite3
import time
import zipfile
import zlib
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.errors import InputError
from fusion_server.runner.checkpoint_file import CHECKPOINT, read_checkpoint, write_checkpoint
from fusion_server.services.upkeep.folder import existing_ward, only_server
from fusion_server.services.upkeep.withdrawals import Standing
from fusion_server.store.audit import COMMAND_LINE, add_entry, audit_log, entries
from fusion_server.store.database import DATABASE_NAME
from fusion_server.store.incidents import erasures
from fusion_server.store.personal import erased_people, purge, remember_erasure
from fusion_server.store.sites import change_site, load_site
from fusion_server.store.tokens import revoke
from recordings import FOLDER as RECORDINGS

_MANIFEST = "wardwatch-backup.json"
_FORMAT = 1
_IN_A_FOLDER = re.compile(rf"(tls|{RECORDINGS})/\w[\w.+-]*")
_AS_IT_WAS = (
    "CHECK consent, resuscitation status, wearers, accounts and tokens. All are as the backup has "
    "them, so whatever was withdrawn, revoked or erased since is back."
)


def back_up(data_dir: Path, target: Path, *, recordings: bool = False) -> Path:
    """`target` is a new file, or a folder in which to make one."""
    if target.is_dir():
        target /= time.strftime("wardwatch-%Y%m%d-%H%M%S.zip")
    if target.exists():
        raise InputError(f"{target}: exists already, and a backup overwrites nothing")
    draft = target.with_name(target.name + ".part")
    with existing_ward(data_dir) as db:
        manifest = {"format": _FORMAT, "made_at": time.time(), "ward": load_site(db)[1].name}
        try:
            draft.touch(mode=0o600)
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zip_:
                zip_.writestr(_MANIFEST, json.dumps(manifest))
                _add_database(zip_, data_dir)
                _add_files(zip_, data_dir, ("tls", RECORDINGS) if recordings else ("tls",))
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(target)
        except OSError as error:
            raise InputError(f"{target}: the backup failed: {error.strerror}") from None
        except sqlite3.Error as error:
            raise InputError(f"{data_dir}: the database cannot be copied: {error}") from None
        finally:
            with suppress(OSError):
                draft.unlink()
        add_entry(db, COMMAND_LINE, "backup.made", str(target.resolve()))
    return target


def restore(source: Path, data_dir: Path, *, replace: bool = False) -> list[str]:
    """Nothing in the folder is touched until the whole backup has been read and checked.

    Returns what the administrator should know or check, as sentences.
    """
    if (data_dir / DATABASE_NAME).exists() and not replace:
        raise InputError(f"{data_dir}: holds a ward already. Add --replace to overwrite it.")
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        with only_server(data_dir), TemporaryDirectory(dir=data_dir, prefix="restoring-") as name:
            staged = Path(name)
            made_at = _unpack(source, staged)
            notices = _carry_over(data_dir, staged, made_at, source)
            for stale in (f"{DATABASE_NAME}-wal", f"{DATABASE_NAME}-shm", CHECKPOINT):
                (data_dir / stale).unlink(missing_ok=True)
            for path in sorted(path for path in staged.rglob("*") if path.is_file()):
                place = data_dir / path.relative_to(staged)
                place.parent.mkdir(mode=0o700, exist_ok=True)
                if place.parent.name != RECORDINGS or not place.exists():  # ours is more complete
                    path.replace(place)
    except OSError as error:
        raise InputError(f"{error.filename or data_dir}: {error.strerror}") from None
    return notices


def _add_database(archive: zipfile.ZipFile, data_dir: Path) -> None:
    """VACUUM INTO copies one moment, holds up no writer, and leaves out whatever was deleted."""
    with TemporaryDirectory(dir=data_dir, prefix="backup-") as folder:
        copy = Path(folder) / DATABASE_NAME
        with closing(sqlite3.connect(data_dir / DATABASE_NAME, timeout=30)) as live:
            live.execute("VACUUM INTO ?", [str(copy)])
        archive.write(copy, DATABASE_NAME)


def _add_files(archive: zipfile.ZipFile, data_dir: Path, folders: tuple[str, ...]) -> None:
    inside = [path for folder in folders for path in sorted((data_dir / folder).glob("*"))]
    for path in [data_dir / CHECKPOINT, *inside]:
        name = path.relative_to(data_dir).as_posix()
        packing = zipfile.ZIP_STORED if path.suffix == ".mcap" else zipfile.ZIP_DEFLATED
        if path.is_file() and _belongs(name):
            with suppress(FileNotFoundError):  # it has just expired
                archive.write(path, name, packing)


def _belongs(name: str) -> bool:
    return name in (DATABASE_NAME, CHECKPOINT) or _IN_A_FOLDER.fullmatch(name) is not None


def _unpack(source: Path, folder: Path) -> float:
    """Returns when the backup was made."""
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            made_at, newer = float(manifest["made_at"]), manifest["format"] > _FORMAT
            archive.getinfo(DATABASE_NAME)
            for name in filter(_belongs, archive.namelist()):
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / name).touch(mode=0o600)
                with archive.open(name) as packed, (folder / name).open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                    unpacked.flush()
                    os.fsync(unpacked.fileno())
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{source}: this zip was not made by `wardwatch backup`") from None
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{source}: not a backup, or a damaged one ({error})") from None
    if newer:
        raise InputError(f"{source} was made by a newer Wardwatch. Upgrade to restore it.")
    return made_at


def _carry_over(old_dir: Path, staged: Path, made_at: float, source: Path) -> list[str]:
    """Going back in time undoes no erasure, revocation or refusal, and keeps the audit log."""
    erased, later, standing = {}, [], None
    with existing_ward(staged) as db:
        with suppress(Exception), existing_ward(old_dir) as old:  # it may be why we are restoring
            if load_site(old)[1].id == load_site(db)[1].id:
                erased = {person: t for person, t in erased_people(old).items() if t >= made_at}
                newest = max((entry["sequence"] for entry in entries(db, limit=1)), default=0)
                later = [entry for entry in entries(old) if entry["sequence"] > newest]
                standing = Standing(old, load_site(old)[1])
        for person, t in erased.items():
            for worn in load_site(db)[1].assignments:
                if worn.person == person and worn.end is None:
                    revoke(db, worn.device)
            change_site(db, lambda site, person=person: site.without_person(person))  # type: ignore[misc]
            remember_erasure(db, person, t)
        notices = standing.impose(db) if standing else [_AS_IT_WAS]
        with db.begin() as connection:
            for entry in later:
                connection.execute(audit_log.insert().values(entry))
            for person in erased:
                owed = erasures.insert().prefix_with("OR REPLACE")
                connection.execute(owed.values(subject=person, until=time.time()))
        purge(db)
        add_entry(db, COMMAND_LINE, "backup.restored", str(source.resolve()))
    if erased:
        checkpoint = read_checkpoint(staged)
        (staged / CHECKPOINT).unlink(missing_ok=True)
        if checkpoint.snapshots:
            write_checkpoint(staged, checkpoint.without(erased))
        notices.insert(
            0, f"Erased since the backup, and erased again: {', '.join(sorted(erased))}."
        )
    return notices
