"""Entries in the care log that staff made by mistake, and took back."""

import math

from sqlalchemy import Engine

from fusion_server.store.care_log import Entry, entries

# A resumption this soon is a correction. A later one is an ordinary end, or a return.
_UNDONE_WITHIN_S = {"absence:died": math.inf, "absence:moved_out": 12 * 3600.0}
_PAUSE_UNDONE_WITHIN_S = 60.0


def undone_absences(db: Engine, since: float) -> list[Entry]:
    latest: dict[str | None, Entry] = {}
    undone = []
    for entry in entries(db, since, math.inf):
        if entry.action != "resume" and not entry.action.startswith("absence:"):
            continue
        before, latest[entry.person] = latest.get(entry.person), entry
        if before is None or before.action in ("resume", entry.action):
            continue
        if entry.t - before.t <= _UNDONE_WITHIN_S.get(before.action, _PAUSE_UNDONE_WITHIN_S):
            undone.append(before)
    return undone
