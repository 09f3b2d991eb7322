"""What the text of one cell means: a column's name, a unit or a number."""

import math
import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

MISSING = frozenset(
    {"", "-", "--", "?", "na", "n/a", "nan", "null", "none", "inf", "-inf", "+inf", "infinity"}
    | {"-infinity", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
    | {"!"}  # an AD8232's usual sketch prints it while a lead is off
)

_LONGEST = 200  # of a number or a heading
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisecond milliseconds",
    "us": "us usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "min": "min minute minutes",
    "V": "v volt volts",
    "mV": "mv millivolt millivolts",
    "uV": "uv microvolt microvolts",
    "nV": "nv",
    "counts": "counts count adc adu lsb raw",
    "m/s2": "m/s2 m/s/s ms-2 ms2 mps2",
    "g": "g",
    "mg": "mg millig milli-g",
    "rad/s": "rad/s rads rps",
    "deg/s": "deg/s °/s dps degs degrees/s",
    "uT": "ut microtesla",
    "gauss": "gauss",
    "bpm": "bpm 1/min beats/min",
    "m": "m metres meters",
    "cm": "cm",
    "mm": "mm",
    "deg": "deg degrees °",
    "rad": "rad radians",
    "%": "%",
    "°F": "°f degf fahrenheit",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s+/\s*|[\s_])(m_s2|rad_s|deg_s|[^\s_]+)")
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])?(?P<digits>[.,]?\d[\d.,' ]*?)(?P<power>[eE][-+]?\d+)?"
    r"(?P<minus>-)?(?(open)\)) ?(?P<unit>[^\d\s.,:/+-][^\s]*)?"
)
_GROUPS = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_FACTOR = re.compile(r"(\d+(?:\.\d+)?(?:e-\d\d?)?)(?:/([1-9]\d{0,9}))? ?(\D+)")
_PROOFS = {
    mark: re.compile(
        rf"^[-+(−\s]{{0,9}}(?:(?:0|\d{{4,}})?[{mark}]\d+|\d+[{mark}](?:\d\d?|\d{{4,}}|\d+(?=[eE]))"
        rf"|\d+(?:[{other}' ]\d{{3}})+[{mark}]\d+|\d+(?:[{other}]\d{{3}}){{2,}})(?![\d.,:/])",
        re.M,
    )
    for mark, other in (".,", ",.")
}
_DOTTED_DATE = re.compile(r"\d{1,4}\.\d\d?\.\d{1,4}")
_DATED = re.compile(
    r"\d{1,4}[-/.年 ]\w{1,9}[-/.月 ]\d{1,4}|\d{1,2}:\d\d|[A-Za-z]{3,9} \d\d?, \d{4}"
)


def plain(text: str) -> str:
    """Full-width digits, typographic signs and odd spaces as their ordinary selves."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()


def unit_key(text: str) -> str | None:
    """One spelling for each known unit: "µV", "[uv]" and "microvolts" are all "uV"."""
    word = plain(text).casefold().replace("μ", "u").replace("_", "/")
    return _UNITS.get(re.sub(r"[\s^()\[\]'*·]", "", word))


@lru_cache(maxsize=1024)
def split_name(heading: str) -> tuple[str, str | None]:
    """A heading's name, folded for comparing, and its unit. An unknown unit stays as written."""
    heading = plain(heading[:_LONGEST]).strip("#' ")
    unit = None
    if (found := _BRACKETED.search(heading)) and found.start():
        heading, unit = heading[: found.start()], unit_key(found[1]) or found[1].strip() or None
    elif (found := _SUFFIXED.fullmatch(heading)) and (unit := unit_key(found[2])):
        heading = found[1]
    return name_key(heading), unit


@lru_cache(maxsize=1024)
def name_key(heading: str) -> str:
    """Fold away letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", plain(heading).casefold())


def is_number(text: str) -> bool:
    if len(text) >= _LONGEST or _DOTTED_DATE.fullmatch(text):
        return False
    found = _NUMBER.fullmatch(plain(text))
    return found is not None and (found["unit"] is None or unit_key(found["unit"]) is not None)


def is_value(text: str) -> bool:
    """A number, a date or a time: something that a heading is not."""
    return is_number(text) or _DATED.match(plain(text).lstrip("'[")) is not None


def proven_mark(numbers: list[str]) -> str | None:
    """The decimal mark that these prove. "1,234" and "12" prove nothing."""
    texts = "\n".join(numbers)
    if not (marks := [mark for mark in ".," if mark in texts]):
        return None
    proofs = {
        mark: len(_PROOFS[mark].findall(plain(texts[:2000].rpartition("\n")[0]))) for mark in ".,"
    }
    if any(proofs.values()):
        return max(proofs, key=proofs.__getitem__)
    return next((mark for mark in marks if _PROOFS[mark].search(plain(texts))), None)


def split_factor(unit: str | None) -> tuple[float, str | None]:
    """A unit may be a part of a known one, as Bluetooth's "1/1024 s" is."""
    if (found := _FACTOR.fullmatch(unit or "")) and (known := unit_key(found[3])):
        return float(found[1]) / int(found[2] or 1), known
    return 1.0, unit


def parse_number(text: str, mark: str, unit: str | None = None) -> float:
    """ValueError if it is no number with that decimal mark, or has another unit typed beside it."""
    with suppress(ValueError):
        return float(text if mark == "." else text.replace(".", "?").replace(",", "."))
    if text.strip().casefold() in MISSING:
        return math.nan
    found = _NUMBER.fullmatch(plain(text))
    if found is None or (found["unit"] and unit_key(found["unit"]) != (unit or "")):
        raise ValueError(text)
    whole, _, fraction = found["digits"].strip().partition(mark)
    if _GROUPS.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    value = float(f"{whole}.{fraction}{found['power'] or ''}")
    return -value if found["sign"] == "-" or found["open"] or found["minus"] else value


def typed_unit(text: str) -> str | None:
    found = _NUMBER.fullmatch(plain(text))
    return unit_key(found["unit"] or "") if found else None
