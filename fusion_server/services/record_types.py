"""What the record's services answer with, for the pages, which import no lower layer."""

from fusion_server.records.coma_bands import ComaBand
from fusion_server.records.days import Day
from fusion_server.records.differences import Comparison, Measure
from fusion_server.records.doctor_summary import DoctorSummary, EpisodeCount, EpisodeStrip
from fusion_server.records.episodes import Episode, pulseless_stretches
from fusion_server.records.readings import LIMBS, PUPILS, SCALES, parse_readings
from fusion_server.records.report_types import (
    NightReport,
    Series,
    SpotReport,
    Summary,
    Trends,
    Variability,
)
from fusion_server.records.shifts import AlarmFigures, Handover, ResidentShift
from fusion_server.records.shifts import Note as ShiftNote
from fusion_server.records.timeline import alarm_in_words, fall_in_words, lasting, timeline
from fusion_server.store.notes import Note
from fusion_server.store.observations import Observation

__all__ = [
    "LIMBS",
    "PUPILS",
    "SCALES",
    "AlarmFigures",
    "ComaBand",
    "Comparison",
    "Day",
    "DoctorSummary",
    "Episode",
    "EpisodeCount",
    "EpisodeStrip",
    "Handover",
    "Measure",
    "NightReport",
    "Note",
    "Observation",
    "ResidentShift",
    "Series",
    "ShiftNote",
    "SpotReport",
    "Summary",
    "Trends",
    "Variability",
    "alarm_in_words",
    "fall_in_words",
    "lasting",
    "parse_readings",
    "pulseless_stretches",
    "timeline",
]
