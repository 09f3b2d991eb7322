"""What a report on one resident may hold: what is theirs, and the faults that bore on them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from msgspec.structs import replace

from domain.site import Site, Zone
from fusion_server.review.exports.alarm_stories import AlarmStory


@dataclass(frozen=True)
class Chosen:
    stories: list[AlarmStory]
    own_incidents: frozenset[str]  # whose notes can be about nobody else
    unnamed: int = 0  # alarms about someone who was never identified, which are left out


def choose_alarms(
    stories: list[AlarmStory], person: str | None, devices: Collection[str]
) -> Chosen:
    """`devices` are the scanners and the person's own wearables."""
    if person is None:
        return Chosen(stories, frozenset(story.last.incident for story in stories))
    own = {s.last.incident for s in stories if s.last.person == person and s.last.incident}
    own -= {s.last.incident for s in stories if s.last.person not in (None, person)}
    kept, unnamed = [], 0
    for story in stories:
        last = story.last
        if last.person == person or (last.person is None and last.incident in own):
            kept.append(story)
        elif last.person is None and story.is_technical:
            if not story.devices or not story.devices.isdisjoint(devices):
                kept.append(AlarmStory([replace(a, detail=None) for a in story.revisions]))
        elif last.person is None and (last.track is not None or last.x is not None):
            unnamed += 1
    return Chosen(kept, frozenset(own), unnamed)


def others_zones(site: Site, person: str | None, names: Mapping[str, str]) -> set[str]:
    """Those that are someone else's own, or that staff have named after someone else."""
    if person is None:
        return set()
    others = [other for other in site.people if other.id != person]
    theirs = {zone for other in others for zone in (other.room, other.bed, other.seat) if zone}
    profile = site.person(person)
    theirs -= {profile.room, profile.bed, profile.seat}
    words = {word for who, name in names.items() if who != person for word in name.split()}
    words -= set(names.get(person, "").split())
    return theirs | {zone.id for zone in site.zones if _is_named_after(zone, words)}


def _is_named_after(zone: Zone, words: Collection[str]) -> bool:
    """Chinese has no spaces, so only Latin letters mark the edge of a word."""
    patterns = (f"(?<![a-z]){re.escape(word)}(?![a-z])" for word in words)
    return any(re.search(pattern, zone.name, re.IGNORECASE) for pattern in patterns)
