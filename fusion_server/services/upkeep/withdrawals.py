"""What a ward has taken back or decided since a backup, which restoring it must not undo."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace
from sqlalchemy import Engine, select

from domain.site import Person, Site
from fusion_server.services.upkeep.folder import existing_ward
from fusion_server.services.upkeep.leftovers import known_backups
from fusion_server.store.accounts import accounts, sessions
from fusion_server.store.audit import audit_log, entries
from fusion_server.store.erasure_orders import open_orders, order_erasure
from fusion_server.store.incidents import incidents, request_erasure
from fusion_server.store.personal import erased_people, remember_erasure
from fusion_server.store.restored_entries import Corrections
from fusion_server.store.sites import change_site, load_site
from fusion_server.store.tokens import enrolments, revoke, tokens


class Standing:
    """What has been decided in the ward that is about to be replaced."""

    def __init__(self, db: Engine, site: Site) -> None:
        self._site, self._corrections = site, Corrections(db)
        self._erased, self._orders, self._audit = erased_people(db), open_orders(db), entries(db)
        self._backed_up_at = max(known_backups(db).values(), default=0.0)
        with db.connect() as connection:
            self._tokens = {row.digest: row for row in connection.execute(select(tokens))}
            held = connection.execute(select(incidents).where(incidents.c.held))
            self._held = [dict(row) for row in held.mappings()]
            self._logins = {
                table: [dict(row) for row in connection.execute(select(table)).mappings()]
                for table in (accounts, sessions)
            }

    def erase_again(self, db: Engine, made_at: float) -> list[str]:
        """Returns who has been erased since the backup."""
        erased = {person: t for person, t in self._erased.items() if t >= made_at}
        for person, t in erased.items():
            for device in load_site(db)[1].worn_by(person):
                revoke(db, device)
            change_site(db, lambda site, person=person: site.without_person(person))  # type: ignore[misc]
            remember_erasure(db, person, t)
            request_erasure(db, person, time.time())
        for person, account in self._orders.items():
            order_erasure(db, person, account)
        return sorted(erased)

    def impose(self, db: Engine, made_at: float) -> list[str]:
        """Carry it into the restored database. Returns what the administrator should know."""
        newest = max((entry["sequence"] for entry in entries(db, limit=1)), default=0)
        with db.begin() as connection:
            for table, rows in self._logins.items():
                connection.execute(table.delete())
                for row in rows:
                    connection.execute(table.insert().values(row))
            for incident in self._held:
                connection.execute(incidents.insert().prefix_with("OR REPLACE").values(incident))
            for entry in self._audit:
                if entry["sequence"] > newest:
                    connection.execute(audit_log.insert().values(entry))
        self._corrections.impose(db)
        revoked, unknown = self._keep_revocations(db)
        refused = _change_people(db, self._with_refusals)
        # A spare machine may hold this same ward, as an older backup left it.
        is_newer = self._backed_up_at >= made_at
        decided = _change_people(db, self._with_decisions) if is_newer else []
        site = load_site(db)[1]
        missing = [p.name or p.id for p in self._site.people if not site.lists(p.id)]
        worn_then, worn_now = _wearers(site), _wearers(self._site)
        moved = [d for d in worn_then | worn_now if worn_then.get(d) != worn_now.get(d)]
        findings = {
            "Revoked since the backup, and still revoked": revoked,
            "Consent withdrawn since the backup, and still withdrawn": refused,
            "Enrol again, as the backup lacks the token": unknown,
            "Resuscitation or comfort care decided since the backup, and kept": decided,
            "Add again, as the backup lacks them": missing,
            "CHECK the wearer, who has gone back to the backup's": moved,
        }
        notices = [f"{words}: {', '.join(sorted(who))}." for words, who in findings.items() if who]
        return notices + doubt_decisions(db, but={p.id for p in self._site.people if is_newer})

    def _keep_revocations(self, db: Engine) -> tuple[set[str], set[str]]:
        """A token speaks only for the names that it spoke for both then and now."""
        revoked, unknown = set(), {row.name for row in self._tokens.values()}
        with db.begin() as connection:
            connection.execute(enrolments.delete())
            for row in connection.execute(select(tokens)).all():
                this = tokens.c.digest == row.digest
                if (now := self._tokens.get(row.digest)) is None:
                    connection.execute(tokens.delete().where(this))
                    revoked.add(row.name)
                    continue
                names = [name for name in row.speaks_for if name in now.speaks_for]
                connection.execute(tokens.update().where(this).values(speaks_for=names))
                revoked |= {*row.speaks_for} - {*names}
                unknown.discard(row.name)
        return revoked - unknown, unknown

    def _with_refusals(self, person: Person) -> Person:
        today = self._site.person(person.id).consents
        new = {c.to: c for c in today if not c.given and person.consents_to(c.to)}
        kept = (consent for consent in person.consents if consent.to not in new)
        return replace(person, consents=(*kept, *new.values()))

    def _with_decisions(self, person: Person) -> Person:
        today = self._site.person(person.id) if self._site.lists(person.id) else person
        return replace(person, resuscitation=today.resuscitation, comfort_care=today.comfort_care)


def read_standing(data_dir: Path, site_id: str) -> Standing | None:
    """None for another ward, and for one that cannot be read, which may be why it is restored."""
    with suppress(Exception), existing_ward(data_dir) as db:
        if (site := load_site(db)[1]).id == site_id:
            return Standing(db, site)
    return None


def doubt_decisions(db: Engine, but: Collection[str] = ()) -> list[str]:
    """A resuscitation status may have changed since the backup, so staff must confirm each."""

    def doubting(person: Person) -> Person:
        if person.id in but or person.resuscitation.status == "not_recorded":
            return person
        return replace(person, resuscitation=replace(person.resuscitation, in_doubt=True))

    names = ", ".join(_change_people(db, doubting))
    return [f"CONFIRM the resuscitation status, which may be old: {names}."] if names else []


def _change_people(db: Engine, change: Callable[[Person], Person]) -> list[str]:
    """Returns the names of those whom it changed."""
    before = load_site(db)[1].people
    change_site(db, lambda site: replace(site, people=tuple(map(change, site.people))))
    return sorted(person.name or person.id for person in before if change(person) != person)


def _wearers(site: Site) -> dict[str, str]:
    return {worn.device: worn.person for worn in site.assignments if worn.end is None}
