"""Change part of a site, without undoing what someone else has changed meanwhile.

An edit says what its author saw and what they want. Fields that they left alone keep the site's
present value, so two people clash only when both changed the same field, differently.
"""

import difflib
import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
from msgspec import UNSET, Struct

from domain.errors import InputError
from domain.faults import Fault, FieldError, refuse
from domain.site import Site
from domain.site_checks import SiteFault, entry_faults, site_faults

KEYS = {"zones": "id", "rules": "id", "people": "id", "scanners": "device", "switches": "device"}
_FIXED = ("version", "id", "assignments", "trials")


class Edit(Struct, frozen=True, kw_only=True):
    part: str  # a field of the site
    id: str | None = None  # which zone, rule, person or scanner
    was: Any = UNSET  # None if it was not there; unset to overwrite whatever is there
    now: Any = None  # None deletes it


class Clash(FieldError):
    """Someone else has changed the same thing."""


def plain(value: Any) -> Any:
    """As it would come back from JSON."""
    return msgspec.json.decode(msgspec.json.encode(value))


def apply_edits(site: Site, edits: Iterable[Edit]) -> Site:
    """All of them or none. Faults that the site had before do not stand in the way."""
    tree, edited = plain(site), set()
    for edit in edits:
        _apply(tree, edit)
        edited.add((edit.part, edit.id))
    changed = _site(tree)
    if unknown := next(unknown_keys(tree, plain(changed)), None):
        raise InputError(unknown)
    before = set(site_faults(site))
    new = [fault for fault in site_faults(changed) if fault not in before]
    own = [(f.field, f.message) for f in new if (f.part, f.item) in edited]
    for person in (p for p in changed.people if ("people", p.id) in edited):
        own += entry_faults(site.person(person.id), person, changed)
    refuse(own or [("", fault.message) for fault in new[:1]])
    return changed


def unknown_keys(given: Any, kept: Any, path: str = "") -> Iterator[str]:
    """A sentence for each key of `given` that is not in `kept`, the same tree after decoding.

    The types themselves pass over such keys, so that whatever is stored can always be opened.
    """
    if isinstance(given, list | tuple) and isinstance(kept, list):
        for index, (item, kept_item) in enumerate(zip(given, kept, strict=False)):
            yield from unknown_keys(item, kept_item, f"{path}[{index}]")
    elif isinstance(given, dict) and isinstance(kept, dict):
        for key, value in given.items():
            if key in kept:
                yield from unknown_keys(value, kept[key], _join(path, key))
                continue
            where = path or "a site"
            if close := difflib.get_close_matches(key.lower(), kept, n=1):
                yield f"There is no field {key!r} in {where}. The nearest is {close[0]!r}."
            else:
                yield f"There is no field {key!r} in {where}. Known: {', '.join(kept)}."


def describe(fault: SiteFault) -> str:
    where = [fault.part, repr(fault.item), fault.field] if fault.item else [fault.field]
    return f"{' '.join(where)}: {fault.message}"


def changed_fields(before: Any, after: Any) -> list[str]:
    """Names, and never values, which is all that the audit log may hold."""
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return []
    return [name for name in after if after[name] != before.get(name)]


def _apply(tree: dict[str, Any], edit: Edit) -> None:
    if edit.part not in tree or edit.part in _FIXED:
        parts = ", ".join(part for part in tree if part not in _FIXED)
        raise InputError(f"{edit.part!r} is not a part that can be edited. Those are: {parts}.")
    if edit.part not in KEYS:
        tree[edit.part] = _merged(edit, tree[edit.part], edit.part)
        return
    key, items = KEYS[edit.part], tree[edit.part]
    if edit.id is None or not isinstance(edit.now, dict | None):
        raise InputError(f"An edit of {edit.part} needs an id, and an object or null as `now`.")
    if edit.part == "people" and edit.now is None:
        raise InputError("A person leaves the site by being erased, so that no data is left over.")
    index = next((i for i, item in enumerate(items) if item[key] == edit.id), len(items))
    present = items[index] if index < len(items) else None
    merged = _merged(edit, present, "")
    if edit.part == "people" and present and merged:
        _settle_doubt(present.get("resuscitation"), merged.get("resuscitation"))
    items[index : index + 1] = [] if merged is None else [merged | {key: edit.id}]


def _settle_doubt(before: Any, after: Any) -> None:
    """A resuscitation decision that is recorded afresh is in doubt no longer."""
    was_in_doubt = isinstance(before, dict) and before.get("in_doubt")
    if was_in_doubt and isinstance(after, dict) and after != before:
        after["in_doubt"] = False


def _merged(edit: Edit, present: Any, path: str) -> Any:
    clashes: list[Fault] = []
    merged = _merge(present if edit.was is UNSET else edit.was, edit.now, present, path, clashes)
    if clashes:
        raise Clash(*clashes)
    return merged


def _clash_words(present: Any, *, is_whole: bool) -> str:
    if present is None and is_whole:
        return "Someone else has just deleted this. Save again to keep yours."
    if isinstance(present, str | float) and present != "":
        return f"Someone else has just changed this to “{present}”. Save again to keep yours."
    return "Someone else has just changed this. Save again to keep yours."


def _merge(was: Any, now: Any, present: Any, path: str, clashes: list[Fault]) -> Any:
    if all(isinstance(value, dict) for value in (was, now, present)):
        if unknown := now.keys() - present.keys():
            raise InputError(f"There is no field {min(unknown)!r}. Known: {', '.join(present)}.")
        return {
            name: _merge(was.get(name, value), now[name], value, _join(path, name), clashes)
            if name in now
            else value
            for name, value in present.items()
        }
    if was == now:
        return present
    if present not in (was, now):
        clashes.append((path, _clash_words(present, is_whole=not path)))
    return now


def _join(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def _site(tree: dict[str, Any]) -> Site:
    try:
        return msgspec.json.decode(msgspec.json.encode(tree), type=Site)
    except UnicodeEncodeError:
        raise InputError("Some text here holds half of a character. Type it again.") from None
    except msgspec.ValidationError as error:
        message, _, where = str(error).partition(" - at `$.")
        path = re.sub(r"\[(\d+)\]", r".\1", where.rstrip("`")).split(".")
        field = ".".join(path[2:] if path[0] in KEYS else path) if where else "time_zone"
        message = "This is needed" if message.endswith("got `null`") else message
        raise FieldError((field, f"{message}.")) from None
