"""Give the demo's residents a simulated night, through the analysis that a real night gets."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from sqlalchemy import Engine

from domain.events import LastSeen, Status
from domain.health_samples import HealthSample
from domain.inputs import Stamped
from domain.messages import Ecg
from domain.site import Assignment, Site
from fusion_server.records.charting import Charting
from fusion_server.records.nights import last_morning, night_span
from fusion_server.records.patches import Patches, on_one_clock
from fusion_server.records.twelve_leads import calibrate
from fusion_server.store.database import open_database
from fusion_server.store.health_figures import save_minutes
from fusion_server.store.leads import Sheet, save_calibration, save_sheet
from fusion_server.store.notes import Note, add_note
from fusion_server.store.sites import load_site
from fusion_server.ward.health_sampling import Chart
from physio.findings import Beat
from physio.leads.mapping import FS_HZ, USUAL_INPUTS
from simulator.night import Night, NightScript, simulate_night
from simulator.patches import LEADS, PACKET_SAMPLES, lead_mv, patch_link
from wardwatch.demo.past_weeks import fill_past_weeks
from wearables.posture import PostureWatch

_STEP_S = 20
_NIGHTS = {
    "r1": NightScript(bpm=60, up_at_h=(4.6,)),
    "r2": NightScript(bpm=72, breaths=16, apnea_on_back=True, up_at_h=(2.7, 6.4)),
    "r3": NightScript(bpm=68, up_at_h=(1.5, 3.8, 7.2), flat_battery_h=(4.5, 5.7)),
    "r4": NightScript(bpm=64, breaths=13, turn_every_min=170),
}
_WITH_PRESSURES, _WITH_PATCHES = "r4", "r2"
_NOTES = (  # `t` counts from the start of the night
    ("r2", Note(t=300, kind="medication", text="Evening tablets (simulated)")),
    ("r2", Note(t=23_300, kind="complaint", text="Woke short of breath (simulated)")),
    ("r2", Note(t=-7200, kind="note", text="Enjoyed the concert (simulated)", shared=True)),
    ("r4", Note(t=900, kind="medication", text="Evening tablets (simulated)")),
    ("r4", Note(t=17_000, kind="suction", text="(simulated)")),
)


def night_samples(
    person: str, night: Night, start: float, *, pressures: bool = False
) -> Iterator[HealthSample]:
    """A carer calibrates the sensor once standing, and once in the first minutes in bed."""
    chart, watch = Chart(), PostureWatch()
    walking = np.diff(night.walked_m, prepend=0) > 0
    rr_s = np.diff(night.beats_s, prepend=0)
    beats = list(
        zip(night.beats_s.tolist(), rr_s.tolist(), night.amplitude_mv.tolist(), strict=True)
    )
    seconds = np.flatnonzero(walking | (np.arange(len(walking)) % _STEP_S == 0))
    for second in seconds[night.sending[seconds]].tolist()[1:]:
        watch.see(tuple(night.up[second].tolist()))
        if len(watch.shown) < 2 and night.posture[second] not in watch.shown:
            watch.calibrate(str(night.posture[second]))
        first, last = night.beats_s.searchsorted((second - _STEP_S, second)).tolist()
        status = Status(
            t=start + second,
            person=person,
            heart_rate=round(60 / rr_s[max(last - 8, 0) : last].mean()),
            posture=watch.posture,
            walking=bool(walking[second]),
            spo2=float(night.spo2[second]),
            temperature_c=float(night.temperature_c[second]),
            last_seen=LastSeen(start + second, float(night.walked_m[second]), 0.0),
        )
        chart.observe(status, ())
        if second % _STEP_S == 0:
            if pressures:
                chart.add("abp_mmhg", float(night.abp_mmhg[second]))
                chart.add("icp_mmhg", float(night.icp_mmhg[second]))
            new = [Beat(t_s=start + t, rr_s=rr, amplitude_mv=mv) for t, rr, mv in beats[first:last]]
            yield chart.take(status, new)


def patch_messages(start: float, seconds: float, rng: np.random.Generator) -> list[Stamped]:
    """Three patches, each with its own wrong clock, in order of arrival."""
    messages = []
    for lead, drift_ppm in zip(USUAL_INPUTS, (40, -40, 15), strict=True):
        link = patch_link(seconds, FS_HZ, drift_ppm, rng)
        true_s = link.true_s[:, None] + np.arange(PACKET_SAMPLES) / FS_HZ
        blocks = lead_mv(lead, true_s.ravel(), rng, 0.02).reshape(true_s.shape)
        for mv, t, sent, arrived in zip(blocks, link.t_s, link.sent_s, link.arrived_s, strict=True):
            ecg = Ecg(
                device=f"patch-{lead}", t=float(t), sent=float(sent), rate=FS_HZ, mv=mv, lead=lead
            )
            messages.append(Stamped(start + float(arrived), ecg))
    return sorted(messages, key=lambda stamped: stamped.at)


def fill(db: Engine, site: Site, now: float) -> None:
    start, end = night_span(site, last_morning(site, now))
    for person, note in _NOTES:
        add_note(db, person, replace(note, t=start + note.t))
    _add_sheet(db, _WITH_PATCHES, start)
    for seed, (person, script) in enumerate(_NIGHTS.items()):
        night = simulate_night(script, round(end - start) + 1, np.random.default_rng(seed))
        charting = Charting()
        for sample in night_samples(person, night, start, pressures=person == _WITH_PRESSURES):
            charting.add(sample)
        save_minutes(db, charting.take())


def _add_sheet(db: Engine, person: str, start: float) -> None:
    rng, t_s = np.random.default_rng(0), np.arange(10 * FS_HZ) / FS_HZ
    calibration = calibrate({lead: lead_mv(lead, t_s, rng) for lead in LEADS}, USUAL_INPUTS, start)
    worn = tuple(Assignment(device=f"patch-{lead}", person=person) for lead in USUAL_INPUTS)
    patches = Patches()
    for stamped in patch_messages(start, 60, rng):
        patches.add(stamped)
    t, mv = on_one_clock(patches.samples(Site(assignments=worn), person, USUAL_INPUTS, start + 60))
    save_calibration(db, person, calibration)
    save_sheet(db, person, Sheet(int(t), calibration, mv))


if __name__ == "__main__":
    database = open_database(Path(sys.argv[1]))
    home, present = load_site(database)[1], float(sys.argv[2])
    fill(database, home, present)
    fill_past_weeks(database, home, present)
