"""Entries of the audit log in the reader's words.

The log holds ids, so that it can outlive an erasure. They are given today's names here.
"""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from domain.language import t, translatable
from domain.roles import Role
from domain.setting_words import FIELDS, field_words, rule_words, zone_words
from domain.site import Site
from domain.site_edits import KEYS
from fusion_server.store.audit import COMMAND_LINE

ROLES: dict[Role, str] = {
    "carer": translatable("Carer"),
    "nurse": translatable("Nurse"),
    "manager": translatable("Manager"),
    "administrator": translatable("Administrator"),
    "wall": translatable("Wall display"),
    "relative": translatable("Resident or relative"),
}
ACTIONS = {
    "account.added": translatable("Added an account"),
    "account.changed": translatable("Changed an account"),
    "account.password": translatable("Set a password"),
    "account.removed": translatable("Removed an account"),
    "audit.exported": translatable("Exported the audit log"),
    "backup.begun": translatable("Began a backup"),
    "backup.made": translatable("Made a backup"),
    "backup.restored": translatable("Restored a backup"),
    "call.recorded": translatable("Recorded a call"),
    "call.struck": translatable("Struck out a call"),
    "care_facts.viewed": translatable("Was shown key facts and contacts"),
    "care_plan.viewed": translatable("Opened a care plan"),
    "check.claimed": translatable("Said that a visit was theirs"),
    "check.from_desk": translatable("Made a night check from the desk"),
    "check.recorded": translatable("Recorded a night check"),
    "check.struck": translatable("Struck out a night check"),
    "device.added": translatable("Added a device"),
    "device.assigned": translatable("Handed out a device"),
    "device.enrolled": translatable("Joined as a device"),
    "device.enrolling": translatable("Showed a QR code for a device"),
    "device.replaced": translatable("Replaced a strap"),
    "device.returned": translatable("Took a device back"),
    "device.revoked": translatable("Revoked a device"),
    "fall.dismissed": translatable("Said that an alarm was no fall"),
    "fall.observations_stopped": translatable("Stopped the observations after a fall"),
    "fall.recorded": translatable("Recorded a fall"),
    "fall.struck": translatable("Struck out a fall"),
    "fall.viewed": translatable("Opened the record of a fall"),
    "falls.exported": translatable("Exported the falls register"),
    "falls.viewed": translatable("Opened the falls register"),
    "family.messaged": translatable("Sent the family a message"),
    "incident.edited": translatable("Edited an incident"),
    "incident.held": translatable("Held an incident's recording"),
    "incident.logged": translatable("Logged an incident"),
    "incident.released": translatable("Released an incident's recording"),
    "leads.calibrated": translatable("Calibrated the twelve leads"),
    "ischemia_model.added": translatable("Chose an ischemia model of the ward's own"),
    "ischemia_model.deleted": translatable("Removed the ward's own ischemia model"),
    "message_route.added": translatable("Added a route for messages"),
    "message_route.edited": translatable("Changed a route for messages"),
    "message_route.removed": translatable("Removed a route for messages"),
    "night_chart.viewed": translatable("Opened the night chart"),
    "people.added": translatable("Added a person"),
    "people.changed": translatable("Changed a profile"),
    "people.died": translatable("Recorded a death"),
    "people.discharged": translatable("Discharged a resident"),
    "people.erased": translatable("Erased a person's data"),
    "people.exported": translatable("Exported a person's data"),
    "people.imported": translatable("Imported a person"),
    "people.moved_out": translatable("Recorded a move out"),
    "people.readmitted": translatable("Readmitted a resident"),
    "posture.calibrated": translatable("Calibrated posture"),
    "record.exported": translatable("Exported a health record"),
    "record.noted": translatable("Wrote a note"),
    "record.observed": translatable("Recorded observations"),
    "record.shared": translatable("Shared an entry with the family"),
    "record.struck": translatable("Struck out an entry"),
    "record.unshared": translatable("Stopped sharing an entry"),
    "record.viewed": translatable("Opened a health record"),
    "recording.downloaded": translatable("Downloaded an export"),
    "recording.exported": translatable("Exported a recording"),
    "recording.rerun": translatable("Ran a what-if"),
    "recording.viewed": translatable("Watched a recording"),
    "rules.added": translatable("Added a zone rule"),
    "rules.changed": translatable("Changed a zone rule"),
    "rules.deleted": translatable("Removed a zone rule"),
    "scanners.added": translatable("Placed a scanner"),
    "scanners.changed": translatable("Changed a scanner"),
    "scanners.deleted": translatable("Took a scanner off the plan"),
    "sign-in": translatable("Signed in"),
    "sign-in.failed": translatable("Failed to sign in"),
    "sign-out": translatable("Signed out a wall display"),
    "site.exported": translatable("Exported the site"),
    "site.imported": translatable("Imported a site"),
    "switches.added": translatable("Set up a cord or sensor"),
    "switches.changed": translatable("Changed a cord or sensor"),
    "switches.deleted": translatable("Removed a cord or sensor"),
    "alarm.judged": translatable("Marked an alarm true or false"),
    "commissioning.tested": translatable("Tested a room"),
    "load.exported": translatable("Exported the alarm load"),
    "trial.ended": translatable("Ended the trial, and went live"),
    "trial.started": translatable("Started a silent trial"),
    "track.cleared": translatable("Said that nobody is there"),
    "track.named": translatable("Named someone on the map"),
    "track.unnamed": translatable("Took a name off the map"),
    "zones.added": translatable("Drew a zone"),
    "zones.changed": translatable("Changed a zone"),
    "zones.deleted": translatable("Removed a zone"),
}
# Our own words in a detail. They are looked up only where no name can stand.
_TERMS = {
    "what_if": translatable("What if"),
    "clip": translatable("Clip that replays elsewhere"),
    "report": translatable("Incident report (HTML)"),
    "ecg": translatable("ECG (WFDB and EDF)"),
    "tracks": translatable("Tracks (CSV)"),
    "alarms": translatable("Alarms (CSV)"),
    "person": translatable("All of one person's data"),
    "summary": translatable("Summary"),
    "family": translatable("The family's page"),
    "csv": "CSV",
    "fhir": "FHIR",
    "by command": translatable("Command line"),
    "with its people": translatable("With its people"),
    "add": translatable("New"),
    "update": translatable("Changed"),
    "forgotten": translatable("Start again"),
    "upright": translatable("Upright"),
    "supine": translatable("On the back"),
    "prone": translatable("On the front"),
    "left": translatable("Left side"),
    "right": translatable("Right side"),
}
_ROUTE_TERMS = {
    "apprise": translatable("Phone, mail or chat"),
    "webhook": translatable("Signed webhook"),
    "heartbeat": translatable("Heartbeat"),
    "push": "Web Push",
    "name": translatable("Name"),
    "level": translatable("Who"),
    "priority": translatable("Carries"),
    "language": translatable("Language"),
    "url": translatable("Address"),
    "ward_url": translatable("Where the phone finds Wardwatch"),
    "unconfirmed": translatable("Also tell family when nobody has answered, before staff confirm"),
}
_UTC = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ"
_STRETCH = re.compile(rf"(.*?),? (?:from )?({_UTC}|-?\d{{1,11}}) to ({_UTC}|-?\d{{1,11}})")


class Worded(NamedTuple):
    who: str
    did: str
    about: str
    detail: str


class AuditWords:
    def __init__(self, site: Site, route_names: Mapping[str, str]) -> None:
        self._site, self._route_names = site, route_names
        self._names = {person.id: person.name for person in site.people}

    def entry(self, account: str | None, action: str, subject: str | None, detail: str) -> Worded:
        who = t("Command line") if account == COMMAND_LINE else account or ""
        about = self._names.get(subject or "") or subject or ""
        return Worded(who, _did(action), about, self._detail(action, detail) if detail else "")

    def _detail(self, action: str, detail: str) -> str:
        part, _, verb = action.partition(".")
        if part in FIELDS and verb in ("added", "changed", "deleted"):
            return self._edit(part, detail)
        if part == "message_route":
            route, *rest = detail.split(", ")
            name = self._route_names.get(route) or t("since removed ({id})", id=route)
            return _listed(name, [t(_ROUTE_TERMS.get(word, word)) for word in rest])
        if action in ("account.added", "account.changed"):
            return _account(detail)
        if action == "sign-out":
            return detail.removeprefix("the wall display ")
        if part == "sign-in" or action == "device.enrolled":
            return t("from {address}", address=detail.removeprefix("from "))
        if part in ("account", "backup", "device"):
            return detail
        if action == "people.erased":
            return t(detail)
        if stretch := _STRETCH.fullmatch(detail):
            start, end = map(self._time, stretch.groups()[1:])
            return _listed(_term(stretch[1]), [t("{low} to {high}", low=start, high=end)])
        if moment := re.fullmatch(f"at ({_UTC})", detail):
            return self._time(moment[1])
        return t(", ").join(map(_term, detail.split(", ")))

    def _edit(self, part: str, detail: str) -> str:
        """The id of what was edited, if the part is a list, and then the fields that changed."""
        item, fields = ("", detail) if part not in KEYS else _item_and_fields(detail)
        changed = list(dict.fromkeys(field_words(name) for name in fields.split(", ") if name))
        rule = next((rule for rule in self._site.rules if rule.id == item), None)
        names = {
            "zones": zone_words(self._site, item) if part == "zones" else None,
            "rules": rule and rule_words(self._site, rule),
            "scanners": item,
            "switches": item,
        }
        name = names[part] or t("since removed ({id})", id=item) if part in names else ""
        return _listed(name, changed)

    def _time(self, written: str) -> str:
        at = datetime.fromisoformat(written).timestamp() if "T" in written else int(written)
        return f"{datetime.fromtimestamp(max(at, 0), ZoneInfo(self._site.time_zone)):%F %T}"


def _did(action: str) -> str:
    if action in ACTIONS:
        return t(ACTIONS[action])
    part = action.partition(".")[0]
    if part in FIELDS and part not in KEYS:
        return t("Changed a setting: {setting}", setting=field_words(part))
    return re.sub("[._]", " ", action)  # from a later version


def _item_and_fields(detail: str) -> tuple[str, str]:
    """An id may hold spaces and commas, so the fields are known by their names."""
    for space in re.finditer(" ", detail):
        if detail[space.end() :].partition(", ")[0] in FIELDS:
            return detail[: space.start()], detail[space.end() :]
    return detail, ""


def _account(detail: str) -> str:
    if found := re.fullmatch(rf"(.*) as ({'|'.join(ROLES)})(, visitor-safe)?", detail):
        role = next(words for role, words in ROLES.items() if role == found[2])
        return _listed(found[1], [t(role), *([t("Visitors can see it")] if found[3] else [])])
    if name := re.fullmatch("(.*), the first", detail):
        return _listed(name[1], [t("The first administrator")])
    return detail


def _term(term: str) -> str:
    if numbered := re.fullmatch(r"(incident|track) (\d+)", term):
        n = numbered[2]
        return t("Incident {n}", n=n) if numbered[1] == "incident" else t("Track {n}", n=n)
    if entry := re.fullmatch(r"(?:note-|observation-|check )?(\d+)", term):
        return t("Entry {n}", n=entry[1])
    if days := re.fullmatch(r"([\d-]{10}) to ([\d-]{10})", term):
        return t("{low} to {high}", low=days[1], high=days[2])
    return t(_TERMS[term]) if term in _TERMS else term


def _listed(subject: str, parts: list[str]) -> str:
    return t(": ").join(filter(None, [subject, t(", ").join(parts)]))
