"""The work that can be asked for, as plain data that crosses to a worker."""

from typing import Annotated, Any, ClassVar, Literal

from msgspec import Meta, Struct

from domain.site import Site
from fusion_server.review.changes import Change

Time = Annotated[float, Meta(ge=-1e11, le=1e11)]


class Command(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What a viewer asks of the player. Each field that is given applies."""

    seek: Time | None = None
    step: Time | None = None
    alarm: Literal["next", "previous"] | None = None
    play: bool | None = None
    speed: Annotated[float, Meta(gt=0, le=1e6)] | None = None
    window: Annotated[float, Meta(ge=10, le=86_400)] | None = None


class Stretch(Struct, frozen=True, kw_only=True):
    """Work on the recordings from `start` to `end`. `SUFFIX` is that of the file it makes."""

    SUFFIX: ClassVar[str]

    start: Time
    end: Time


class WhatIf(Stretch, tag="what_if", frozen=True, kw_only=True):
    SUFFIX: ClassVar = ".json"

    changes: tuple[Change, ...] = ()
    todays_settings: bool = False


class Clip(Stretch, tag="clip", frozen=True, kw_only=True):
    SUFFIX: ClassVar = ".mcap"

    names: bool = False


class Report(Stretch, tag="report", frozen=True, kw_only=True):
    SUFFIX: ClassVar = ".html"

    person: str | None = None
    title: str = ""
    note: str = ""


class EcgRecords(Stretch, tag="ecg", frozen=True, kw_only=True):
    SUFFIX: ClassVar = ".zip"

    person: str


class TrackTable(Stretch, tag="tracks", frozen=True, kw_only=True):
    SUFFIX: ClassVar = ".csv"

    person: str | None = None


class AlarmTable(Stretch, tag="alarms", frozen=True, kw_only=True):
    SUFFIX: ClassVar = ".csv"

    person: str | None = None


class PersonalData(Stretch, tag="person", frozen=True, kw_only=True):
    SUFFIX: ClassVar = ".zip"

    person: str


Task = WhatIf | Clip | Report | EcgRecords | TrackTable | AlarmTable | PersonalData


class Library(Struct, frozen=True, kw_only=True):
    """The recordings, and what they do not hold themselves."""

    paths: list[str]
    names: dict[str, str]
    data_dir: str | None = None  # whose database knows who did what
    site: Site | None = None  # today's


class Perform(Struct, tag=True):
    library: Library
    task: Task
    output: str
    account: str | None = None


class Watch(Struct, tag=True):
    library: Library


class Turn(Struct):
    """What a `Watch` worker is sent for each frame."""

    commands: list[Command]
    growing: bool


class Record(Struct, tag=True):
    """Run files through the ward into recordings, so that they can be played like any other."""

    paths: list[str]
    hints: dict[str, Any]
    site: Site | None
    data_dir: str


class Tidy(Struct, tag=True):
    """Mend the files that were cut short, and take out those who asked to be erased."""

    files: list[str]
    unfinished: list[str]
    erasures: dict[str, float]


Order = Perform | Watch | Record | Tidy


class WorkerStatus(Struct, omit_defaults=True):
    """What a worker says of any order but a `Watch`."""

    progress: float = 0.0
    done: bool = False
    error: str | None = None
