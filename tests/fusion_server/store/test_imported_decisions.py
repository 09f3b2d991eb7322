import json
import shutil
import sqlite3
from contextlib import closing

from fusion_server.store.database import DATABASE_NAME, open_database
from fusion_server.store.sites import load_site
from tests.support.commands import ROOT

BY_THE_LIST = "the list imported by ada"


def test_an_upgrade_doubts_a_decision_that_an_import_signed_and_completes_its_refusal(tmp_path):
    shutil.copy(ROOT / "tests/fixtures/0.2.0" / DATABASE_NAME, tmp_path)
    people = [
        {
            "id": by,
            "resuscitation": {"status": "not_for", "date": "2025-01-01", "author": by},
            "consents": [{"to": "heart", "given": False, "by": by, "date": None}],
        }
        for by in (BY_THE_LIST, "Dr Shah")
    ]
    with closing(sqlite3.connect(tmp_path / DATABASE_NAME)) as released, released:
        released.execute("INSERT INTO sites VALUES (99, 0, ?)", [json.dumps({"people": people})])
    upgraded = load_site(open_database(tmp_path))[1].people
    assert [(p.resuscitation.to_be_confirmed, p.consents_to("room")) for p in upgraded] == [
        (True, False),
        (False, True),
    ]
