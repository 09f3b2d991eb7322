"""The limits, rules and methods that were in force."""

from dataclasses import dataclass

from msgspec.structs import asdict

from domain.site import Site
from fusion_server.reports.incident.facts import Facts
from fusion_server.reports.incident.privacy import others_zones
from fusion_server.reports.incident.tables import Row
from fusion_server.reports.incident.wording import Wording
from fusion_server.review.limits import LIMITS
from recordings.archive import Archive

_FLAGS = {
    "known_af": "known AF",
    "pacemaker": "pacemaker",
    "at_risk": "at risk of wandering",
    "fall_risk": "at risk of falling",
}


@dataclass(frozen=True)
class PersonLimits:
    name: str
    own: dict[str, float | None]  # by the names in LIMITS; None is the usual limit
    profile: str


@dataclass(frozen=True)
class Settings:
    limits: list[PersonLimits]
    rules: list[Row]
    methods: str


def settings_in_force(archive: Archive, facts: Facts, say: Wording) -> list[tuple[float, Settings]]:
    """As at the start, and again after each change that bears on the report."""
    start, end = facts.span
    changes = [t for index in archive.indexes(start, end) for t, _ in index.sites]
    history: list[tuple[float, Settings]] = []
    for t in (start, *(t for t in changes if start < t <= end)):
        site = archive.site(t)
        settings = Settings(_limits(site, facts, say), _rules(site, facts, say), _methods(site))
        if not history or settings != history[-1][1]:
            history.append((t, settings))
    return history


def _limits(site: Site, facts: Facts, say: Wording) -> list[PersonLimits]:
    residents = [person for person in site.people if person.role == "resident"]
    return [
        PersonLimits(
            name=say.name(person.id),
            own={limit: getattr(person.limits, limit) for limit in LIMITS},
            profile=", ".join(words for flag, words in _FLAGS.items() if getattr(person, flag)),
        )
        for person in ([site.person(facts.person)] if facts.person else residents)
    ]


def _rules(site: Site, facts: Facts, say: Wording) -> list[Row]:
    zones = {zone.id: zone.name for zone in site.zones}
    hidden = others_zones(site, facts.person, say.names)
    rows: list[Row] = []
    for rule in site.rules:
        listed = [say.name(person) for person in rule.people if facts.is_theirs(person)]
        if rule.zone in hidden or (rule.who == "listed" and not listed):
            continue
        whom = ", ".join(listed) or rule.who.replace("_", " ")
        rows.append(
            (
                rule.kind.replace("_", " "),
                zones.get(rule.zone, rule.zone) if rule.zone else "every zone that suits",
                f"{whom}, and anyone unnamed" if rule.unnamed else whom,
                rule.hours if isinstance(rule.hours, str) else " to ".join(rule.hours),
                rule.minutes,
                rule.priority,
            )
        )
    return rows


def _methods(site: Site) -> str:
    chosen = ", ".join(f"{stage} {method}" for stage, method in asdict(site.methods).items())
    return f"Methods: {chosen}. Night is {' to '.join(site.response.night)}."
