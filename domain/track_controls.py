"""What staff say about a track."""

from msgspec import Struct


class NameTrack(Struct, tag="name_track", kw_only=True):
    """The track is this person. With no person, it is not who the display says."""

    track: int
    person: str | None


class ClearTrack(Struct, tag="clear_track", kw_only=True):
    """Nobody is there."""

    track: int


TrackControl = NameTrack | ClearTrack
