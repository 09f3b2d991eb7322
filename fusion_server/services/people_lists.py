"""Preview and import a list of people, for a command or the server. Reading holds no lock."""

from msgspec.structs import replace
from sqlalchemy import Engine

from domain.errors import Conflict, InputError
from domain.files import Upload
from domain.language import t
from domain.site import Site
from domain.site_edits import changed_fields, plain
from domain.site_lists import Choices, PeopleList
from fusion_server.store.audit import add_entry
from fusion_server.store.care_log import latest_absences
from fusion_server.store.sites import change_site, load_site


def preview_list(db: Engine, file: Upload, choices: Choices) -> tuple[Site, PeopleList]:
    """The site that it was read onto, and what it would do."""
    from importers.people import open_grids, read_people  # openpyxl is slow to load

    grids, (_, site) = open_grids(file), load_site(db)
    ended = ("absence:moved_out", "absence:died")
    gone = {person for person, entry in latest_absences(db).items() if entry.action in ended}
    return site, read_people(grids, site, choices, gone)


def import_list(db: Engine, account: str | None, onto: Site, read: PeopleList) -> None:
    """All of it or none. `onto` and `read` are a preview's."""
    if problems := read.problems():
        raise InputError(" ".join(problems[:5]))
    if not read.taken():
        raise InputError(t("There is nobody in this list."))

    def change(site: Site) -> Site:
        if (site.people, site.zones) != (onto.people, onto.zones):
            raise stale_preview()
        return replace(site, people=read.people)

    change_site(db, change)
    before = {person.id: person for person in onto.people}
    for person in read.people:
        if (was := before.get(person.id)) != person:
            did = ["update", *changed_fields(plain(was), plain(person))] if was else ["add"]
            add_entry(db, account, "people.imported", ", ".join(did), person.id)


def stale_preview() -> Conflict:
    return Conflict(t("Someone has changed the people or the plan. Check the list again."))
