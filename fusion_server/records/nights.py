"""The morning report of a resident's night."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from msgspec.structs import asdict
from sqlalchemy import Engine

from domain.arrays import Floats
from domain.site import Site
from fusion_server.records.report_types import Apnea, NightReport
from fusion_server.records.trends import grid, listed, summary
from fusion_server.store import health_figures
from fusion_server.store.health_figures import EXTREMES, MINUTE_S, Minute
from fusion_server.store.notes import load_notes
from physio.sleep.apnea import FEWEST_MINUTES, apnea_minutes

_FEWEST_SEEN_MINUTES = 30
_SHOWN = ("heart_rate", "breathing", "spo2", "in_bed", "turns", "bed_exits", "apnea")


def night_span(site: Site, morning: date) -> tuple[float, float]:
    """The home's night that ends on this date."""
    dusk, dawn = map(time.fromisoformat, site.response.night)
    evening = morning - timedelta(days=dusk >= dawn)
    zone = ZoneInfo(site.time_zone)
    start, end = datetime.combine(evening, dusk, zone), datetime.combine(morning, dawn, zone)
    return start.timestamp(), end.timestamp()


def last_morning(site: Site, t: float) -> date:
    """The date on which the newest night that was over at `t` ended."""
    today = datetime.fromtimestamp(t, ZoneInfo(site.time_zone)).date()
    return today if night_span(site, today)[1] <= t else today - timedelta(days=1)


def night_report(db: Engine, site: Site, person: str, morning: date) -> NightReport:
    start, end = night_span(site, morning)
    figures = grid(db, person, start, end, MINUTE_S)
    figures["apnea"] = _apnea(db, site, person, figures)
    stored = {
        t: posture
        for _, t, *_, posture in health_figures.load_rows(
            db, health_figures.minutes, person, start, end
        )
    }
    postures = [stored.get(t) for t in figures["t"].tolist()]
    seen = {n: v for n, v in figures.items() if np.sum(~np.isnan(v)) >= _FEWEST_SEEN_MINUTES}
    totals = {n: int(np.nansum(seen[n])) if n in seen else None for n in _SHOWN[3:6]}
    lying = Counter(posture for posture in postures if posture)
    sided = sum(lying.values()) - lying["lying"] - lying["upright"] >= _FEWEST_SEEN_MINUTES
    notes = load_notes(db, person, start, end)
    turned = [note.t for note in notes if note.kind == "turning" and not note.struck]
    vitals = {n: v for n, v in figures.items() if n in EXTREMES or (n in seen and n in _SHOWN[:3])}
    return NightReport(
        date=morning.isoformat(),
        start=start,
        end=end,
        step_s=MINUTE_S,
        monitored_min=len(stored),
        in_bed_min=totals["in_bed"],
        bed_exits=totals["bed_exits"],
        turns=totals["turns"] if sided else None,
        longest_unturned_min=_longest_unturned(postures, figures, turned) if sided else None,
        posture_min=dict(lying.most_common()),
        **asdict(apnea_summary(figures["apnea"])),
        apnea_withheld=_withheld(site, person),
        summary=summary(vitals),
        series={n: listed(figures[n]) for n in _SHOWN if not np.isnan(figures[n]).all()},
        postures=postures,
    )


def apnea_summary(apnea: Floats) -> Apnea:
    judged, found = int(np.sum(~np.isnan(apnea))), int(np.nansum(apnea))
    enough = judged >= FEWEST_MINUTES
    return Apnea(
        apnea_judged_min=judged,
        apnea_min=found if enough else None,
        apnea_min_per_h=round(60 * found / judged, 1) if enough else None,
    )


def keep_apnea(db: Engine, site: Site, person: str, morning: date) -> None:
    """Store a night's verdicts, so that they outlast the beats."""
    figures = grid(db, person, *night_span(site, morning), MINUTE_S)
    if np.isnan(figures["apnea"]).all():
        verdicts = zip(
            figures["t"].tolist(), listed(_apnea(db, site, person, figures)), strict=True
        )
        judged = [(int(t), apnea) for t, apnea in verdicts if apnea is not None]
        health_figures.save_minutes(
            db, [Minute(person=person, t=t, figures={"apnea": a}) for t, a in judged]
        )


def _withheld(site: Site, person: str) -> str | None:
    profile = site.person(person)
    return "pacemaker" if profile.pacemaker else "atrial fibrillation" if profile.known_af else None


def _apnea(db: Engine, site: Site, person: str, figures: dict[str, Floats]) -> Floats:
    t = figures["t"]
    if _withheld(site, person):
        return np.full(len(t), np.nan)
    if not np.isnan(figures["apnea"]).all():
        return figures["apnea"]
    apnea = apnea_minutes(
        health_figures.load_beats(db, person, t[0], t[-1] + MINUTE_S), t[0], len(t)
    )
    return np.where(figures["in_bed"] == 0, np.nan, apnea)


def _longest_unturned(
    postures: list[str | None], figures: dict[str, Floats], turned: list[float]
) -> int:
    """Minutes lying with no turn seen or noted. Those that were not watched add nothing."""
    noted = {t // MINUTE_S * MINUTE_S for t in turned}
    longest = run = 0
    for t, posture, turns in zip(figures["t"], postures, figures["turns"], strict=True):
        run = 0 if posture == "upright" or turns > 0 or t in noted else run + (posture is not None)
        longest = max(longest, run)
    return longest
