"""What a server's ward is fed with."""

from enum import StrEnum, auto


class Mode(StrEnum):
    LIVE = auto()  # a real ward, which signs people in and sends messages
    DEMO = auto()  # a temporary ward: the simulator's, or a trial's
    REPLAY = auto()  # files, in which nothing can be changed
