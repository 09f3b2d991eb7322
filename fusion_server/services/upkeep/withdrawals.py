"""What a ward has taken back since a backup, which restoring that backup must not grant again."""

from msgspec.structs import replace
from sqlalchemy import Engine, select

from domain.site import Person, Site
from fusion_server.store.accounts import accounts, sessions
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import enrolments, tokens


class Standing:
    """Who may do what in the ward that is about to be replaced."""

    def __init__(self, db: Engine, site: Site) -> None:
        self._site = site
        with db.connect() as connection:
            self._tokens = {row.digest: row for row in connection.execute(select(tokens))}
            self._logins = {
                table: [dict(row) for row in connection.execute(select(table)).mappings()]
                for table in (accounts, sessions)
            }

    def impose(self, db: Engine) -> list[str]:
        """Carry it into the restored database. Returns what the administrator should know."""
        with db.begin() as connection:
            for table, rows in self._logins.items():
                connection.execute(table.delete())
                for row in rows:
                    connection.execute(table.insert().values(row))
        revoked, unknown = self._keep_revocations(db)
        refused: list[str] = []
        site = change_site(db, lambda site: self._with_refusals(site, refused))[1]
        then = {person.id: person.resuscitation.status for person in site.people}
        decided = [
            person.name or person.id
            for person in self._site.people
            if then.get(person.id, "not_recorded") != person.resuscitation.status
        ]
        worn_then, worn_now = _wearers(site), _wearers(self._site)
        moved = [d for d in worn_then | worn_now if worn_then.get(d) != worn_now.get(d)]
        findings = {
            "Revoked since the backup, and still revoked": revoked,
            "Consent withdrawn since the backup, and still withdrawn": refused,
            "Enrol again, as the backup lacks the token": unknown,
            "CHECK the resuscitation status, which has gone back to the backup's": decided,
            "CHECK the wearer, who has gone back to the backup's": moved,
        }
        return [f"{words}: {', '.join(sorted(who))}." for words, who in findings.items() if who]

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

    def _with_refusals(self, site: Site, refused: list[str]) -> Site:
        def refusing(person: Person) -> Person:
            today = self._site.person(person.id).consents
            new = {c.to: c for c in today if not c.given and person.consents_to(c.to)}
            if new:
                refused.append(person.name or person.id)
            kept = (consent for consent in person.consents if consent.to not in new)
            return replace(person, consents=(*kept, *new.values()))

        return replace(site, people=tuple(map(refusing, site.people)))


def _wearers(site: Site) -> dict[str, str]:
    return {worn.device: worn.person for worn in site.assignments if worn.end is None}
