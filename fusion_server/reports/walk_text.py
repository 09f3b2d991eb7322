"""A walk's comparison as tables and lines of text."""

from collections.abc import Iterator, Mapping, Sequence

from fusion_server.reports.health_text import note_line
from fusion_server.review.walks.comparing import WalkComparison
from fusion_server.review.walks.scores import MethodScore, Naming
from fusion_server.review.walks.walk import Walk
from importers.hints import UNIX_FROM_S

Names = Mapping[str, str]
Rows = list[Sequence[str]]  # the first holds the headings

_MOST_LISTED = 20


def zero_of(start: float) -> float:
    """Times are told in seconds from the start of the walk, or of files that have no clock."""
    return start if start > UNIX_FROM_S else 0.0


def choices(walk: Walk, names: Names) -> Iterator[str]:
    """What there is to say the truth of."""
    zero = zero_of(walk.span[0])
    wearers = (f"{who} ({names[who]})" if who in names else who for who in sorted(walk.wearers))
    yield note_line(f"the wearers are {', '.join(wearers)}, and the longest tracks are these.")
    rows: Rows = [("Track", "From", "At x,y", "Until", "At x,y")]
    longest = sorted(walk.sightings, key=lambda track: -len(walk.sightings[track]))
    for track in sorted(longest[:_MOST_LISTED]):
        ends = (walk.sightings[track][0], walk.sightings[track][-1])
        cells = (cell for t, p in ends for cell in (f"{t - zero:.1f} s", f"{p.x:z.1f},{p.y:z.1f}"))
        rows.append((str(track), *cells))
    yield from _aligned(rows)


def lines(comparison: WalkComparison, names: Names) -> Iterator[str]:
    yield from _aligned(summary_rows(comparison))
    yield ""
    yield from _aligned(wearer_rows(comparison, names))
    zero = zero_of(comparison.start)
    for score in comparison.methods:
        wrong = [name for name in score.names if name.verdict == "wrong"]
        if wrong:
            yield f"\nWrong names of {score.method}"
        for name in wrong[:_MOST_LISTED]:
            yield "  " + note_line(naming_words(name, names, zero))
        if len(wrong) > _MOST_LISTED:
            yield f"  and {len(wrong) - _MOST_LISTED} more, which --json lists"
    yield ""
    yield from map(note_line, remarks(comparison, names))


def summary_rows(comparison: WalkComparison) -> Rows:
    def cells(score: MethodScore) -> tuple[str, ...]:
        wrong = (_percent(score.wrong_share), str(score.wrong_times), f"{score.wrong_s:.1f} s")
        return score.method, _percent(score.named_share), *wrong, _percent(score.nearest_share)

    headings = ("Method", "Named", "Wrong", "Mistakes", "Wrong for", "Nearest")
    return [headings, *map(cells, comparison.methods)]


def wearer_rows(comparison: WalkComparison, names: Names) -> Rows:
    rows: Rows = [("First named after", *(s.method for s in comparison.methods), "In view")]
    for own in zip(*(score.wearers for score in comparison.methods), strict=True):
        missing = "never" if own[0].in_view_s else "-"
        waits = (missing if w.named_after_s is None else f"{w.named_after_s:.1f} s" for w in own)
        rows.append((names.get(own[0].person, own[0].person), *waits, f"{own[0].in_view_s:.1f} s"))
    return rows


def naming_words(name: Naming, names: Names, zero: float) -> str:
    words = (
        f"{name.start - zero:.1f} to {name.end - zero:.1f} s: {names.get(name.person, name.person)}"
    )
    if name.presumed:
        words += ", presumed,"
    words += " on no track of the walk" if name.track is None else f" on track {name.track}"
    if name.verdict == "wrong" and name.truly not in (None, name.person):
        return f"{words}, which was {names.get(name.truly, name.truly)}"
    return f"{words}, but was elsewhere" if name.verdict == "wrong" else words


def remarks(comparison: WalkComparison, names: Names) -> Iterator[str]:
    yield "Named: the share of the wearers' time in view with their own name."
    yield "Wrong: the share of the names shown that were on someone else."
    yield (
        f"Nearest: how often the distance alone put a wearer's own track first, in the "
        f"{comparison.windows} windows in which it had a rival."
    )
    yield "Only Nearest is like for like: in naming, ts-dtw also reads the channels' correlations."
    if comparison.unknown_tracks:
        listed = ", ".join(map(str, comparison.unknown_tracks[:_MOST_LISTED]))
        yield f"Time on these tracks is left out, until you say who was on them: {listed}."
    if comparison.without_gyroscope:
        listed = ", ".join(names.get(who, who) for who in comparison.without_gyroscope)
        yield f"No measure reads a wearer with no gyroscope, so other cues alone name {listed}."


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def _aligned(rows: Rows) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield note_line(name.ljust(first), *map(str.rjust, cells, widths))
