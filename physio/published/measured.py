"""Keep the study's ST features of each beat, whichever method judges ischemia."""

from dataclasses import dataclass, field

from physio.episodes import Condition
from physio.findings import Beat, Floats
from physio.ischemia import StWatch
from physio.published.ischemia import ClassifierWatch, StBeat, StMeter
from physio.settings import Settings


@dataclass
class MeasuredWatch:
    """Stands in for the watch of a monitor that reads a file, and changes none of its findings."""

    watch: StWatch | ClassifierWatch
    beats: list[StBeat]
    meter: StMeter = field(default_factory=StMeter)

    @property
    def shift_mv(self) -> float | None:
        return self.watch.shift_mv

    def add(self, beat: Beat, mv: Floats, origin_s: float) -> None:
        self.meter.add(beat, mv, origin_s)
        self.watch.add(beat, mv, origin_s)

    def knows(self, now_s: float) -> bool:
        return self.watch.knows(now_s)

    def judge(self, now_s: float, settings: Settings, posture: str | None) -> Condition | None:
        self.beats += self.meter.take(settings)
        return self.watch.judge(now_s, settings, posture)
