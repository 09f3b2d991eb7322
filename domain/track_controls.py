"""What staff say about a track, and why a name may stand on one without their word."""

from typing import Literal

from msgspec import Struct

# Their own bed, seat or room; where they last went out of view; the node that hears their strap;
# everyone else being accounted for; or a likeness in motion that is not yet proof.
Presumption = Literal["bed", "seat", "room", "door", "node", "others", "motion", "device"]


class NameTrack(Struct, tag="name_track", kw_only=True):
    """The track is this person. With no person, it is not who the display says."""

    track: int
    person: str | None


class ClearTrack(Struct, tag="clear_track", kw_only=True):
    """Nobody is there."""

    track: int


TrackControl = NameTrack | ClearTrack
