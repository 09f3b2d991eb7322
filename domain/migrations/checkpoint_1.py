"""From a checkpoint of format 1 to version 1 of each stage's snapshot."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import msgspec

from domain.checkpoints import UNREADABLE, Checkpoint, Snapshot
from domain.migrations.checkpoint_1_tree import Fields, read_tree
from domain.site import Site

_UNFIT = (TypeError, ValueError, LookupError, AttributeError, RecursionError, msgspec.DecodeError)


def is_format_1(stored: Any) -> bool:
    return isinstance(stored, dict) and "shared" in stored


def migrate(stored: Fields) -> Checkpoint:
    try:
        ward = read_tree(stored)
        site = msgspec.convert(ward["site"], Site)
        snapshots = (*_of_the_ward(ward), *_of_the_wearers(ward), *_of_the_floor(ward))
        return Checkpoint(t=float(ward["now"]), site=site, snapshots=snapshots)
    except _UNFIT:
        return Checkpoint(damaged=True)


def _snapshot(
    stage: str,
    convert: Callable[[Any], Fields],
    old: Any,
    person: str | None = None,
    device: str | None = None,
) -> Snapshot:
    try:
        data = msgspec.Raw(msgspec.msgpack.encode(convert(old)))
    except _UNFIT:
        data = UNREADABLE
    return Snapshot(stage=stage, version=1, person=person, device=device, data=data)


def _of_the_ward(ward: Fields) -> Iterator[Snapshot]:
    care = ward["care"]
    yield _snapshot("ward", _ward, ward)
    holders = {d: p for p, wearer in ward["wearers"].items() if wearer for d in wearer["devices"]}
    holders = {
        a["device"]: a["person"] for a in ward["site"]["assignments"] if not a["end"]
    } | holders
    for name, device in ward["devices"].items():
        yield _snapshot("device", _device, device, holders.get(name), name)
    yield _snapshot("care", partial(_care, now=ward["now"]), care)
    for person, resident in care["residents"].items():
        yield _snapshot("resident", _resident, resident, person)
    for person, page in {None: care["book"]["ward_page"], **care["book"]["pages"]}.items():
        yield _snapshot("alarms", _alarms, page, person)


def _of_the_wearers(ward: Fields) -> Iterator[Snapshot]:
    for person, wearer in ward["wearers"].items():
        for stage, convert in (("wearer", _wearer), ("heart", _heart), ("body", _body)):
            yield _snapshot(stage, convert, wearer, person)
    for person, chart in ward["health"]["charts"].items():
        yield _snapshot("rest", _rest, chart, person)


def _of_the_floor(ward: Fields) -> Iterator[Snapshot]:
    floor, pairing = ward["whereabouts"]["floor"], ward["whereabouts"]["pairing"]
    falls, zones = ward["care"]["falls"], ward["care"]["zones"]
    for name, lookout in floor["lookouts"].items():
        yield _snapshot("room", _room, lookout, device=name)
    yield _snapshot("tracks", _tracks, floor["tracker"])
    for person, belief in pairing["wearers"].items():
        yield _snapshot(
            "name", partial(_name, names=pairing["names"], person=person), belief, person
        )
    for person, fall in falls["down"].items():
        yield _snapshot("fall", _fall, fall, person)
    yield _snapshot("vanished", _vanished, falls)
    for trail in zones["trails"].values():
        yield _snapshot("trail", _trail, trail, trail and trail["person"])
    yield _snapshot("beds", _beds, zones)


def _kept(old: Fields, names: str) -> Fields:
    """The fields that have the same name and meaning in the snapshot."""
    return {name: old[name] for name in names.split()}


def _float32(values: Any) -> bytes:
    return bytes(values.astype("<f4").tobytes())


def _listed(values: Any) -> Any:
    return None if values is None else values.tolist()


def _ward(ward: Fields) -> Fields:
    return {
        "troubles": [_kept(cause, "kind device") for cause in ward["troubles"]],
        **_kept(ward, "status_due people_at"),
        "sample_due": ward["health"]["sample_due"],
    }


def _device(device: Fields) -> Fields:
    clock = device["clock"]
    streams = {
        name: _kept(cursor, "next_t holes") | {"jumped": cursor["jumps"] != clock["jumps"]}
        for name, cursor in device["cursors"].items()
    }
    link = _kept(device, "kind expected_since heard_at live_at ended spot battery")
    return link | _kept(clock, "offset_s latest_t steady_since") | {"streams": streams}


def _care(care: Fields, now: float) -> Fields:
    return {
        "evacuation_until": care["state"]["evacuation_until"],
        "evacuation_changed_at": now,
        "audio_paused_until": care["state"]["audio_paused_until"],
        "paused_rank": care["paused_rank"],
        "marks": [{"track": k, "mark": m, "until": t} for k, (m, t) in care["marks"].items()],
    }


def _resident(resident: Fields) -> Fields:
    return {
        **_kept(resident["state"], "absence since until accounted_for turn_due_at"),
        **_kept(resident, "signal_lost poor_at had_heart listening_until turned_at"),
        "rest": _rest(resident),
        "broken_limits": resident["beyond"],
        "rate_kind": resident["rate"][0],
        "rate_since": resident["rate"][1],
    }


def _rest(owner: Fields) -> Fields:
    return _kept(owner["rest"], "turned_at held posture posture_since posture_at in_bed")


def _alarms(page: Fields) -> Fields:
    def timed(times: dict[tuple[Any, ...], float]) -> list[Fields]:
        names = ("kind", "device", "track", "rule", "late", "t")
        return [dict(zip(names, (*key, t), strict=True)) for key, t in times.items()]

    return {
        "open": [{"type": "alarm", **alarm} for alarm in page["open"].values()],
        "noticed": timed(page["noticed"]),
        "shelved": timed(page["shelved"]),
    }


def _wearer(wearer: Fields) -> Fields:
    vitals = {
        name: {"value": value, "measured_at": t, "device": device}
        for name, (value, t, device) in wearer["vitals"].items()
    }
    loose = list(wearer["loose"].items())
    return _kept(wearer, "last_seen heard_in") | {"vitals": vitals, "loose": loose}


def _heart(wearer: Fields) -> Fields:
    sources = [
        _kept(source, "device data_at heard_at late active seen_live")
        | {"stream": stream, "scd": source["reading"]["scd"], "analysis": _analysis(stream, source)}
        for (_, stream), source in wearer["heart"]["sources"].items()
        if stream in ("ecg", "spare", "rr", "verdict")
    ]
    return {"sources": sources}


def _analysis(stream: str, source: Fields) -> Fields | None:
    if stream == "verdict":
        return None
    monitor = source["monitor"]
    episodes = monitor["episodes"]["active"].values()
    either = {
        "elapsed_s": monitor["elapsed_s"],
        "rhythm": _rhythm(monitor["rhythm"]),
        "episodes": [_kept(episode, "kind priority start_s raised_s") for episode in episodes],
    }
    if stream == "rr":
        intervals = either | _kept(monitor, "silent_s worn") | {"held": _held(monitor["shown"])}
        return {"type": "strap", "monitor": intervals} | _kept(
            source, "next_t beat_at batch_s holes"
        )
    return {"type": "lead", "lead": source["lead"], "monitor": either | _waveform(monitor)}


def _waveform(monitor: Fields) -> Fields:
    usual, st, quality = monitor["usual"], monitor["st"], monitor["quality"]
    return {
        **_kept(monitor, "fs_hz highpass_hz"),
        **_kept(quality, "drift_mv fitting_until_s"),
        "usual": _kept(usual, "lead known slopes_mv rr_s baseline_mv")
        | {"shape": _listed(usual["shape"])},
        "st": st and _st(st),  # a published classifier is not among the classes that are read
        "off_since_s": quality["dead_since_s"] if quality["dead"] else None,
        "recent_mv": b"",
    }


def _st(st: Fields) -> Fields:
    return {
        **_kept(st, "baseline_mv spread_mv measurements measured_s due_s shift_mv shifts_mv"),
        **_kept(st, "posture moved_s by_posture since_s beyond_s calm_s"),
        "qrs": _listed(st["qrs"]),
        "priority": st["condition"] and st["condition"]["priority"],
    }


def _rhythm(rhythm: Fields) -> Fields:
    return {
        **_kept(rhythm["rates"], "rr_s sure usual_rr_s fast_since_s"),
        "held": _held(rhythm["rates"]["shown"]),
        "atria": _kept(rhythm["atria"], "rr_s count judged_s since_s until_s evidence raised"),
    }


def _held(shown: dict[str, Fields]) -> list[Fields]:
    return [
        {"kind": kind, "until_s": held["until_s"], **held["condition"]}
        for kind, held in shown.items()
        if held["condition"]
    ]


def _body(wearer: Fields) -> Fields:
    body = wearer["body"]
    impacts = [
        _kept(finder, "rate unseen next_t")
        | {"device": device, "accel": _float32(finder["recent"])}
        for (device, backlog), finder in body["finders"].items()
        if not backlog
    ]
    return {
        **_kept(body, "device data_at fell_at falls"),
        "posture": _kept(body["watch"], "upright up posture shown activity walking_frames"),
        "recovery": body["recovery"] and body["recovery"]["fall"],
        "impacts": impacts,
    }


def _room(lookout: Fields) -> Fields:
    def background(old: Fields) -> Fields:
        arrays = _kept(old, "far_m far_s fixture_m fixture_s slack_m in_view")
        return {"age_s": old["age_s"]} | {name: _float32(values) for name, values in arrays.items()}

    return {
        "background": background(lookout["background"]),
        "before_move": lookout["before_move"] and background(lookout["before_move"]),
        "covered_s": lookout["condition"]["covered_s"],
        "first_torsos": lookout["first_torsos"],
    }


def _tracks(tracker: Fields) -> Fields:
    tracks = [
        {
            "track": track["id"],
            **_kept(track, "x y vx vy speed_m_s born_t seen_t seen_by coast_s empty_s covered_s"),
            **_kept(track, "hits body_share torso_share flat_share wheeled_share part_share"),
            "sights": [{"scanner": name, "sight": s} for name, s in track["sights"].items()],
        }
        for track in tracker["people"]
    ]
    return {"next_track": tracker["next_id"], "tracks": tracks}


def _name(belief: Fields, names: dict[int, Fields], person: str) -> Fields:
    shown = (
        {"track": track, "confidence": name["confidence"]}
        for track, name in names.items()
        if name["person"] == person
    )
    memory = list(belief["memory"].items())
    return _kept(belief, "evidence barred") | {"shown": next(shown, None), "memory": memory}


def _fall(fall: Fields) -> Fields:
    return _kept(fall, "t wearable doubtful late seen_by_scanner visited")


def _vanished(falls: Fields) -> Fields:
    tracks = [{"track": track, **spot} for track, spot in falls["vanished"].items()]
    return {"tracks": tracks, "dismissed": falls["dismissed"]}


def _trail(trail: Fields) -> Fields:
    return {
        **_kept(trail, "track at origin spot hidden"),
        **_kept(trail, "born_at seen_at moved_at escorted_at attended_at"),
        "stays": [{"zone": zone, **stay} for zone, stay in trail["stays"].items()],
        "alarmed_as": [{"rule": rule, "person": who} for rule, who in trail["alarmed_as"].items()],
    }


def _beds(zones: Fields) -> Fields:
    return {"beds": [{"zone": zone, **bed} for zone, bed in zones["beds"].items()]}
