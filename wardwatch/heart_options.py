"""The options that `wardwatch ecg` and `analyse_ecg` share. A wrong one is refused at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from domain.errors import InputError
from physio.settings import TURBULENCE_CRITERIA, Settings

SUBJECTS = ("beats", "ventricular", "vf", "rhythms", "st")
PEOPLE = (
    "a table with the columns record and person; first:N if the first N characters of a name are "
    "the person; folder if each has their own; or record if no two records share a person"
)
_USUAL_ANNOTATORS = ["atr", "sta"]


@dataclass(frozen=True, kw_only=True)
class HeartOptions:
    """Each field is the flag of the same name."""

    lead: str | int = 0
    report: str | PathLike[str] | None = None
    low_bpm: float = Settings.low_bpm
    high_bpm: float = Settings.high_bpm
    st_mv: float = Settings.st_mv
    known_af: bool = False
    pacemaker: bool = False
    highpass_hz: float | None = None
    baseline: str = "default"
    beats: str = "default"
    ischemia: str | PathLike[str] = "default"
    scd: str = "default"
    turbulence: str = "tseng"
    score: bool = False
    labels: str | Sequence[str] | None = None
    labelled: str | Sequence[str] | None = None
    first_st_lead: int | None = None
    skip: float = 0.0
    export: str | PathLike[str] | None = None
    train: str | PathLike[str] | None = None
    people: str | PathLike[str] | None = None

    def __post_init__(self) -> None:
        for flag, value, least, most in (
            ("--high-bpm", self.high_bpm, 60, 250),
            ("--low-bpm", self.low_bpm, 20, self.high_bpm - 10),
            ("--st-mv", self.st_mv, 0.02, 1),
            ("--highpass-hz", self.highpass_hz or 0, 0, math.inf),
            ("--skip", self.skip, 0, 86400),
            ("--first-st-lead", self.first_st_lead or 0, 0, 1),
        ):
            if not least <= value <= most:
                raise InputError(f"{flag} is {value:g}; expected {least:g} to {most:g}")
        for flag, given, names in (
            ("--turbulence", [self.turbulence], TURBULENCE_CRITERIA),
            ("--labelled", self.subjects, SUBJECTS),
        ):
            if unknown := set(given) - set(names):
                raise InputError(f"{flag} is {min(unknown)!r}; expected {', '.join(names)}")
        if not all(ending.replace("_", "").isalnum() for ending in self.annotators):
            raise InputError(f"--labels is {self.labels!r}; expected endings, such as atr,sta")
        _check_output("--report", self.report, ".html", ".htm")
        _check_output("--export", self.export, ".csv")
        if self.ischemia == "own":
            raise InputError("'own' stands for a model that you trained; name its .json file")
        if self.train and not self.people:
            raise InputError(f"--train splits by person, so it needs --people: {PEOPLE}")

    @property
    def annotators(self) -> list[str]:
        return [ending.lstrip(".") for ending in _listed(self.labels)] or _USUAL_ANNOTATORS

    @property
    def subjects(self) -> list[str]:
        return _listed(self.labelled)

    @property
    def asks_for_scores(self) -> bool:
        return bool(self.score or self.labels or self.labelled or self.skip or self.train)

    def settings(self) -> Settings:
        from fusion_server.ward.own_classifier import own_classifier
        from importers.model_file import read_model

        is_file = not isinstance(self.ischemia, str) or Path(self.ischemia).suffix
        model = read_model(Path(self.ischemia)) if is_file else None
        try:
            return Settings(
                low_bpm=self.low_bpm,
                high_bpm=self.high_bpm,
                st_mv=self.st_mv,
                known_af=self.known_af,
                pacemaker=self.pacemaker,
                baseline=self.baseline,
                beats=self.beats,
                ischemia="own" if model else str(self.ischemia),
                own_classifier=own_classifier(model),
                scd=self.scd,
            )
        except ValueError as error:
            raise InputError(str(error)) from None


def _listed(given: str | Sequence[str] | None) -> list[str]:
    items = given.split(",") if isinstance(given, str) else given or ()
    return [item.strip() for item in items if item.strip()]


def _check_output(flag: str, name: str | PathLike[str] | None, *endings: str) -> None:
    """The ending keeps it from landing on a recording."""
    if name and Path(name).suffix.lower() not in endings:
        raise InputError(f"{flag} is {name}; expected a name that ends in {endings[0]}")
    if name and not Path(name).parent.is_dir():
        raise InputError(f"{name}: No such file or directory")
