"""How someone differs from their own last two weeks, for the handover and the doctor."""

from dashboard.pages.residents.figures import amount
from domain.language import t, translatable
from fusion_server.services.record_types import Comparison, Measure

MEASURES: dict[Measure, str] = {
    "resting_rate": translatable("Resting heart rate"),
    "walking_speed": translatable("Walking speed"),
    "nights_up": translatable("Times up in the night"),
}
_FIGURES: dict[Measure, str] = {"resting_rate": "heart_rate", "walking_speed": "speed_m_s"}


def measured(measure: Measure, value: float) -> str:
    return (amount(_FIGURES[measure], value) or "") if measure in _FIGURES else f"{value:g}"


def difference_in_words(found: Comparison) -> str:
    return t(
        "{measure} {latest}, usually {usual}",
        measure=t(MEASURES[found.measure]),
        latest=measured(found.measure, found.latest),
        usual=measured(found.measure, found.usual),
    )
