"""The few residents and devices behind most of the noise, and a change to propose for each."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from msgspec import Struct

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.language import translatable
from domain.site import Site
from fusion_server.pilot.past_alarms import PastAlarm
from fusion_server.review.changes import Change
from fusion_server.review.limits import LIMITS

_MOST_SOURCES, _MOST_OF_THE_NOISE, _LEAST_ALARMS = 8, 0.8, 3
# The limit behind each kind, the step by which to widen it, and the widest that is ever proposed.
_WIDER = {
    AlarmKind.BRADYCARDIA: ("low_bpm", -5, 35),
    AlarmKind.TACHYCARDIA: ("high_bpm", 10, 160),
    AlarmKind.ISCHEMIA: ("st_mv", 0.05, 0.25),
    AlarmKind.LOW_SPO2: ("low_spo2", -2, 86),
    AlarmKind.FEVER: ("fever_c", 0.3, 38.5),
}
_STRAP = translatable("Wet or replace the strap, and check its fit and its battery.")
_SCANNER = translatable("Check the scanner's power, cable and mounting, and what stands before it.")
_ADVICE = {
    **dict.fromkeys(
        (AlarmKind.LEAD_OFF, AlarmKind.NOISY, AlarmKind.HEART_UNWATCHED, AlarmKind.ECG_STOPPED),
        _STRAP,
    ),
    **dict.fromkeys(
        (AlarmKind.VF, AlarmKind.VT, AlarmKind.ASYSTOLE, AlarmKind.PAUSE),
        translatable(
            "Show the strips to a doctor. If they are artefact, refit or replace the strap."
        ),
    ),
    **dict.fromkeys(
        (AlarmKind.SCANNER_LOST, AlarmKind.SCANNER_BLOCKED, AlarmKind.SCANNER_MOVED), _SCANNER
    ),
    **dict.fromkeys(
        (AlarmKind.FALL, AlarmKind.POSSIBLE_FALL),
        translatable("Replay these. If one spot causes them, redraw the bed or seat there."),
    ),
    AlarmKind.LINK_LOST: translatable("Add a Bluetooth node or proxy where the signal is lost."),
    AlarmKind.BATTERY: translatable("Change or charge the battery on a fixed day."),
}
_OTHERWISE = translatable("Go through these with the nurse. No setting would remove them.")


class NoiseSource(Struct, frozen=True, kw_only=True):
    key: str
    alarms: list[PastAlarm]  # the true ones first, then the unreviewed, each the newest first
    affected: list[PastAlarm]  # likewise, all that the change bears on: a rule is everybody's
    change: Change | None  # a setting to try
    was: object = None  # its present value
    advice: str = ""  # in English, where no setting would help


def noise_sources(site: Site, alarms: Sequence[PastAlarm]) -> list[NoiseSource]:
    """An alarm that staff found true is no noise, but is listed with its source's others."""
    groups: defaultdict[str, list[PastAlarm]] = defaultdict(list)
    for past in (past for past in alarms if past.sounds):
        alarm = past.alarm
        subject = alarm.person or alarm.device or alarm.zone
        groups[f"{alarm.kind}:{alarm.rule or ''}:{subject or ''}"].append(past)
    noise = {key: sum(past.is_true is not True for past in group) for key, group in groups.items()}
    sources, counted = [], 0
    for key in sorted(noise, key=lambda key: -noise[key])[:_MOST_SOURCES]:
        if noise[key] < _LEAST_ALARMS or counted >= _MOST_OF_THE_NOISE * sum(noise.values()):
            break
        counted += noise[key]
        sources.append(_source(site, key, _true_first(groups[key]), alarms))
    return sources


def _source(site: Site, key: str, own: list[PastAlarm], every: Sequence[PastAlarm]) -> NoiseSource:
    first = own[0].alarm
    if (proposal := _change_for(site, first)) is None:
        advice = _ADVICE.get(first.kind, _OTHERWISE)
        return NoiseSource(key=key, alarms=own, affected=[], change=None, advice=advice)
    change, was = proposal
    affected = [p for p in every if (p.alarm.kind, p.alarm.rule) == (first.kind, first.rule)]
    if change.path[0] == "people":
        affected = [past for past in affected if past.alarm.person == first.person]
    return NoiseSource(key=key, alarms=own, affected=_true_first(affected), change=change, was=was)


def _true_first(alarms: Sequence[PastAlarm]) -> list[PastAlarm]:
    order = {True: 0, None: 1, False: 2}
    return sorted(alarms, key=lambda past: (order[past.is_true], -past.alarm.raised_at))


def _change_for(site: Site, alarm: Alarm) -> tuple[Change, object] | None:
    person = site.person(alarm.person or "")
    own = ("people", person.id) if site.lists(person.id) else None
    if own and alarm.kind in _WIDER:
        name, step, widest = _WIDER[alarm.kind]
        was: Any = getattr(person.limits, name) or LIMITS[name].usual
        wider = round(was + step, 2)
        return (
            (Change((*own, "limits", name), wider), was) if (widest - wider) * step >= 0 else None
        )
    if own and alarm.kind == AlarmKind.AF and not person.known_af:
        return Change((*own, "known_af"), True), False
    rules = [r for r in site.rules if r.kind == alarm.rule and r.zone in (alarm.zone, None)]
    if alarm.kind != AlarmKind.ZONE or not rules:
        return None
    rule = min(rules, key=lambda rule: rule.zone is None)
    in_bathroom = any(zone.id == alarm.zone and zone.kind == "bathroom" for zone in site.zones)
    if own and rule.kind == "too_long" and in_bathroom:
        was = person.limits.bathroom_minutes or rule.minutes
        return Change((*own, "limits", "bathroom_minutes"), min(was + 5, 120)), was
    if rule.kind in ("too_long", "out_of_bed", "no_movement"):
        return Change(("rules", rule.id, "minutes"), min(rule.minutes * 1.5, 720)), rule.minutes
    return None
