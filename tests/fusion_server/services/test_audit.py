import asyncio
import csv
import re
from contextvars import copy_context
from datetime import UTC, date, datetime

import msgspec
import pytest

from domain.faults import FieldError
from domain.language import reading
from domain.mode import Mode
from domain.setting_words import FIELDS
from domain.site import Limits, Person, Site, Zone
from fusion_server.runner.clock import SystemClock
from fusion_server.services.access import Actor
from fusion_server.services.audit import AuditSearch
from fusion_server.services.audit_words import ACTIONS, AuditWords
from fusion_server.services.build import Services
from fusion_server.store.accounts import Account, add_account
from fusion_server.store.audit import audit_log
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from tests.support.accounts import PASSWORD
from tests.support.commands import ROOT


def square(name, kind, x, side):
    corners = ((x, 0), (x + side, 0), (x + side, side), (x, side))
    return Zone(id=f"{kind}-{x}", name=name, kind=kind, corners=corners)


SITE = Site(
    time_zone="Asia/Taipei",
    people=(Person(id="p1", name="Zoë Lin"), Person(id="p2", name="=陳美玲")),
    zones=(
        square("Room 2", "room", 5, 4),
        square("Bed", "bed", 5, 1),
        square("Bed", "bed", 0, 1),
    ),
)
NOON = datetime(2026, 3, 1, 4, tzinfo=UTC).timestamp()  # in Taipei


@pytest.fixture(scope="module")
def audit(tmp_path_factory):
    """Three entries, under more sign-ins than one batch of the search."""
    folder = tmp_path_factory.mktemp("ward")
    db = open_database(folder)
    change_site(db, lambda _: SITE)
    entries = [
        (NOON, "record.viewed", "p1", ""),
        (NOON + 11.9 * 3600, "zones.changed", None, "bed-5 corners"),
        (NOON + 12.1 * 3600, "record.viewed", "p2", ""),
        *[(NOON + 3 * 86_400, "sign-in", None, "from 10.0.0.4")] * 201,
    ]
    columns = ("t", "action", "subject", "detail")
    with db.begin() as connection:
        rows = [dict(zip(columns, entry, strict=True), account="amy") for entry in entries]
        connection.execute(audit_log.insert(), rows)
    return Services(db, folder, Mode.LIVE, SystemClock()).audit


def found(audit, text="", **more):
    entries = asyncio.run(audit.read(AuditSearch(text=text, **more), 10))
    return [entry["sequence"] for entry in entries]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("ZOE", [1]),
        ("lin opened", [1]),
        ("美玲", [3]),
        ("bed room 2 shape", [2]),
        ("record.viewed p2", [3]),
        ("2026-03-01 12:00", [1]),
        ("%", []),
    ],
)
def test_whatever_the_log_shows_is_found_however_old(audit, text, wanted):
    assert found(audit, text) == wanted


def test_a_search_in_chinese_finds_the_chinese_words(audit):
    def search():
        reading.set("zh-Hant")
        return found(audit, "開啟健康紀錄")

    assert copy_context().run(search) == [3, 1]


def test_a_day_ends_at_the_homes_own_midnight(audit):
    assert found(audit, first_day=date(2026, 3, 1), last_day=date(2026, 3, 1)) == [2, 1]
    assert found(audit, "zoe", first_day=date.min, last_day=date.max) == [1]


def test_the_spreadsheet_has_the_words_too_and_no_formula(audit):
    data = asyncio.run(audit.as_csv(Actor(account="amy"), AuditSearch(text="美玲")))
    (row,) = csv.DictReader(data.decode("utf-8-sig").splitlines())
    assert (row["person"], row["did"], row["about"]) == ("p2", "Opened a health record", "'=陳美玲")


@pytest.mark.parametrize(
    ("action", "detail", "words"),
    [
        ("zones.changed", "bed-5 name, corners", "Bed in Room 2: Name, Shape"),
        ("zones.deleted", "front door", "since removed (front door)"),
        ("rules.changed", "exit-at-night minutes", "Near an exit · At night: After minutes"),
        ("people.changed", "p1 limits, fall_risk", "Limits, At risk of falling"),
        ("scanners.changed", "hall 1 x, y", "hall 1: Position"),
        ("storage.changed", "retention_days", "Recordings, days"),
        ("account.added", "as as wall, visitor-safe", "as: Wall display, Visitors can see it"),
        ("message_route.edited", "r1, level", "Night phone: Who"),
        ("recording.viewed", "at 2026-03-01T04:00:00Z", "2026-03-01 12:00:00"),
        (
            "record.exported",
            f"csv, {NOON:.0f} to {NOON + 60:.0f}",
            "CSV: 2026-03-01 12:00:00 to 2026-03-01 12:01:00",
        ),
        ("record.exported", "csv, 0 to 999999999999999", "CSV, 0 to 999999999999999"),
    ],
)
def test_a_detail_is_written_in_words(action, detail, words):
    worded = AuditWords(SITE, {"r1": "Night phone"}).entry("amy", action, None, detail)
    assert worded.detail == words


def test_every_action_and_every_setting_has_its_words():
    sources = [
        *(ROOT / "fusion_server/services").rglob("*.py"),
        *(ROOT / "wardwatch").rglob("*.py"),
    ]
    noting = re.compile(r'(?:audit\.note|add_entry)\([^"()]*"([a-z_.-]+)"')
    actions = {action for path in sources for action in noting.findall(path.read_text("utf-8"))}
    assert len(actions) > 20
    assert actions - ACTIONS.keys() == set()

    parts = {field.name: field.type for field in msgspec.structs.fields(Site)}
    groups = [kind for kind in parts.values() if hasattr(kind, "__struct_fields__")]
    names = {name for kind in (Site, Person, Limits, *groups) for name in kind.__struct_fields__}
    assert names - FIELDS.keys() == {"id", "version", "assignments", "trials"}  # never edited


@pytest.mark.parametrize("name", ["..", ".", "．．", " . ", "?", "(Command Line)"])
def test_a_user_name_that_an_address_would_lose_or_the_log_would_mistake_is_refused(tmp_path, name):
    with pytest.raises(FieldError) as refusal:
        add_account(open_database(tmp_path), Account(name, "carer"), PASSWORD)
    assert list(refusal.value.fields) == ["name"]
