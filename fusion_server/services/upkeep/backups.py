"""A ward as one file, which can be made while it runs."""

import os
import shutil
import sqlite3
import stat
import time
from contextlib import closing, nullcontext, suppress
from pathlib import Path

from domain.errors import InputError
from fusion_server.review.retention import stored_files
from fusion_server.runner.checkpoint_file import CHECKPOINT
from fusion_server.services.upkeep import leftovers
from fusion_server.services.upkeep.backup_file import default_name, pack
from fusion_server.services.upkeep.encryption import SHORTEST_PASSPHRASE, encrypting
from fusion_server.services.upkeep.folder import existing_ward
from fusion_server.store.audit import COMMAND_LINE, add_entry
from fusion_server.store.database import DATABASE_NAME
from fusion_server.store.incidents import list_incidents
from fusion_server.store.sites import load_site
from recordings import FOLDER as RECORDINGS


def back_up(
    data_dir: Path, target: Path, *, recordings: bool = False, passphrase: str | None = None
) -> Path:
    """`target` is a new file, or a folder in which to make one."""
    if passphrase is not None and len(passphrase) < SHORTEST_PASSPHRASE:
        raise InputError(f"the passphrase needs at least {SHORTEST_PASSPHRASE} characters")
    if target.is_dir():
        target /= default_name(encrypted=passphrase is not None)
    if target.exists():
        raise InputError(f"{target}: exists already, and a backup overwrites nothing")
    draft, place = leftovers.draft_of(target), str(target.resolve())
    with existing_ward(data_dir) as db, leftovers.work_folder(data_dir, "backup") as copies:
        leftovers.sweep_drafts(db)
        add_entry(db, COMMAND_LINE, leftovers.BEGUN, place)
        try:
            _make_draft(draft, must_be_private=passphrase is None)
            made_at = time.time()
            _copy_state(data_dir, copies)
            members = [(name, copies / name) for name in (DATABASE_NAME, CHECKPOINT)]
            members += _other_files(data_dir, copies, every_recording=recordings)
            with draft.open("wb") as file:
                with encrypting(file, passphrase) if passphrase else nullcontext(file) as plain:
                    pack(plain, load_site(db)[1].name, made_at, members)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            raise InputError(f"{target}: the backup failed: {error.strerror}") from None
        except sqlite3.Error as error:
            raise InputError(f"{data_dir}: the database cannot be copied: {error}") from None
        finally:
            with suppress(OSError):
                draft.unlink()
        add_entry(db, COMMAND_LINE, leftovers.MADE, place)
    return target


def _make_draft(draft: Path, *, must_be_private: bool) -> None:
    """FAT, exFAT and many shares keep no permissions, and show the same for every file."""
    draft.touch(mode=0o600)
    for mode in (0o700, 0o600):
        with suppress(OSError):
            draft.chmod(mode)
        if must_be_private and stat.S_IMODE(draft.stat().st_mode) != mode:
            raise InputError(
                f"{draft.parent}: this disk cannot keep a file private, so a backup on it must be "
                "encrypted. Add --encrypt or --passphrase-file."
            )


def _copy_state(data_dir: Path, copies: Path) -> None:
    """The checkpoint goes first, so that it holds no alarm that the database lacks.

    VACUUM INTO copies one moment, holds up no writer, and leaves out whatever was deleted.
    """
    with suppress(FileNotFoundError):
        shutil.copyfile(data_dir / CHECKPOINT, copies / CHECKPOINT)
    with closing(sqlite3.connect(data_dir / DATABASE_NAME, timeout=30)) as live:
        live.execute("VACUUM INTO ?", [str(copies / DATABASE_NAME)])


def _other_files(data_dir: Path, copies: Path, *, every_recording: bool) -> list[tuple[str, Path]]:
    """The certificates, and each recording that the copied database says is held."""
    recorded = sorted((data_dir / RECORDINGS).glob("*"))
    if not every_recording:
        with existing_ward(copies) as db:
            holds = [(held.start, held.end) for held in list_incidents(db, held_only=True)]
        recorded = [f.path for f in stored_files(data_dir / RECORDINGS) if f.is_held(holds)]
    paths = [*sorted((data_dir / "tls").glob("*")), *recorded]
    return [(path.relative_to(data_dir).as_posix(), path) for path in paths]
