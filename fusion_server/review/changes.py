"""The settings that a what-if tries, as changes to whatever site was in force at each moment."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import asdict, replace

from domain.controls import Configure
from domain.errors import InputError
from domain.faults import FieldError
from domain.inputs import Stamped
from domain.language import t, translated
from domain.messages import DeviceMessage, Scan, Switch
from domain.site import Limits, Site
from fusion_server.review.opening import listing

EVERY = "*"
_HISTORY = ("version", "id", "walls", "doors", "scanners", "assignments")  # facts, not settings


class Change(Struct, frozen=True):
    """`path` names fields, and within a list an id, an index or `*`. None removes from a list."""

    path: tuple[str, ...]
    value: Any


def parse_change(text: str) -> Change:
    """`people.ann.limits.high_bpm=110`, or `high_bpm=110` for everyone."""
    name, equals, written = text.partition("=")
    if not equals or not name.strip():
        raise InputError(
            f"--what-if {text!r} is neither a site file nor a setting; "
            "expected such as high_bpm=110 or methods.scd=NAME"
        )
    try:
        value = msgspec.json.decode(written)
    except msgspec.DecodeError:
        value = written.strip()
    path = tuple(name.strip().split("."))
    if path[-1] in Limits.__struct_fields__ and path[:-1] in ((), ("limits",)):
        path = ("people", EVERY, "limits", path[-1])
    return Change(path, value)


class Settings(Struct, frozen=True):
    """`site` gives its limits, zones, rules and methods first, and then the changes apply."""

    changes: tuple[Change, ...] = ()
    site: Site | None = None

    def named_people(self) -> set[str]:
        paths = (change.path for change in self.changes)
        return {path[1] for path in paths if path[0] == "people" and len(path) > 2} - {EVERY}

    def check(self, site: Site) -> None:
        """Refuse what names nothing in `site`, and what the ward itself would not be given."""
        from domain.setting_words import field_words, rule_words, zone_words
        from domain.site_checks import site_faults
        from fusion_server.ward.methods import METHODS

        site = listing(site, self.named_people() or {"anyone"})
        tried, known = self._applied(site, strict=True), site_faults(site)
        for fault in (f for f in site_faults(tried) if f not in known):
            rule = next(
                (r for r in tried.rules if (fault.part, fault.item) == ("rules", r.id)), None
            )
            zone = zone_words(tried, fault.item or "") if fault.part == "zones" else None
            setting = field_words(fault.field.rpartition(".")[2])
            parts = (rule_words(tried, rule) if rule else zone, setting, translated(fault.message))
            raise FieldError((fault.field, t(": ").join(filter(None, parts))))
        for stage, method in asdict(tried.methods).items():
            choices = METHODS.get(stage, ("default",))
            if method not in choices:
                raise InputError(f"methods.{stage} is {method!r}; expected {', '.join(choices)}")

    def apply(self, inputs: Iterable[Stamped]) -> Iterator[Stamped]:
        site, wearers = Site(), set[str]()
        for stamped in inputs:
            at, item = stamped
            if isinstance(item, Configure):
                site = item.site
                stamped = Stamped(at, Configure(self._applied(listing(site, wearers))))
            elif isinstance(item, DeviceMessage) and not isinstance(item, Scan | Switch):
                wearer = site.wearer(item.device, at)
                if wearer == item.device and wearer not in wearers:  # it stands for a person
                    wearers.add(wearer)
                    yield Stamped(at, Configure(self._applied(listing(site, wearers))))
            yield stamped

    def _applied(self, site: Site, *, strict: bool = False) -> Site:
        if other := self.site:
            people = {person.id: person for person in (*site.people, *other.people)}
            kept = {name: getattr(site, name) for name in _HISTORY}
            site = replace(other, people=tuple(people.values()), **kept).without_names()
        tree = msgspec.json.decode(msgspec.json.encode(site))
        for change in self.changes:
            with suppress(*(() if strict else (InputError,))):  # a zone may be drawn only later
                _set(tree, change.path, change.value, ".".join(change.path))
        try:
            return msgspec.convert(tree, Site)
        except msgspec.ValidationError as error:
            raise InputError(f"these settings cannot be tried: {error}") from None


def _set(node: Any, path: tuple[str, ...], value: Any, whole: str) -> None:
    if not path or not isinstance(node, dict | list):
        raise InputError(f"there is no setting {whole}")
    step, rest = path[0], path[1:]
    keys: list[Any]
    if isinstance(node, dict):
        names, keys = list(node), [step] if step in node else []
    else:
        names = [_name(item, index) for index, item in enumerate(node)]
        keys = [index for index, name in enumerate(names) if step in (name, EVERY)]
        if not keys and not rest and isinstance(value, dict):
            node.append(value)
            return
    if not keys:
        choices = ", ".join(names[:30]) or "nothing"
        raise InputError(f"there is no setting {whole}: in place of {step!r} expected {choices}")
    for key in reversed(keys):
        if rest:
            _set(node[key], rest, value, whole)
        elif value is None and isinstance(node, list):
            del node[key]
        else:
            node[key] = value


def _name(item: Any, index: int) -> str:
    return str(item.get("id", item.get("device", index)) if isinstance(item, dict) else index)
