"""Where two runs of one stretch show different names."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal

from msgspec import Struct

from domain.events import People, Presence
from fusion_server.review.spells import Spells

NameChange = Literal["gained", "lost", "moved", "certain", "presumed"]

_SAME_FIGURE_M = 0.5  # track numbers may differ between runs, so places are compared


class NameDifference(Struct, frozen=True, kw_only=True):
    """`moved` is on another figure. `certain` and `presumed` say what the name has become."""

    change: NameChange
    person: str
    start: float
    end: float


def name_differences(ticks: Iterable[tuple[People, People]]) -> tuple[list[NameDifference], float]:
    """From what each run shows at each tick. Also the seconds of names that are alike, summed."""
    spells = Spells[tuple[str, NameChange | None]]()
    for before, after in ticks:
        spells.note(before.t, _changes(before, after))
    differences, alike_s = [], 0.0
    for spell in spells.found:
        person, change = spell.fact
        if change is None:
            alike_s += spell.seconds
        else:
            start, end = round(spell.start, 3), round(spell.end, 3)
            differences.append(NameDifference(change=change, person=person, start=start, end=end))
    return differences, round(alike_s, 1)


def _changes(before: People, after: People) -> Iterator[tuple[str, NameChange | None]]:
    old, new = ({p.person: p for p in side.people if p.person} for side in (before, after))
    for person in old | new:
        yield person, _change(old.get(person), new.get(person))


def _change(old: Presence | None, new: Presence | None) -> NameChange | None:
    if old is None:
        return "gained"
    if new is None:
        return "lost"
    if math.hypot(new.x - old.x, new.y - old.y) > _SAME_FIGURE_M:
        return "moved"
    if bool(old.presumed) == bool(new.presumed):
        return None
    return "presumed" if new.presumed else "certain"
