"""What can differ between wearers and sites: limits, known conditions, and methods by name."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the command line reads this module as it starts
    from physio.published.classifiers import Classifier

CLASSIFIERS = ("knn", "mlp", "random-forest", "decision-tree", "naive-bayes", "svm", "logistic")
TURBULENCE_CRITERIA = ("tseng", "stein")
METHODS: dict[str, tuple[str, ...]] = {
    "baseline": ("default", "wavelet"),
    "beats": ("default", "pan-tompkins", "so-chan"),
    "ischemia": ("default", *CLASSIFIERS, "own"),
    "scd": ("default", "tsipouras", "tseng", "full-tree", "pruned-tree", "combined"),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    low_bpm: float = 45.0  # medium priority; both were chosen on challenge2015
    high_bpm: float = 130.0
    st_mv: float = 0.1
    known_af: bool = False
    pacemaker: bool = False
    baseline: str = "default"
    beats: str = "default"
    ischemia: str = "default"
    scd: str = "default"
    own_classifier: "Classifier | None" = None  # `ischemia="own"` judges nothing without it
    member: int | None = None  # one member of each model, to score it on people it never saw

    def __post_init__(self) -> None:
        for stage, names in METHODS.items():
            if (name := getattr(self, stage)) not in names:
                raise ValueError(f"{name!r} is no {stage} method; expected {', '.join(names)}")

    @property
    def extreme_low_bpm(self) -> float:
        """The high-priority limits stay outside the wearer's own."""
        return min(40.0, self.low_bpm - 5)

    @property
    def extreme_high_bpm(self) -> float:
        return max(140.0, self.high_bpm + 10)
