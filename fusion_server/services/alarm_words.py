"""Past incidents in the reader's words, for the pages that list them."""

from typing import NamedTuple

import shapely

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.language import t, translatable
from domain.setting_words import zone_words
from domain.site import Site
from fusion_server.live.news import finding, headline, usual_finding
from fusion_server.records.episodes import OUTCOMES
from fusion_server.records.shifts import Incident as Incident
from fusion_server.ward.alarms.kinds import KINDS

_MARKS = {"low": "!", "medium": "!!", "high": "!!!"}
_ACTIONS = {
    "acknowledge": translatable("I'm going"),
    "attend": translatable("I'm here"),
    "help": translatable("I need help"),
    "confirm": translatable("Confirmed"),
    "close": translatable("Closed"),
    "undo": translatable("Undo"),
    "note": translatable("Note"),
    "expected_death": translatable("Died, as expected"),
}
NONE = "–"


class IncidentWords(NamedTuple):
    who: str
    headline: str
    what: str
    where: str
    answered: str
    attended: str
    outcome: str  # with who closed it, and every note


def incident_words(site: Site, incident: Incident) -> IncidentWords:
    lead = incident.alarms[0]
    found = t(", ").join(dict.fromkeys(map(finding_words, incident.alarms)))
    what = t("Practice alarm") if incident.practice else _capital(found)
    return IncidentWords(
        who=subject_words(site, lead) or t("The whole ward"),
        headline=t(headline(lead)),
        what=f"{_MARKS[incident.priority]} {what}",
        where=place_words(site, lead) or NONE,
        answered=duration_words(incident.answered_s),
        attended=duration_words(incident.attended_s),
        outcome=_outcome(incident),
    )


def incident_moments(incident: Incident) -> list[tuple[float, str]]:
    """What happened and what people did, oldest first."""
    found = [(alarm.raised_at, _capital(finding_words(alarm))) for alarm in incident.alarms]
    done = [
        (entry.t, _joined(t(_ACTIONS.get(entry.action, entry.action)), entry.author, entry.note))
        for entry in incident.log
    ]
    return sorted(found + done, key=lambda moment: moment[0])


def finding_words(alarm: Alarm) -> str:
    if alarm.devices:
        return t("silent together: check the network and its power")
    words = t(": ").join(map(t, finding(alarm).split(": ", 2)))
    if alarm.detail or alarm.value is None:
        return words
    return f"{words} {round(alarm.value, 1):g} {KINDS[alarm.kind].unit}".strip()


def kind_words(kind: AlarmKind, rule: str | None = None) -> str:
    return _capital(t(usual_finding(kind, rule)))


def is_about_the_heart(alarm: Alarm) -> bool:
    return KINDS[alarm.kind].group == "heart"


def duration_words(seconds: float | None) -> str:
    """As a clock shows it: 0:42, or 1:02:03."""
    if seconds is None:
        return NONE
    minutes, rest = divmod(max(int(seconds), 0), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
    )


def subject_words(site: Site, alarm: Alarm) -> str | None:
    if alarm.person:
        name = site.person(alarm.person).name or alarm.person
        if alarm.person in site.spares():
            name = t("Spare {device}", device=name)
        return t("{name} (presumed)", name=name) if alarm.presumed else name
    if alarm.devices:
        return t("{n} devices", n=len(alarm.devices))
    if alarm.track is not None:
        return t("Someone not identified")
    scanner = next((each for each in site.scanners if each.device == alarm.device), None)
    return (scanner and _room_at(site, scanner.x, scanner.y)) or alarm.device


def place_words(site: Site, alarm: Alarm) -> str | None:
    """Where it happened, and not where they are now."""
    if zone := zone_words(site, alarm.zone or ""):
        return zone
    room = None if alarm.x is None or alarm.y is None else _room_at(site, alarm.x, alarm.y)
    return t("{room} (assumed)", room=room) if room and alarm.assumed else room


def _room_at(site: Site, x: float, y: float) -> str | None:
    around = (
        zone.name
        for kind in ("bathroom", "room")
        for zone in site.zones
        if zone.kind == kind and shapely.contains_xy(shapely.Polygon(zone.corners), x, y)
    )
    return next(around, None)


def _outcome(incident: Incident) -> str:
    ending = t(OUTCOMES.get(incident.outcome or "", "Closed"))
    if incident.undone:
        ending = t("Undone: “{why}” was a slip", why=ending)
    elif incident.closed_at is None:
        ending = t("Still open")
    closings = [entry for entry in incident.log if entry.action == "close"]
    notes = [entry for entry in incident.log if entry.action == "note"]
    return _joined(ending, *(_joined(each.author, each.note) for each in closings[-1:] + notes))


def _joined(*parts: str | None) -> str:
    return " · ".join(filter(None, parts))


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]
