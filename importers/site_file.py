"""A whole site as one JSON file that a person can read, with its floor picture at the end."""

import base64
import re
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec

from domain.errors import InputError
from domain.files import File, NotText, Upload, read_text
from domain.site import Site, parse_site
from domain.site_checks import site_faults
from domain.site_edits import describe, plain, unknown_keys

MAX_BYTES = 64 << 20
_PAIR = re.compile(r"\[\n\s+(-?[\d.e+-]+),\n\s+(-?[\d.e+-]+)\n\s+\]")
_SEGMENT = re.compile(r"\[\n\s+(\[[^][\n]+\]),\n\s+(\[[^][\n]+\])\n\s+\]")


class _Extras(msgspec.Struct):
    picture_png: bytes | None = None


def write_site_file(site: Site, png: bytes | None) -> bytes:
    tree = plain(site) | ({"picture_png": base64.b64encode(png).decode()} if png else {})
    text = msgspec.json.format(msgspec.json.encode(tree), indent=2).decode()
    return (_SEGMENT.sub(r"[\1, \2]", _PAIR.sub(r"[\1, \2]", text)) + "\n").encode()


def read_site_file(data: bytes, name: str) -> tuple[Site, bytes | None]:
    """Unlike a site for a replay, one that a ward will run on must have no fault."""
    site, tree = _read(Upload(name, data))
    try:
        png = msgspec.convert(tree, _Extras).picture_png
    except msgspec.ValidationError as error:
        raise InputError(f"{name}: not a site: {error}") from None
    if not tree.keys() & {"zones", "people", "scanners", "walls"}:
        raise InputError(f"{name}: not a site: it has no zones, people, scanners or walls")
    if faults := site_faults(site):
        raise InputError(f"{name}: " + " ".join(map(describe, faults[:5])))
    return site, png


def read_site(path: Path) -> Site:
    """For a replay, which can run on a site that has faults."""
    return _read(path)[0]


def _read(file: File) -> tuple[Site, dict[str, Any]]:
    try:
        text = read_text(file, MAX_BYTES)
        site, tree = parse_site(text, str(file)), msgspec.json.decode(text)
    except msgspec.DecodeError as error:
        raise InputError(f"{file}: not a site: {error}") from None
    except NotText:
        raise InputError(f"{file}: not a site file, which is JSON text saved as UTF-8") from None
    except RecursionError:
        raise InputError(f"{file}: not a site: its JSON is nested too deeply") from None
    known = plain(site) | {"picture_png": None}
    if unknown := list(islice(unknown_keys(tree, known), 5)):
        raise InputError(f"{file}: {' '.join(unknown)}")
    return site, tree
