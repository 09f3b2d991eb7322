"""English and Traditional Chinese. `zh-hant.json` is the one catalogue, and English is its key.

Pages, browser modules and messages to phones all read it. Write `t("{n} more", n=3)` where a text
is shown, and `translatable("...")` in a table of texts. An error is a whole English sentence, which
the API and the pages match against the catalogue's placeholders. One named `{term}` is translated
too. A test fails on a text with no Chinese, and on Chinese with no text.
"""

import json
import re
from collections.abc import Mapping
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import Literal

Language = Literal["en", "zh-Hant"]

reading: ContextVar[Language] = ContextVar("reading", default="en")
"""The language of the screen behind the request in hand. Programs and commands get English."""

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_DISTINCTIVE = 25  # characters of its own, without which a text with no full stop is not matched
_LONGEST_MATCHED = 600  # matching a sentence with several gaps takes more than linear time


@cache
def chinese() -> Mapping[str, str]:
    """As written in Taiwan."""
    texts: dict[str, str] = json.loads((files("domain") / "zh-hant.json").read_bytes())
    return texts


def t(english: str, /, **values: object) -> str:
    """`t("{n} more", n=3)`, in the reader's language. Show the result, and never store it."""
    text = english if reading.get() == "en" else chinese().get(english, english)
    return _filled(text, values)


def translatable(english: str) -> str:
    """Marks a text that goes through `t` later, so that the catalogue's test finds it."""
    return english


def translated(message: str) -> str:
    """A finished English sentence, such as an error's, in the reader's language.

    The names and numbers in it stay as they are, but a `{term}` is a word of ours, such as a unit.
    A sentence that the catalogue lacks stays in English.
    """
    if reading.get() == "en":
        return message
    if message in chinese() or len(message) > _LONGEST_MATCHED:
        return t(message)
    for pattern, english in _sentences_with_gaps():
        if found := pattern.fullmatch(message):
            gaps = zip(PLACEHOLDER.findall(english), found.groups(), strict=True)
            return t(english, **{gap: t(text) if gap == "term" else text for gap, text in gaps})
    return message


def _filled(text: str, values: Mapping[str, object]) -> str:
    return PLACEHOLDER.sub(lambda gap: str(values.get(gap[1], gap[0])), text) if values else text


@cache
def _sentences_with_gaps() -> list[tuple[re.Pattern[str], str]]:
    """The wordiest first, since it is the least likely to match by chance."""
    own_length = {text: len(PLACEHOLDER.sub("", text)) for text in chinese() if "{" in text}
    sentences = [text for text, n in own_length.items() if text.endswith(".") or n >= _DISTINCTIVE]
    sentences.sort(key=lambda text: -own_length[text])
    return [
        (re.compile("(.*?)".join(map(re.escape, PLACEHOLDER.split(text)[::2])), re.DOTALL), text)
        for text in sentences
    ]
