"""The summary, the coma-scale bands, and who differs from their own last two weeks."""

import json
from asyncio import run

import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle
from msgspec.structs import replace

from domain.corrections import Struck
from domain.falls import Fall
from domain.language import reading
from domain.site import Consent, Person, Site
from fusion_server.records.coma_bands import coma_bands
from fusion_server.records.differences import compare, comparisons
from fusion_server.records.shifts import handover, incidents
from fusion_server.store.alarms import Strip, save_alarms, save_strip
from fusion_server.store.database import open_database
from fusion_server.store.falls import save_falls
from fusion_server.store.health_figures import Minute, save_minutes
from fusion_server.store.observations import Readings, add_observation
from fusion_server.store.strikes import add_strike
from fusion_server.ward.alarms import transitions
from simulator.weeks import Habits, simulate_minutes
from tests.fusion_server.records.test_trends import alarm
from tests.support.wards import START

SLIP = Struck(t=START, by="mei", why="Wrong resident")
FALL = Fall(
    id="f1",
    person="ann",
    t=START - 5000,
    incident=f"fall-{START - 5000}",
    place="Lounge",
    floor_s=240,
    injury="minor",
    head_strike="yes",
    note="Tripped",
    recorded_at=START,
)


def test_the_summary_counts_what_was_real_and_was_hers(home):
    vt = [alarm("vt", "ann", START - at, START - at + s) for at, s in ((9000, 20), (8000, 8))]
    false = alarm("vt", "ann", START - 7000, START - 6000, "false_alarm")
    falls = [alarm("fall", "ann", START - at, START - at + 9) for at in (5000, 4000)]
    his = alarm("vf", "bob", START - 900, START - 800)
    for revisions in (*vt, false, *falls, his):
        save_alarms(home.db, revisions)
        first = revisions[0]
        if first.kind != "fall":
            save_strip(home.db, Strip(alarm=first.id, person=first.person, start=0, rate=1, uv=[]))
    save_falls(
        home.db, FALL, replace(FALL, id="f2", struck=SLIP), replace(FALL, id="f3", person="bob")
    )
    rhythm = [{"rhythm_min": 1, "af_min": n < 30} for n in range(120)] + [{"spo2": 95}] * 60
    save_minutes(
        home.db,
        [Minute(person="ann", t=START - 60 * n, figures=f) for n, f in enumerate(rhythm, start=1)],
    )
    weights = [
        add_observation(home.db, "ann", START, Readings(weight_kg=kg), "") for kg in (50, 90)
    ]
    add_strike(home.db, "ann", weights[1].id, SLIP)

    summary = run(home.services.records.summary(home.carer, "ann", 14))
    (found,) = summary.episodes
    assert (found.kind, found.count, found.false, found.longest_s) == ("vt", 2, 1, 20)
    assert [kept.episode.id for kept in summary.strips] == [vt[1][0].id]
    assert summary.falls == [FALL]
    assert [episode.t for episode in summary.falls_without_form] == [START - 4000]
    assert (summary.af_percent, summary.rhythm_judged_min) == (25, 120)
    assert [day.af_percent for day in summary.days] == [None] * 13 + [25]
    assert summary.observations == weights[:1]


def test_a_fall_is_in_the_handover_and_both_exports_which_family_get_without_it(home):
    save_falls(home.db, FALL, replace(FALL, id="f2", note="Twice", struck=SLIP))
    assert handover(home.db, Site(), START - 9000, START).falls == [FALL]

    async def exported(reader, kind):
        reading.set("zh-Hant")
        return await home.services.records.export(reader, "ann", START - 9000, START, kind)

    words = "Lounge · On the floor for 4 min · Minor: a bruise, graze or small cut · Hit their head"
    table = run(exported(home.carer, "csv")).decode()
    assert f',fall,"{words} · Tripped"' in table
    assert f',struck:fall,"{words} · Twice"' in table
    _, *entries = Bundle.model_validate(json.loads(run(exported(home.carer, "fhir")))).entry
    assert sorted(entry.resource.status for entry in entries) == ["entered-in-error", "final"]
    assert entries[0].resource.component[-1].valueQuantity.value == 240
    for kind in ("csv", "fhir"):
        assert b"Lounge" not in run(exported(home.son, kind))


def test_the_handover_gives_an_outage_at_its_worst(home):
    first = replace(alarm("scanner_lost", None, START, START)[0], devices=tuple("abcdefgh"))
    save_alarms(home.db, [first, replace(transitions.ended(first, START + 9), devices=("a", "b"))])
    assert len(incidents(home.db, START, START + 60)[0].alarms[0].devices) == 8


def test_each_area_takes_the_nearest_coma_score_within_two_hours(home):
    hour = START // 3600 * 3600
    areas = {n: 400 if n < 60 else 1600 for n in range(4, 600, 5)}  # by its window's last minute
    minutes = [
        Minute(person="ann", t=hour + 60 * n, figures={"area_ms2": a}) for n, a in areas.items()
    ]
    save_minutes(home.db, minutes)
    assert coma_bands(home.db, "ann", hour, hour + 86400) == []
    scores = [
        add_observation(home.db, "ann", hour + 3600 * at, Readings(gcs=gcs), "mei")
        for at, gcs in ((0, 3), (2, 9), (3, 8))
    ]
    add_strike(home.db, "ann", scores[2].id, SLIP)
    bands = coma_bands(home.db, "ann", hour, hour + 86400)
    found = [(band.lowest, band.scores, len(band.areas_ms2), band.mean_ms2) for band in bands]
    assert found == [(3, 1, 12, 400), (4, 0, 0, None), (9, 1, 36, 1600)]


@pytest.mark.parametrize(
    ("before", "latest", "differs"),
    [
        ([70, 71, 69] * 4, 76, False),  # far outside a very steady pulse, but a small change
        ([70, 71, 69] * 4, 61, True),
        ([60, 70, 80] * 4, 85, False),  # theirs varies this much
        ([70] * 11 + [95] * 3, 95, True),  # the fourth day of a fever
        ([70] * 6, 120, None),
        ([70] * 14, np.nan, None),
    ],
)
def test_a_difference_is_large_both_in_itself_and_for_that_person(before, latest, differs):
    found = compare("ann", "resting_rate", np.array([*before, latest], dtype=float))
    assert (found and found.differs) is differs


def test_only_a_real_change_is_listed_and_nothing_that_was_refused(tmp_path):
    """On the last day Ann's strap was on only at night, when every heart is slower."""
    db, end = open_database(tmp_path), START // 86400 * 86400 + 8 * 3600
    t = np.arange(end - 9 * 86400, end, 60)
    at_night = (t / 3600 - 22) % 24 < 9
    habits = Habits(bpm=100, speed_m_s=0.6, last_day_speed_m_s=0.4)
    figures = simulate_minutes(habits, at_night, np.random.default_rng(0))
    figures["heart_rate"][(t >= end - 86400) & ~at_night] = np.nan
    figures["bed_exits"][np.flatnonzero(at_night)[-400::100]] = 1
    names = ("heart_rate", "walked_m", "walking_s", "in_bed", "bed_exits")
    rows = np.column_stack([t, *(figures[name] for name in names)]).tolist()
    minutes = [
        Minute(person="ann", t=int(at), figures=dict(zip(names, row, strict=True)))
        for at, *row in rows
    ]
    save_minutes(db, minutes)

    found = {one.measure: one.differs for one in comparisons(db, Site(), "ann", end)}
    assert found == {"resting_rate": False, "walking_speed": True, "nights_up": True}
    refusals = tuple(Consent(to=kind, given=False) for kind in ("heart", "location"))
    site = Site(people=(Person(id="ann", consents=refusals),))
    assert [one.measure for one in comparisons(db, site, "ann", end)] == ["nights_up"]
