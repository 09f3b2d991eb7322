"""Move a site out of a ward's database as one file, and into another."""

from msgspec.structs import replace
from sqlalchemy import Engine

from domain.errors import InputError
from domain.site import Person, Site
from domain.site_checks import site_faults
from domain.site_edits import describe
from fusion_server.store.pictures import load_picture, save_picture
from fusion_server.store.sites import change_site, load_site
from importers.floor_picture import floor_png
from importers.site_file import read_site_file, write_site_file


def export_site(db: Engine) -> bytes:
    _, site = load_site(db)
    return write_site_file(site, load_picture(db, site))


def import_site(db: Engine, data: bytes, name: str, *, people: bool | None = None) -> Site:
    """The ward keeps its id, so that two wards set up from one file stay apart.

    An old file would bring back old consent and hand wearables to their old wearers. So unless
    `people` says otherwise, the file's people are taken only by a ward that has none.
    """
    site, png = read_site_file(data, name)
    picture = None
    if site.picture and png:
        picture = replace(site.picture, digest=save_picture(db, floor_png(png)[0]))

    def adopt(present: Site) -> Site:
        new = replace(site, id=present.id, picture=picture, trials=present.trials)
        if people or (people is None and not present.people):
            listed = {person.id for person in site.people}
            others = tuple(person for person in present.people if person.id not in listed)
            taken = tuple(_doubted(person, present) for person in site.people)
            new = replace(new, people=taken + others)  # only erasure removes anyone
        else:
            new = replace(new, people=present.people, assignments=present.assignments)
        if faults := [fault for fault in site_faults(new) if fault not in site_faults(present)]:
            raise InputError(f"{name} does not suit this ward's people: {describe(faults[0])}")
        return new

    return change_site(db, adopt)[1]


def _doubted(filed: Person, present: Site) -> Person:
    """The file may be older than the withdrawal of a plan, or than a change of mind."""
    today, decision = present.person(filed.id), filed.resuscitation
    differs = (decision, filed.comfort_care) != (today.resuscitation, today.comfort_care)
    if differs and decision.status == "not_for" and present.lists(filed.id):
        return replace(filed, resuscitation=replace(decision, in_doubt=True))
    return filed
