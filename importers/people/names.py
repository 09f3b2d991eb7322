"""The ways in which one name gets written."""

import re
import unicodedata
from collections.abc import Mapping
from difflib import SequenceMatcher
from functools import lru_cache

from importers.people import words
from importers.tables.cells import name_key, plain

_LONGEST = 200


def name_in(cells: Mapping[str, str]) -> str:
    """From a row's Name, First name and Surname, of which "Name" may be either of the others."""
    name, given, family = (cells.get(field, "") for field in words.NAMES)
    if name and family and not given and not has_part(name, family):
        name, given = "", name
    elif name and given and not family and not has_part(name, given):
        name, family = "", name
    joined = family + given if words.CHINESE.fullmatch(family + given) else f"{given} {family}"
    name = " ".join((name or joined).split())
    # Two characters are often spaced out to the width of three.
    return name.replace(" ", "") if words.CHINESE.fullmatch(name.replace(" ", "")) else name


def has_part(name: str, part: str) -> bool:
    """As whole words: Martina's surname may be Martin."""
    if words.CHINESE.fullmatch(part):
        return part in name
    return set(parts_of(part)) <= set(parts_of(name))


@lru_cache(maxsize=8192)
def parts_of(name: str) -> tuple[str, ...]:
    """Its words in alphabetical order, without titles, accents or a nickname in brackets."""
    text = re.sub(r"\(.*?\)|[\"“].*?[\"”]|['’]", "", plain(name[:_LONGEST])).casefold()
    letters = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    parts = [words.CHINESE_TITLE.sub("", part) for part in re.findall(r"\w+", letters)]
    return tuple(sorted(part for part in parts if part and part not in words.TITLES))


def is_written_alike(first: str, second: str) -> bool:
    return name_key(first) == name_key(second)


def is_same_name(first: str, second: str) -> bool:
    """ "LEE, Ann" and "Mrs Ann Lee" are."""
    same_words = parts_of(first) == parts_of(second) != ()
    return is_written_alike(first, second) or (same_words and not are_mr_and_mrs(first, second))


def are_mr_and_mrs(first: str, second: str) -> bool:
    """A couple may differ in nothing but their titles."""
    return any(
        words.HIS_TITLE.search(his) and words.HER_TITLE.search(hers)
        for his, hers in ((first, second), (second, first))
    )


def resembles(first: str, second: str, *, same_birthday: bool) -> bool:
    """With one birthday, a shared word is enough. Without, it takes a middle name or a slip."""
    ours, theirs = set(parts_of(first)), set(parts_of(second))
    shared = ours & theirs
    if not set(_less_one_character(first)).isdisjoint(_less_one_character(second)):
        return True
    if not (shared or same_birthday):
        return False
    if shared and (same_birthday or shared in (ours, theirs)):
        return True
    rest = [" ".join(sorted(parts - shared)) for parts in (ours, theirs)]
    if any(map(str.isdigit, rest)):
        return False
    initial = min(map(len, rest)) == 1 and rest[0][:1] == rest[1][:1]
    return initial or SequenceMatcher(None, rest[0], rest[1]).ratio() >= (
        0.5 if same_birthday else 0.8
    )


def clues_to(name: str) -> list[str]:
    """Two names that resemble each other, and have no birthday in common, share one of these."""
    return [*parts_of(name), *_less_one_character(name)]


def _less_one_character(name: str) -> list[str]:
    """A Chinese name has no words to share, and a slip changes one character of it."""
    if not (words.CHINESE.fullmatch(name) and 3 <= len(name) <= 4):
        return []
    return [f"{name[:place]}?{name[place + 1 :]}" for place in range(len(name))]
