"""The site's settings as staff would name them, in the reader's language."""

from domain.language import t, translatable
from domain.site import Site, ZoneRule
from domain.site_places import rooms_around

# By the field's name, whichever part of the site holds it.
FIELDS = {
    "name": translatable("Name"),
    "time_zone": translatable("Time zone"),
    "walls": translatable("Walls"),
    "doors": translatable("Doors"),
    "scanners": translatable("Scanners"),
    "switches": translatable("Cords and sensors"),
    "inverted": translatable("Wired the other way round"),
    "silent_hours": translatable("Hours of silence before it is an alarm"),
    "topic": translatable("MQTT topic"),
    "field": translatable("JSON field"),
    "above": translatable("A number is on above"),
    "zones": translatable("Zones"),
    "rules": translatable("Zone rules"),
    "aeds": translatable("AEDs"),
    "picture": translatable("Floor picture"),
    "people": translatable("People"),
    "methods": translatable("Methods"),
    "ischemia_model": translatable("Own ischemia model"),
    "storage": translatable("How long data is kept"),
    "response": translatable("Night and emergencies"),
    "escalation": translatable("Who is called, and when"),
    "after_falls": translatable("Observations after a fall"),
    "x": translatable("Position"),
    "y": translatable("Position"),
    "heading": translatable("Direction"),
    "mirrored": translatable("Mounted upside down"),
    "height_m": translatable("Height"),
    "width_m": translatable("Width"),
    "digest": translatable("Floor picture"),
    "kind": translatable("Kind"),
    "corners": translatable("Shape"),
    "zone": translatable("Where"),
    "who": translatable("Whose"),
    "unnamed": translatable("Also unnamed"),
    "hours": translatable("When"),
    "minutes": translatable("After minutes"),
    "unless_escorted": translatable("Unless staff are with them"),
    "priority": translatable("Priority"),
    "number": translatable("The home's number"),
    "role": translatable("Role"),
    "born": translatable("Date of birth"),
    "room": translatable("Room"),
    "bed": translatable("Bed"),
    "seat": translatable("Usual seat"),
    "limits": translatable("Limits"),
    "known_af": translatable("Known atrial fibrillation"),
    "pacemaker": translatable("Pacemaker"),
    "at_risk": translatable("At risk of wandering"),
    "fall_risk": translatable("At risk of falling"),
    "watched": translatable("What is monitored"),
    "resuscitation": translatable("Resuscitation"),
    "comfort_care": translatable("Comfort care"),
    "night_checks": translatable("Night checks"),
    "consents": translatable("Consent"),
    "contacts": translatable("Contacts"),
    "notes": translatable("Notes"),
    "vacated": translatable("What they handed back"),
    "low_bpm": translatable("Heart rate below"),
    "high_bpm": translatable("Heart rate above"),
    "st_mv": translatable("ST change, mV"),
    "low_spo2": translatable("SpO₂ below, %"),
    "fever_c": translatable("Fever, °C"),
    "turn_every_h": translatable("Turn every, hours"),
    "bathroom_minutes": translatable("In the bathroom, minutes"),
    "baseline": translatable("ECG baseline"),
    "beats": translatable("Beat detection"),
    "ischemia": translatable("Ischemia"),
    "scd": translatable("Cardiac arrest"),
    "pairing": translatable("Pairing"),
    "retention_days": translatable("Recordings, days"),
    "budget_gb": translatable("Recordings, at most GB"),
    "history_days": translatable("Alarm history and audit, days"),
    "emergency_number": translatable("Emergency number"),
    "cpr_steps": translatable("CPR steps"),
    "night": translatable("The hours of the night"),
    "silent_low_at_night": translatable("Low alarms are silent at night"),
    "nurse_s": translatable("Wait before the nurse in charge"),
    "family_s": translatable("Wait before the family"),
    "emergency_contact_s": translatable("Wait before the emergency contact"),
    "medium_nurse_s": translatable("Wait before the nurse, for a medium alarm"),
    "high_reminder_s": translatable("Reminder of a high alarm"),
    "medium_reminder_s": translatable("Reminder of a medium alarm"),
    "night_check": translatable("Nightly check of the phones"),
    "head_strike": translatable("After a blow to the head"),
    "other": translatable("After any other fall"),
}
RULE_KINDS = {
    "exit": translatable("Near an exit"),
    "restricted": translatable("In a restricted zone"),
    "other_bedroom": translatable("In another's bedroom"),
    "bed_exit": translatable("Getting out of bed alone"),
    "out_of_bed": translatable("Out of bed"),
    "too_long": translatable("Too long in one place"),
    "no_movement": translatable("No movement"),
}


def field_words(name: str) -> str:
    return t(FIELDS[name]) if name in FIELDS else name.replace("_", " ")


def zone_words(site: Site, zone_id: str) -> str | None:
    """Every bed may be called Bed, so a zone that shares its name is told apart by its room."""
    zone = next((zone for zone in site.zones if zone.id == zone_id), None)
    if zone is None:
        return None
    is_shared = sum(other.name == zone.name for other in site.zones) > 1
    rooms = rooms_around(site, zone_id) if is_shared else []
    return t("{zone} in {room}", zone=zone.name, room=rooms[0].name) if rooms else zone.name


def rule_words(site: Site, rule: ZoneRule) -> str:
    """Enough to tell it from the ward's other rules."""
    qualifiers = {
        "at_risk": t("Residents at risk"),
        "fall_risk": t("Residents at risk of falling"),
        "night": t("At night"),
        "day": t("By day"),
    }
    hours = qualifiers.get(rule.hours) if isinstance(rule.hours, str) else "–".join(rule.hours)
    about = (zone_words(site, rule.zone or ""), qualifiers.get(rule.who), hours)
    return " · ".join(filter(None, [t(RULE_KINDS[rule.kind]), *about]))
