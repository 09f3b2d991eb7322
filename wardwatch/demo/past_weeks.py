"""Give the demo's residents two simulated weeks, for the doctor's summary and the handover."""

from datetime import timedelta

import numpy as np
from sqlalchemy import Engine

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, AlarmAction
from domain.controls import Tick
from domain.messages import Ecg
from domain.site import Site
from fusion_server.live.display import TRACE_HZ
from fusion_server.records.differences import USUAL_DAYS
from fusion_server.records.nights import last_morning, night_span
from fusion_server.store.alarms import Strip, save_alarms, save_strip
from fusion_server.store.health_figures import MINUTE_S, Minute, save_minutes
from fusion_server.store.observations import Readings, add_observation
from fusion_server.ward.ward import Ward
from simulator.ecg import HeartScript, ecg_signal
from simulator.weeks import Habits, simulate_minutes

NURSE = "Nurse Farah (simulated)"
_DAY_S = 86_400
_HABITS = {
    "r1": Habits(bpm=62, speed_m_s=0.6, last_day_speed_m_s=0.38),
    "r2": Habits(bpm=76, speed_m_s=0.55, nights_up=2, last_day_bpm=100),
    "r3": Habits(bpm=78, speed_m_s=0.6, af_spells_a_day=0.7),
    "r4": Habits(bpm=72, speed_m_s=0.7, nights_up=0),
}
_WITH_VT, _VT_DAYS_AGO, _VT_S = "r2", 5, (14.0, 26.0)
_ECG_HZ, _ECG_S = 2 * TRACE_HZ, 40


def fill_past_weeks(db: Engine, site: Site, now: float) -> None:
    """All but the last night that is over, which is simulated beat by beat."""
    last = last_morning(site, now)
    nights = [night_span(site, last - timedelta(days=ago)) for ago in range(-1, USUAL_DAYS + 2)]
    t = np.arange(int(nights[-1][1]), int(now) - MINUTE_S, MINUTE_S)
    within = [(t >= dusk) & (t < dawn) for dusk, dawn in nights]
    _add_alarm(db, _WITH_VT, now - _VT_DAYS_AGO * _DAY_S)
    for seed, (person, habits) in enumerate(_HABITS.items()):
        rng = np.random.default_rng(seed)
        figures = simulate_minutes(habits, np.any(within, axis=0), rng)
        rows = np.column_stack([t, *figures.values()])[~within[1]].tolist()
        minutes = [
            Minute(person=person, t=int(at), figures=dict(zip(figures, row, strict=True)))
            for at, *row in rows
        ]
        for first in range(0, len(minutes), 1440):  # so that the running ward never waits long
            save_minutes(db, minutes[first : first + 1440])
        _add_observations(db, person, habits, [dawn for _, dawn in nights[1::3]], rng)


def _add_observations(
    db: Engine, person: str, habits: Habits, mornings: list[float], rng: np.random.Generator
) -> None:
    weight_kg = rng.uniform(50, 75)
    for ago, dawn in enumerate(mornings):
        readings = Readings(
            systolic_mmhg=round(rng.normal(134, 7)),
            diastolic_mmhg=round(rng.normal(78, 4)),
            pulse=round(rng.normal(habits.bpm, 3)),
            breathing=round(rng.normal(16, 1)),
            temperature_c=round(rng.normal(36.6, 0.15), 1),
            spo2=round(rng.normal(96, 0.8)),
            weight_kg=None if ago % 2 else round(weight_kg + 0.2 * ago, 1),
            pain=int(rng.integers(3)),
            gcs=15,
        )
        add_observation(db, person, dawn, readings, NURSE)


def _add_alarm(db: Engine, person: str, start: float) -> None:
    """A run of VT, found by a ward of its own, and answered and closed there."""
    script = HeartScript(bpm=_HABITS[person].bpm, vt=_VT_S, other_bpm=180)
    mv, ward = ecg_signal(script, _ECG_S, _ECG_HZ, np.random.default_rng(0)), Ward()
    events = []
    for second, block in enumerate(mv.reshape(_ECG_S, _ECG_HZ), start=1):
        ecg = Ecg(device=person, t=start + second - 1, rate=_ECG_HZ, mv=block)
        events += [*ward.feed(start + second, ecg), *ward.feed(start + second, Tick())]
    alarm = next(e for e in events if isinstance(e, Alarm) and e.kind == AlarmKind.VT)
    events += ward.feed(start + _ECG_S, AlarmAction(alarm=alarm.id, action="attend"))
    events += ward.feed(
        start + _ECG_S, AlarmAction(alarm=alarm.id, action="close", outcome="helped")
    )
    save_alarms(db, [e for e in events if isinstance(e, Alarm) and e.id == alarm.id])
    uv = np.rint(1000 * mv[:: _ECG_HZ // TRACE_HZ]).astype(int).tolist()
    save_strip(db, Strip(alarm=alarm.id, person=person, start=start, rate=TRACE_HZ, uv=uv))
