"""What is believed of one person's track, as plain data that outlasts a change to the code."""

from typing import ClassVar

from msgspec import Struct

from identity.pairing import Belief, Name, Pairing


class ShownName(Struct, frozen=True, kw_only=True):
    track: int
    confidence: float


class NameSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    shown: ShownName | None
    evidence: float  # log odds, for the track that is shown
    memory: list[tuple[int, float]]  # each track, and its log odds
    barred: list[int]  # tracks that staff say are someone else


def snapshot_name(pairing: Pairing, person: str) -> NameSnapshot:
    belief = pairing.beliefs[person]
    shown = (
        ShownName(track=track, confidence=name.confidence)
        for track, name in pairing.names.items()
        if name.person == person
    )
    return NameSnapshot(
        shown=next(shown, None),
        evidence=belief.evidence,
        memory=list(belief.memory.items()),
        barred=sorted(belief.barred),
    )


def restore_name(pairing: Pairing, person: str, saved: NameSnapshot) -> None:
    pairing.beliefs[person] = Belief(
        evidence=saved.evidence, memory=dict(saved.memory), barred=set(saved.barred)
    )
    if saved.shown:
        pairing.names[saved.shown.track] = Name(person, saved.shown.confidence)
