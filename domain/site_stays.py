"""What the end of a resident's stay frees, and what undoing it gives back."""

from msgspec.structs import replace

from domain.site import Site, Vacated

SLIP_S = 12 * 3600.0  # someone who is back sooner had never left


def discharged(site: Site, person_id: str, t: float) -> Site:
    """They keep their profile, and give up their room, bed, seat and wearables."""
    person, devices = site.person(person_id), tuple(site.worn_by(person_id))
    if not (person.room or person.bed or person.seat or devices):
        return site
    vacated = Vacated(t=t, room=person.room, bed=person.bed, seat=person.seat, devices=devices)
    for device in devices:
        site = site.unassign(device, t)
    return site.with_person(replace(person, room=None, bed=None, seat=None, vacated=vacated))


def readmitted(site: Site, person_id: str, t: float) -> Site:
    """After a slip they get back what nobody else has been given. After a real absence, nothing."""
    person = site.person(person_id)
    if (had := person.vacated) is None:
        return site
    person = replace(person, vacated=None)
    if t - had.t > SLIP_S:
        return site.with_person(person)
    for device in had.devices:
        if not any(
            a.device == device and (a.end is None or a.end > had.t) for a in site.assignments
        ):
            site = site.assign(device, person_id, t)
    kinds = {zone.id: zone.kind for zone in site.zones}
    places = {"room": had.room, "bed": had.bed, "seat": had.seat}
    on_plan = {kind: zone for kind, zone in places.items() if zone and kinds.get(zone) == kind}
    bed_is_taken = had.bed and any(other.bed == had.bed for other in site.people)
    if not (bed_is_taken or person.room or person.bed):
        person = replace(person, **on_plan)
    return site.with_person(person)
