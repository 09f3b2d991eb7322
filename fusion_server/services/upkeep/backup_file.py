"""What a backup's zip holds, and how it is packed and unpacked."""

import json
import os
import re
import shutil
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from domain.errors import InputError
from fusion_server.runner.checkpoint_file import CHECKPOINT
from fusion_server.services.upkeep.encryption import decrypt, is_encrypted
from fusion_server.store.database import DATABASE_NAME
from recordings import FOLDER as RECORDINGS

_MANIFEST = "wardwatch-backup.json"
_FORMAT = 1
_IN_A_FOLDER = re.compile(rf"(tls|{RECORDINGS})/\w[\w.+-]*")


def pack(file: IO[bytes], ward: str, made_at: float, members: Iterable[tuple[str, Path]]) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        manifest = {"format": _FORMAT, "made_at": made_at, "ward": ward}
        archive.writestr(_MANIFEST, json.dumps(manifest))
        for name, path in members:
            packing = zipfile.ZIP_STORED if path.suffix == ".mcap" else zipfile.ZIP_DEFLATED
            if path.is_file() and _belongs(name):
                with suppress(FileNotFoundError):  # it has just expired
                    archive.write(path, name, packing)


def unpack(source: Path, folder: Path, passphrase: str | None, *, recordings: bool = True) -> float:
    """Returns when it was made. Without `recordings`, each is checked and left as an empty file."""
    try:
        with _opened(source, folder, passphrase) as file, zipfile.ZipFile(file) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] > _FORMAT:
                raise InputError(f"{source} was made by a newer Wardwatch. Upgrade to restore it.")
            archive.getinfo(DATABASE_NAME)
            for name in filter(_belongs, archive.namelist()):
                _unpack_one(archive, name, folder, recordings or not name.startswith(RECORDINGS))
            return float(manifest["made_at"])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{source}: this zip was not made by `wardwatch backup`") from None
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{source}: not a backup, or a damaged one ({error})") from None


def default_name(*, encrypted: bool) -> str:
    return time.strftime("wardwatch-%Y%m%d-%H%M%S") + (".zip.enc" if encrypted else ".zip")


def _belongs(name: str) -> bool:
    return name in (DATABASE_NAME, CHECKPOINT) or _IN_A_FOLDER.fullmatch(name) is not None


@contextmanager
def _opened(source: Path, folder: Path, passphrase: str | None) -> Iterator[IO[bytes]]:
    if not is_encrypted(source):
        with source.open("rb") as file:
            yield file
    elif passphrase is None:
        raise InputError(f"{source} is encrypted. Give --passphrase-file.")
    else:
        with TemporaryFile(dir=folder) as plain:
            decrypt(source, plain, passphrase)
            yield plain


def _unpack_one(archive: zipfile.ZipFile, name: str, folder: Path, keep: bool) -> None:
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.touch(mode=0o600)
    with archive.open(name) as packed, (path if keep else Path(os.devnull)).open("wb") as unpacked:
        shutil.copyfileobj(packed, unpacked)
        if keep:
            unpacked.flush()
            os.fsync(unpacked.fileno())
