"""Every ward's state and open alarms, as last heard through the broker."""

from dataclasses import dataclass, field

from domain.broker import AlarmNews, WardState

SILENT_AFTER_S = 6.0
_CLOSED_KEPT = 500


@dataclass
class KnownWard:
    state: WardState
    heard_at: float  # or when we began to listen, if only its retained state has come
    heard: bool = False
    alarms: dict[str, AlarmNews] = field(default_factory=dict)

    def open_alarms(self) -> list[AlarmNews]:
        return [news for news in self.alarms.values() if news.alarm.is_open]

    def is_silent(self, now: float) -> bool:
        return now - self.heard_at > SILENT_AFTER_S


class Board:
    def __init__(self) -> None:
        self.wards: dict[str, KnownWard] = {}

    def add_state(self, state: WardState, now: float, *, retained: bool) -> None:
        """A retained state may be days old, so it is no sign of life."""
        ward = self.wards.setdefault(state.ward, KnownWard(state, now))
        if retained and ward.heard:
            return
        ward.state = state
        if state.running and not retained:
            ward.heard_at, ward.heard = now, True
        listed = {news.alarm.id for news in state.alarms}
        for news in ward.open_alarms():
            if news.alarm.id not in listed and news.alarm.t < state.t:
                del ward.alarms[news.alarm.id]
        for news in state.alarms:
            self.add_alarm(news)

    def add_alarm(self, news: AlarmNews) -> None:
        """Repeats and old revisions do no harm."""
        if (ward := self.wards.get(news.ward)) is None:
            return  # its state follows within a second, and holds the alarm too
        known = ward.alarms.get(news.alarm.id)
        if known is None or known.alarm.revision <= news.alarm.revision:
            ward.alarms[news.alarm.id] = news
        for old in [n for n in ward.alarms.values() if not n.alarm.is_open][:-_CLOSED_KEPT]:
            del ward.alarms[old.alarm.id]

    def expect_all(self, now: float) -> None:
        """After a gap in our own listening, each ward gets time to be heard again."""
        for ward in self.wards.values():
            ward.heard_at, ward.heard = now, False

    def label(self, ward: str) -> str:
        """What staff call a ward. Two of one name are told apart by the names they joined under."""
        name = self.wards[ward].state.name
        shared = sum(known.state.name == name for known in self.wards.values()) > 1
        return f"{name} ({ward})" if shared else name

    def silent(self, now: float) -> list[str]:
        """The label of each ward that has gone silent."""
        return [self.label(ward) for ward, known in self.wards.items() if known.is_silent(now)]

    def home_of(self, device: str, now: float) -> str | None:
        """The ward, if it is running, whose resident wears this device."""
        for name, ward in self.wards.items():
            if device in ward.state.devices and ward.heard and not ward.is_silent(now):
                return name
        return None
