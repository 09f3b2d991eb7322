"""The display's Traditional Chinese, so that a message words an alarm as the screen does."""

import json
import re
from pathlib import Path

_DICTIONARY = Path(__file__).parent / "assets" / "zh-hant.js"


def display_chinese() -> dict[str, str]:
    """The file has one pair of JSON strings on each line."""
    pairs = re.findall(r'^  (".*"): (".*"),$', _DICTIONARY.read_text("utf-8"), re.MULTILINE)
    return {json.loads(english): json.loads(chinese) for english, chinese in pairs}
