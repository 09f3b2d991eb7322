"""A trained ischemia classifier as one JSON file."""

from pathlib import Path

import msgspec

from domain.errors import InputError
from domain.files import NotText, read_text
from domain.ischemia_model import MODEL_VERSION, IschemiaModel, unpacked

MAX_BYTES = 2 << 20
_EXPECTED = "not a model that `wardwatch ecg --train` wrote"


class _Versioned(msgspec.Struct):
    version: int


def write_model(model: IschemiaModel) -> bytes:
    return msgspec.json.format(msgspec.json.encode(model), indent=2) + b"\n"


def read_model(path: Path) -> IschemiaModel:
    try:
        text = read_text(path, MAX_BYTES)
        if (version := msgspec.json.decode(text, type=_Versioned).version) > MODEL_VERSION:
            raise InputError(
                f"{path}: the model has version {version}, and this Wardwatch reads up to "
                f"{MODEL_VERSION}. Upgrade Wardwatch to open it."
            )
        model = msgspec.json.decode(text, type=IschemiaModel)
    except (NotText, RecursionError):
        raise InputError(f"{path}: {_EXPECTED}, which is JSON") from None
    except msgspec.DecodeError as error:
        raise InputError(f"{path}: {_EXPECTED}: {error}") from None
    if unpacked(model) is None:
        kind = model.classifier[:40]
        raise InputError(f"{path}: its numbers are not those of a whole {kind!r} model")
    return model
