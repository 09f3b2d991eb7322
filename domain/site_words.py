"""A profile in words, in the reader's language."""

from typing import get_args

from domain.language import t, translatable
from domain.setting_words import zone_words
from domain.site import Limits, Monitoring, Person, Resuscitation, Site

ROLES = {"resident": translatable("Resident"), "staff": translatable("Staff")}
RESUSCITATION = {
    "not_recorded": translatable("Not recorded"),
    "for": translatable("For resuscitation"),
    "not_for": translatable("NOT for resuscitation"),
}
FLAGS = {
    "known_af": translatable("Known atrial fibrillation"),
    "pacemaker": translatable("Pacemaker"),
    "at_risk": translatable("At risk of wandering"),
    "fall_risk": translatable("At risk of falling"),
}
LIMITS = {
    "low_bpm": translatable("Lowest heart rate"),
    "high_bpm": translatable("Highest heart rate"),
    "st_mv": translatable("ST change, mV"),
    "low_spo2": translatable("Lowest SpO2, %"),
    "fever_c": translatable("Fever, °C"),
    "turn_every_h": translatable("Turn every, hours"),
    "bathroom_minutes": translatable("Longest in a bathroom, minutes"),
}
CONSENTS = {
    "heart": translatable("Heart and vital signs"),
    "motion": translatable("Movement"),
    "location": translatable("Name on the map"),
    "room": translatable("Scanning in their room"),
    "gps": translatable("Their phone's GPS in an alarm"),
}


def name_of(person: Person) -> str:
    return person.name or person.id


def zone_name(site: Site, zone_id: str | None) -> str:
    return next((zone.name for zone in site.zones if zone.id == zone_id), "")


def place_words(site: Site, person: Person) -> str:
    return ", ".join(zone_name(site, zone) for zone in (person.room, person.bed) if zone)


def flag_words(person: Person) -> str:
    marked = [t(words) for flag, words in FLAGS.items() if getattr(person, flag)]
    return " · ".join([t("Staff"), *marked] if person.role == "staff" else marked)


def resuscitation_words(decision: Resuscitation) -> str:
    status = t(RESUSCITATION[decision.status])
    return t("{status} (to be confirmed)", status=status) if decision.to_be_confirmed else status


def consent_words(person: Person) -> str:
    recorded = {consent.to for consent in person.consents} - {"gps"}
    refused = [t(CONSENTS[to]) for to in get_args(Monitoring) if not person.consents_to(to)]
    if len(refused) == len(get_args(Monitoring)):
        return t("Refused: all monitoring")
    if refused:
        return t("Refused: {what}", what=", ".join(refused))
    if len(recorded) == len(get_args(Monitoring)):
        return t("Given")
    return t("Partly recorded") if recorded else t("Not recorded")


def profile_words(site: Site, person: Person) -> dict[str, str]:
    """Everything that a list can set or clear, under its label."""
    decision = person.resuscitation
    contacts = (_joined(c.name, c.relation, c.phone, c.email) for c in person.contacts)
    return {
        t("Full name"): person.name,
        t("The home's number"): person.number,
        t("Role"): t(ROLES[person.role]),
        t("Date of birth"): person.born or "",
        t("Room"): zone_name(site, person.room),
        t("Bed"): zone_words(site, person.bed or "") or "",
        t("Usual seat"): zone_words(site, person.seat or "") or "",
        t("Resuscitation"): _joined(resuscitation_words(decision), decision.date, decision.author),
        t("Consent"): consent_words(person),
        t(CONSENTS["gps"]): t("Yes") if person.shares_gps else t("No"),
        t("Contacts"): "; ".join(contacts),
        t("Key facts"): person.notes,
        **{
            t(words): t("Yes") if getattr(person, flag) else t("No")
            for flag, words in FLAGS.items()
        },
        **{t(words): _limit(person.limits, name) for name, words in LIMITS.items()},
    }


def _limit(limits: Limits, name: str) -> str:
    value = getattr(limits, name)
    return "" if value is None else f"{value:g}"


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))
