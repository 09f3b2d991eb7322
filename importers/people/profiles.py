"""What a row says, put into a profile. An empty cell changes nothing, and nothing is made up."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, TypeVar, get_args

from msgspec.structs import replace

from domain.language import t
from domain.site import Consent, Contact, Monitoring, Person, Resuscitation
from domain.site_lists import FIELDS, Doubt, Row
from domain.site_words import resuscitation_words
from importers.people import words
from importers.people.names import has_part, is_same_name, is_written_alike, name_in
from importers.tables.cells import parse_number, plain, typed_unit

_Meaning = TypeVar("_Meaning")
_UNNAMED_CONTACT = "Contact"


def updated(person: Person, row: Row, *, overrule: bool) -> Person:
    number, role = row.cells.get("number", ""), _role(row)
    decision = None
    if (role or person.role) == "resident":
        decision = _resuscitation(person.resuscitation, row, overrule=overrule)
    elif row.cells.keys() & words.DECISIONS:  # in a list of staff, "CPR" is their training
        row.remarks.append(t("No resuscitation decision is read for staff."))
    changes: dict[str, Any] = {
        "name": _name(person, row),
        "number": None if number in ("", person.id) else number,
        "born": row.cells.get("born"),
        "notes": row.cells.get("notes"),
        "role": role,
        "resuscitation": decision,
        "consents": _consents(person, row),
        "contacts": _with_contact(_with_contact(person.contacts, row, ""), row, "_2"),
        "limits": replace(person.limits, **_limits(row)),
    }
    for flag in words.FLAGS:
        changes[flag] = _choice(row, flag, words.RISK if flag.endswith("risk") else words.YES_NO)
    person = replace(
        person, **{name: value for name, value in changes.items() if value is not None}
    )
    mentioned = words.ABOUT_RESUSCITATION.search(row.cells.get("notes", ""))
    if person.resuscitation.status == "not_recorded" and (
        mentioned or "resuscitation_date" in row.cells
    ):
        row.remarks.append(t("The row touches on resuscitation, but records no decision."))
    return person


def _name(person: Person, row: Row) -> str | None:
    name = name_in(row.cells)
    parts = [row.cells[field] for field in ("given", "family") if field in row.cells]
    if not any(map(str.isalpha, name)):
        if not row.doubts:
            row.doubts.append(Doubt(t("There is no name."), "cells", "name"))
    elif len(parts) == 2 and not all(has_part(name, part) for part in parts):
        said = t(
            "“{name}” is not {parts}. One of them may be someone else.",
            name=name,
            parts=" ".join(parts),
        )
        row.doubts.append(Doubt(said, "cells", "name"))
    elif words.ABOUT_RESUSCITATION.search(name) or words.NOT_HERE.search(
        "".join(re.findall(r"\(.*\)", plain(name)))
    ):
        row.doubts.append(Doubt(t("“{name}” is more than a name.", name=name), "cells", "name"))
    elif re.search("[*†※]", name):
        row.remarks.append(t("The name has a mark. See whether the list says what it means."))
    if person.name and is_same_name(person.name, name) and not is_written_alike(person.name, name):
        row.remarks.append(t("The list calls them “{name}”.", name=name))
    return None if not name or is_same_name(person.name, name) else name


def _choice(row: Row, field: str, meanings: Mapping[str, _Meaning]) -> _Meaning | None:
    if (text := row.cells.get(field)) is None:
        return None
    word, label = words.answer_in(text), t(FIELDS[field])
    if words.folded(text) in words.NOT_KNOWN:
        row.remarks.append(t("{field}: “{text}” changes nothing.", field=label, text=text))
    elif word is not None and word in meanings:
        return meanings[word]
    elif all(doubt.subject != field for doubt in row.doubts):
        said = t("{field}: “{text}” is not a clear yes or no.", field=label, text=text)
        row.doubts.append(Doubt(said, "cells", field))
    return None


def _role(row: Row) -> Literal["resident", "staff"] | None:
    if (text := row.cells.get("role")) is None:
        return None
    if role := words.role_in(text):
        return role
    said = t("Role: is “{text}” a resident or staff?", text=text)
    row.doubts.append(Doubt(said, "cells", "role"))
    return None


def _resuscitation(present: Resuscitation, row: Row, *, overrule: bool) -> Resuscitation | None:
    """The list may be older than the decision that is recorded, unless its date shows otherwise."""
    stated, form = (
        _choice(row, "resuscitation", words.RESUSCITATION),
        _choice(row, "dnr", words.DNR),
    )
    if stated and form and (stated == "not_for") != (form == "not_for"):
        row.doubts.append(Doubt(t("The two columns about resuscitation disagree."), "cells", "dnr"))
        return None
    status = form if stated in (None, "not_recorded") and form else stated
    if status is None or (status == "not_recorded" and present.status != "not_for"):
        return None
    listed = Resuscitation()
    if status != "not_recorded":
        day, author = row.cells.get("resuscitation_date"), row.cells.get("resuscitation_by")
        known = author and words.folded(author) not in words.NOT_KNOWN
        listed = Resuscitation(status=status, date=day, author=author if known else None)
    is_newer = bool(listed.date and present.date and listed.date > present.date)
    if status == present.status:
        return listed if is_newer and listed.author else _filled_in(present, listed)
    if present.status == "not_recorded" or is_newer or overrule:
        return listed
    said = t(
        "They are recorded as “{present}”, and the list says “{listed}”. Say which holds.",
        present=resuscitation_words(present),
        listed=resuscitation_words(listed),
    )
    row.doubts.append(Doubt(said, "overrule", "resuscitation" if stated else "dnr"))
    return None


def _filled_in(present: Resuscitation, listed: Resuscitation) -> Resuscitation:
    """One signing's date must not be put beside another's author."""
    pairs = ((present.date, listed.date), (present.author, listed.author))
    if any(ours and theirs and ours != theirs for ours, theirs in pairs):
        return present
    return replace(
        present, date=present.date or listed.date, author=present.author or listed.author
    )


def _consents(person: Person, row: Row) -> tuple[Consent, ...] | None:
    """A list never takes a refusal back: it may be older than the refusal."""
    if (given := _choice(row, "consent", words.CONSENT)) is None:
        return None
    if given and not all(consent.given for consent in person.consents):
        row.remarks.append(t("They have refused some monitoring, and that stands."))
    # GPS is agreed to by itself, so a list's "yes" does not give it. A "no" takes it away.
    kept = [consent for consent in person.consents if given or not consent.given]
    by, day = row.cells.get("consent_by", ""), row.cells.get("consent_date")
    lacking = [to for to in get_args(Monitoring) if all(consent.to != to for consent in kept)]
    return (*kept, *(Consent(to=to, given=given, by=by, date=day) for to in lacking))


def _with_contact(contacts: tuple[Contact, ...], row: Row, suffix: str) -> tuple[Contact, ...]:
    fields = ("contact", "relation", "phone", "email")
    said = {field: " ".join(row.cells.get(field + suffix, "").split()) for field in fields}
    nothing = words.NOT_KNOWN | {"none", "無"}
    said = {
        field: text for field, text in said.items() if text and words.folded(text) not in nothing
    }
    if re.fullmatch(r"[-+()\d ]{7,}", said.get("contact", "")) and "phone" not in said:
        said["phone"] = said.pop("contact")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", said.get("phone", ""), re.I):
        text = said.pop("phone")
        row.remarks.append(
            t("Phone: Excel has cut the digits off “{text}”, so it is not read.", text=text)
        )
    if not said:
        return contacts
    name = said.pop("contact", _UNNAMED_CONTACT + suffix.replace("_", " "))
    if not any(is_same_name(contact.name, name) for contact in contacts):
        return (*contacts, Contact(name=name, **said))
    return tuple(replace(c, **said) if is_same_name(c.name, name) else c for c in contacts)


def _limits(row: Row) -> dict[str, float]:
    limits = {}
    for field in (field for field in words.LIMITS if field in row.cells):
        text, value = row.cells[field], math.nan
        if field == "turn_every_h":
            text = re.sub(r"(?<=\d) ?(h|hrs?|hours?|hourly|小時)$", "", text, flags=re.I)
        with suppress(ValueError):
            value = parse_number(text, "," if "," in text else ".", typed_unit(text))
        if math.isfinite(value):
            limits[field] = value
        else:
            said = t("{field}: “{text}” is not a number.", field=t(FIELDS[field]), text=text)
            row.doubts.append(Doubt(said, "cells", field))
    return limits
