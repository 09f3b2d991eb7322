"""One message, ready for whichever service carries it."""

from dataclasses import dataclass

from domain.alarms import Priority
from domain.broker import AlarmNews


@dataclass(frozen=True)
class Button:
    label: str
    path: str  # a POST to it is the answer
    if_refused: str
    if_unconfirmed: str


@dataclass(frozen=True, kw_only=True)
class Message:
    title: str
    body: str
    loudness: Priority | None  # None makes no sound
    recipient: str = ""
    news: AlarmNews | None = None  # None unless it is about one alarm
    call: int | None = None  # as in the outbox
    ward_url: str = ""  # where `link` and `button` lead; empty if that is not known
    link: str | None = None  # a path
    link_label: str = ""
    button: Button | None = None
