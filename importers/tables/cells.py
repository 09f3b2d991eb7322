"""What the text of one cell means: a column's name, a unit or a number."""

import re
import unicodedata

MISSING = frozenset(
    {"", "-", "--", "?", "na", "n/a", "nan", "null", "none", "inf", "-inf", "+inf", "infinity"}
    | {"-infinity", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
    | {"!"}  # an AD8232's usual sketch prints it while a lead is off
)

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


def split_name(heading: str) -> tuple[str, str | None]:
    """A heading's name, folded for comparing, and its unit. An unknown unit stays as written."""
    heading = plain(heading).strip("#' ")
    unit = None
    if (found := _BRACKETED.search(heading)) and found.start():
        heading, unit = heading[: found.start()], unit_key(found[1]) or found[1].strip() or None
    elif (found := _SUFFIXED.fullmatch(heading)) and (unit := unit_key(found[2])):
        heading = found[1]
    return name_key(heading), unit


def name_key(heading: str) -> str:
    """Fold away letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", plain(heading).casefold())


def is_number(text: str) -> bool:
    found = _NUMBER.fullmatch(plain(text))
    return found is not None and (found["unit"] is None or unit_key(found["unit"]) is not None)


def is_value(text: str) -> bool:
    """A number, a date or a time: something that a heading is not."""
    return is_number(text) or _DATED.match(plain(text).lstrip("'[")) is not None


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves. "1,234" and "12" prove nothing."""
    found = _NUMBER.fullmatch(plain(text))
    if found is None or (_DATED.match(text) and not _GROUPS.fullmatch(found["digits"])):
        return None
    digits = found["digits"]
    marks = re.findall(r"[.,]", digits)
    if not marks:
        return None
    if _GROUPS.fullmatch(digits) and not found["power"]:
        return None if len(marks) == 1 else ",."[marks[0] == ","]
    return str(marks[-1])


def parse_number(text: str, mark: str) -> tuple[float, str | None]:
    """The value, and the unit typed beside it. ValueError if it is no number with that mark."""
    found = _NUMBER.fullmatch(plain(text))
    if found is None or (found["unit"] and not unit_key(found["unit"])):
        raise ValueError(text)
    whole, _, fraction = found["digits"].strip().partition(mark)
    if whole and not whole.isdecimal():
        if not _GROUPS.fullmatch(whole):
            raise ValueError(text)
        whole = re.sub(r"\D", "", whole)
    value = float(f"{whole}.{fraction}{found['power'] or ''}")
    negative = found["sign"] == "-" or found["open"] or found["minus"]
    return -value if negative else value, unit_key(found["unit"] or "")
