"""Keep the study's ST features of each beat, whichever method judges ischemia."""

from dataclasses import dataclass

from physio.episodes import Condition
from physio.findings import Beat, Floats
from physio.ischemia import StWatch
from physio.published.ischemia import ClassifierWatch, StBeat, StMeter
from physio.settings import Settings


def measuring_watch(settings: Settings, beats: list[StBeat]) -> StWatch | ClassifierWatch:
    """The watch that these settings choose, which also adds each beat that it meets to `beats`."""
    meter = StMeter(kept=beats)
    if settings.ischemia == "default":
        return _MeasuringStWatch(meter=meter)
    return ClassifierWatch(settings.ischemia, meter=meter)


@dataclass(kw_only=True)
class _MeasuringStWatch(StWatch):
    meter: StMeter

    def add(self, beat: Beat, mv: Floats, origin_s: float) -> None:
        self.meter.add(beat, mv, origin_s)
        super().add(beat, mv, origin_s)

    def judge(self, now_s: float, settings: Settings, posture: str | None) -> Condition | None:
        self.meter.take(settings)
        return super().judge(now_s, settings, posture)
