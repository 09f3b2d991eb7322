"""The page that `wardwatch ecg --report` writes: one file that needs no network."""

from dataclasses import dataclass

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fusion_server.records.ecg_analysis import NOT_A_DIAGNOSIS, Analysis, clock, most_urgent, words
from fusion_server.reports import ecg_paper
from fusion_server.reports.drawing import INK, Drawing, Words, line_through
from fusion_server.reports.ecg_paper import MM_PER_S, SMALL_PRINT_MM, Samples
from fusion_server.reports.heart_trends import PRIORITY_COLOURS, trends_chart
from fusion_server.reports.rendering import render
from importers.heart import EcgRecord
from physio.findings import Beat, Episode

_MOST_DRAWN = 200
_STRIP_S = 12.0
_BEAT_MARKS = {"ventricular": "V", "premature": "P", "doubtful": "?"}


@dataclass(frozen=True)
class _ShownEpisode:
    number: int
    episode: Episode
    strips: list[Markup]  # none, unless it is among the most urgent


def page(analysis: Analysis) -> str:
    drawn = most_urgent(analysis.episodes, _MOST_DRAWN)
    has_strips = set(drawn)
    episodes = [
        _ShownEpisode(number, episode, _strips(analysis, episode) if episode in has_strips else [])
        for number, episode in enumerate(analysis.episodes, 1)
    ]
    return render(
        "heart.html",
        name=analysis.record.name,
        facts=analysis.facts(),
        plotly_script=get_plotlyjs(),
        trends=trends_chart(analysis, drawn),
        episodes=episodes,
        most_drawn=_MOST_DRAWN,
        first_strip=_strip(analysis, 0.0).inline("ecg"),
        colours=PRIORITY_COLOURS,
        clock=clock,
        words=words,
        not_a_diagnosis=NOT_A_DIAGNOSIS,
    )


def _strips(analysis: Analysis, episode: Episode) -> list[Markup]:
    """Its onset, and also the moment of the alarm if that came too late to share the strip."""
    starts_s = [max(episode.start_s - 3, 0.0)]
    if episode.raised_s >= starts_s[0] + _STRIP_S:
        starts_s.append(episode.raised_s - _STRIP_S + 2)
    strips = []
    for from_s in starts_s:
        strip = _strip(analysis, from_s)
        colour = PRIORITY_COLOURS[episode.priority]
        ecg_paper.mark_moment(strip, episode.raised_s - from_s, "alarm", colour)
        strips.append(strip.inline("ecg"))
    return strips


def _strip(analysis: Analysis, from_s: float) -> Drawing:
    beats = [beat for beat in analysis.beats if from_s <= beat.t_s < from_s + _STRIP_S]
    if isinstance(analysis.record, EcgRecord):
        return _waveform_strip(analysis.record, beats, from_s)
    return _interval_strip(beats, from_s)


def _waveform_strip(record: EcgRecord, beats: list[Beat], from_s: float) -> Drawing:
    samples = Samples(0.0, record.rate, record.between(from_s, from_s + _STRIP_S))
    strip = ecg_paper.rhythm_strip([samples], _STRIP_S, f"From {clock(from_s)}")
    for beat in beats:
        at = ((beat.t_s - from_s) * MM_PER_S, 7.5)
        strip.add(Words(_BEAT_MARKS.get(beat.kind, "·"), at, SMALL_PRINT_MM, anchor="middle"))
    return strip


def _interval_strip(beats: list[Beat], from_s: float) -> Drawing:
    legend = "each line is a beat, with the interval before it in ms"
    strip = ecg_paper.blank_strip(_STRIP_S, f"From {clock(from_s)} · {MM_PER_S} mm/s · {legend}")
    for number, beat in enumerate(beats):
        x = (beat.t_s - from_s) * MM_PER_S
        strip.add(line_through([(x, 15), (x, 33)], INK, 0.5))
        if beat.rr_s:
            y = 9.5 if number % 2 else 13  # staggered, so that fast beats' labels do not overlap
            strip.add(Words(f"{1000 * beat.rr_s:.0f}", (x, y), SMALL_PRINT_MM, anchor="middle"))
    return strip
