"""What a heading means, alone or under another."""

import re
from typing import NamedTuple

from importers.people import words
from importers.tables.cells import name_key, plain

_LONGEST = 120
_OUTDATED = ("room", "bed", *words.DECISIONS)  # under such as "Previous"
# Only what cannot change the meaning is dropped: "Resuscitation (DNR)" is not "Resuscitation".
_ASIDE = re.compile(
    r"[(\[]\s*(y(es)?\s*(/|or)\s*no?|[dmy]{1,4}([-/. ][dmy]{1,4}){2}|if \w+|optional|required|s|"
    r"bpm|%|h|hours|民國年?|西元年?|年/月/日|是/否|有/無|必填)\s*[)\]]|(?<=\w )y/n$|['’]s\b|"
    r"(?<=\w) (details|information|info)$|(?<=\w)資料$|^民國",
    re.I,
)
_SECOND = re.compile(
    r"\b(second|2nd|secondary|alternative|other)\b|第二|次要|(?<![a-z\d])2|2\b|二$", re.I
)
_FIRST = re.compile(r"\b1st\b|\bfirst(?= contact| next)|第一|1\b|一$", re.I)
_BACKWARDS = re.compile(r"(.+?)(?: of (?:the )?| ?\()(.+?)\)?", re.I)


class Meaning(NamedTuple):
    field: str | None
    subject: str | None = None  # if the heading says whom it is about


def meaning_of(heading: str, above: str = "") -> Meaning:
    if not heading or name_key(heading) == name_key(above):
        heading, above = heading or above, ""
    own = _in_either_language(heading)
    if not above:
        return own
    subject, second = subject_of(above), bool(_SECOND.search(above))
    if subject is None and own.field in _OUTDATED and words.NOT_HERE.search(above):
        return Meaning(None)
    if subject is None:
        return own if own.field else _in_either_language(f"{above} {heading}")
    for text in (heading, *_languages(heading)):
        if field := words.PARTS[subject].get(name_key(_bare(text))):
            return Meaning(f"{field}_2" if second and subject == "contact" else field, subject)
    if subject in ("contact", "outsider") and own.field in words.PERSONAL:
        return Meaning(None, subject)
    if subject == "resident" and own.field in ("phone", "email") and not own.subject:
        return Meaning(None, subject)
    if subject == "outsider" and own.field in ("phone", "email", "relation", "contact"):
        return Meaning(None, subject)
    return own


def subject_of(text: str) -> str | None:
    for each in (text, *_languages(text)):
        if subject := words.SUBJECTS.get(name_key(_uncounted(_bare(each)))):
            return subject
    return None


def is_heading_word(text: str) -> bool:
    key = name_key(_bare(text))
    return meaning_of(text) != Meaning(None) or any(key in part for part in words.PARTS.values())


def _bare(text: str) -> str:
    return _ASIDE.sub("", " ".join(plain(text[:_LONGEST]).split())).strip()


def _uncounted(text: str) -> str:
    return _FIRST.sub("", _SECOND.sub("", text))


def _languages(text: str) -> list[str]:
    """The two halves of a heading such as "姓名 Name"."""
    halves = ["".join(words.CHINESE.findall(text)), words.CHINESE.sub("", text)]
    return halves if all(map(name_key, halves)) else []


def _in_either_language(heading: str) -> Meaning:
    if (whole := _alone(_bare(heading))).field or not (halves := _languages(_bare(heading))):
        return whole
    chinese, english = (_alone(half.strip(" ()/")) for half in halves)
    return english if chinese.field == english.field else whole


def _alone(text: str) -> Meaning:
    if field := words.HEADINGS.get(name_key(text)):
        return Meaning(field)
    found = _about_a_subject(_uncounted(text))
    if found.subject is None and (parts := _BACKWARDS.fullmatch(text)):
        found = _about_a_subject(_uncounted(f"{parts[2]} {parts[1]}"))
    if found.field and _SECOND.search(text):
        return Meaning(f"{found.field}_2" if found.subject == "contact" else None, found.subject)
    return found


def _about_a_subject(text: str) -> Meaning:
    key, outsider = name_key(text), False
    for start, subject in words.SUBJECTS.items():
        if not key.startswith(start):
            continue
        if key == start and subject == "contact":
            return Meaning("contact", subject)
        if field := words.PARTS[subject].get(key.removeprefix(start)):
            return Meaning(field, subject)
        outsider |= subject == "outsider"
    return Meaning(None, "outsider" if outsider else None)
