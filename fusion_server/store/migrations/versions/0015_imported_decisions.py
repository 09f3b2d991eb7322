"""Mend what the import of a list used to make up, or leave out.

It signed an unsigned resuscitation decision itself, and a refusal of all monitoring lacked the
scanning of their room if they had no room yet.
"""

import json
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

_SIGNATURE = "the list imported by "


def upgrade() -> None:
    connection = op.get_bind()
    newest = sa.text("SELECT revision, body FROM sites ORDER BY revision DESC LIMIT 1")
    if (row := connection.execute(newest).first()) is None or _SIGNATURE not in row.body:
        return
    site = json.loads(row.body)
    for person in site["people"]:
        _mend(person)
    body = json.dumps(site, ensure_ascii=False, separators=(",", ":"))
    saving = sa.text("UPDATE sites SET body = :body WHERE revision = :revision")
    connection.execute(saving, {"body": body, "revision": row.revision})


def _mend(person: dict[str, Any]) -> None:
    if (person["resuscitation"]["author"] or "").startswith(_SIGNATURE):
        person["resuscitation"]["in_doubt"] = True
    consents = person["consents"]
    refusals = [c for c in consents if not c["given"] and c["by"].startswith(_SIGNATURE)]
    if refusals and all(consent["to"] != "room" for consent in consents):
        consents.append(refusals[0] | {"to": "room"})
