"""A file that only its passphrase opens: a first line, a salt, and then a Cobblestone stream."""

import io
import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from cryptography.cobblestone import Cobblestone128Decryptor, Cobblestone128Encryptor
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

from domain.errors import InputError

SHORTEST_PASSPHRASE = 12
_TITLE = b"Wardwatch encrypted backup "
_FIRST_LINE = _TITLE + b"1\n"
_SALT_BYTES = 16
_KEY_CHECK_BYTES = 56  # a stream opens with these, which only its own key matches


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_TITLE)) == _TITLE


@contextmanager
def encrypting(file: IO[bytes], passphrase: str) -> Iterator[IO[bytes]]:
    salt = os.urandom(_SALT_BYTES)
    cipher = Cobblestone128Encryptor(_key(passphrase, salt), context=_FIRST_LINE)
    file.write(_FIRST_LINE + salt)
    with io.BufferedWriter(_Encrypted(file, cipher)) as plain:
        yield plain
    file.write(cipher.finalize())


def decrypt(source: Path, plain: IO[bytes], passphrase: str) -> None:
    with source.open("rb") as file:
        if file.read(len(_FIRST_LINE)) != _FIRST_LINE:
            raise InputError(f"{source} was made by a newer Wardwatch. Upgrade to restore it.")
        salt = file.read(_SALT_BYTES).ljust(_SALT_BYTES)
        cipher = Cobblestone128Decryptor(_key(passphrase, salt), context=_FIRST_LINE)
        try:
            cipher.update(file.read(_KEY_CHECK_BYTES))
        except InvalidTag:
            raise InputError(f"{source}: this is not its passphrase") from None
        try:
            while block := file.read(1 << 20):
                plain.write(cipher.update(block))
            plain.write(cipher.finalize())
        except InvalidTag:
            raise InputError(f"{source}: the backup is damaged, or cut short") from None


def _key(passphrase: str, salt: bytes) -> bytes:
    """The costs are RFC 9106's for a small machine. Keyboards differ in how they send an accent."""
    stretch = Argon2id(salt=salt, length=16, iterations=3, lanes=4, memory_cost=64 * 1024)
    return stretch.derive(unicodedata.normalize("NFC", passphrase).encode())


class _Encrypted(io.RawIOBase):
    def __init__(self, file: IO[bytes], cipher: Cobblestone128Encryptor) -> None:
        self._file, self._cipher = file, cipher

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._file.write(self._cipher.update(data))
        return len(data)
