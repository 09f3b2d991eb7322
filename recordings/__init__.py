"""Recordings: MCAP files that hold a checkpoint, the ward's inputs as fed, and its events.

`writer` and `reader` handle one file, `index` finds one's way in it without unpacking it, and
`archive` treats many as one stretch of time. `erasure` and `aliases` rewrite what a file holds.
"""

from typing import NamedTuple

FORMAT_VERSION = 3
PROFILE = "wardwatch"
INPUT_ENCODING = "wardwatch-msgpack"
FOLDER = "recordings"  # within a ward's data folder

# MCAP metadata records between the chunks. They repeat what a seek needs from anywhere earlier.
SITE_MARK = "site"
ALARM_MARK = "alarm"
NAMES_MARK = "names"


class Entry(NamedTuple):
    """One input or event, still encoded."""

    t: float
    topic: str  # /inputs/TYPE[/DEVICE] or /events/TYPE[/PERSON]
    data: bytes

    @property
    def is_input(self) -> bool:
        return self.topic.startswith("/inputs/")

    @property
    def kind(self) -> str:
        return self.topic.split("/", 3)[2]

    @property
    def owner(self) -> str | None:
        parts = self.topic.split("/", 3)
        return parts[3] if len(parts) > 3 else None


def topic_of(group: str, kind: str, owner: str | None) -> str:
    return f"/{group}/{kind}" if owner is None else f"/{group}/{kind}/{owner}"
