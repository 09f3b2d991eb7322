"""Lay the report out."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from formats.alarms import RANK, Alarm
from formats.errors import InputError
from formats.recording.shelf import JOINED_S, Shelf, Span
from formats.site import Site
from fusion_server.news import concerned
from fusion_server.review.exports.ecg import ecg_strips
from fusion_server.review.progress import Progress
from fusion_server.review.report import drawings
from fusion_server.review.report.facts import Books, Facts, gather, read_books
from fusion_server.review.report.markup import Markup, table, tag
from fusion_server.review.report.settings import settings_in_force
from fusion_server.review.tasks import Perform, Report
from fusion_server.ward.alarms.kinds import KINDS

_LONGEST_S = 86_400
_MOST_STRIPS = 4
_NO_DATABASE = "Not known here: only the ward's own database holds this, and a clip does not."
_LIMITS = (
    "Wardwatch is not a certified medical device. It can miss an emergency, raise a false alarm or "
    "name the wrong person. This report shows what it recorded and displayed."
)
_SAID = {  # staff's answers and outcomes, in the words of the buttons that they pressed
    "acknowledge": "I'm going",
    "attend": "I'm here",
    "help": "I need help",
    "confirm": "confirmed it",
    "close": "closed it",
    "helped": "needed help, and was helped",
    "emergency": "emergency services called",
    "no_harm": "real, but no help needed",
    "wearer_ok": "said they were all right",
}
_HEAD = """<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; background: white; color: #16202a;
  font: 15px/1.4 system-ui, "Noto Sans CJK TC", sans-serif; overflow-wrap: anywhere; }
h1 { margin-bottom: 0.2rem; }
h2 { margin-top: 2rem; border-bottom: 2px solid #16202a; break-after: avoid; }
h3 { margin-bottom: 0.3rem; break-after: avoid; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.3em 0.6em 0.3em 0; border-bottom: 1px solid #dde3e8; text-align: left;
  vertical-align: top; overflow-wrap: break-word; }
svg { display: block; width: 100%; break-inside: avoid; }
.plan { max-height: 32rem; } .ecg { margin-bottom: 0.4rem; } .bar { width: 12rem; margin-top: 5px; }
.quiet, th { color: #55626e; } .note { white-space: pre-wrap; }
@page { size: A4 landscape; margin: 15mm; }
@media print { body { margin: 0; max-width: none; } .ecg { width: 250mm; } }
</style>"""


def write_report(
    shelf: Shelf, span: Span, task: Report, order: Perform, progress: Progress
) -> None:
    if span[1] - span[0] > _LONGEST_S:
        raise InputError("a report covers a day at most; choose a shorter stretch")
    facts = gather(shelf, span, task.person, progress)
    books = read_books(order.library.data_dir, facts)
    page = _Page(shelf, shelf.site(span[1]), facts, order.library.names)
    title = task.title or "Incident report"
    body = tag(
        "body",
        tag("h1", title),
        *page.heading(order.account),
        tag("p", task.note, class_="note"),
        _section("Alarms", page.alarms()),
        _section("Path", *page.paths()),
        _section("ECG", *page.heart()),
        _section("Devices", page.devices()),
        _section("Pauses and gaps", page.pauses((task.start, task.end))),
        _section("Limits in force", *settings_in_force(shelf, facts, page.name, page.clock)),
        _section("Messages", page.messages(books)),
        _section("Who did what, and when", *page.deeds(books)),
        tag("p", _LIMITS, class_="quiet"),
    )
    Path(order.output).write_text(f"{_HEAD}{tag('title', title)}</head>{body}</html>", "utf-8")


def _section(heading: str, *parts: Markup) -> Markup:
    return tag("section", tag("h2", heading), *parts)


def _quiet(text: str) -> Markup:
    return tag("p", text, class_="quiet")


def _finding(alarm: Alarm) -> str:
    return KINDS[alarm.kind].finding


def _plain(word: str | None) -> str:
    if word in _SAID:
        return _SAID[word]
    return (word or "").replace("_", " ").replace("absence:", "not monitored: ").replace(".", " ")


@dataclass(frozen=True)
class _Page:
    shelf: Shelf
    site: Site
    facts: Facts
    names: dict[str, str]

    def name(self, person: str | None) -> str:
        return self.names.get(person or "", person or "")

    def subject(self, alarm: Alarm) -> str:
        unnamed = "" if alarm.track is None else "Someone not identified"
        return concerned(alarm, self.name) or alarm.device or unnamed

    def clock(self, t: float | None, form: str = "%H:%M:%S %Z") -> str:
        """With the zone's abbreviation, which tells apart the two hours when clocks go back."""
        zone = ZoneInfo(self.site.time_zone)
        return "" if t is None else datetime.fromtimestamp(max(t, 0), zone).strftime(form)

    def heading(self, account: str | None) -> Iterator[Markup]:
        start, end, now = (
            self.clock(t, "%d %b %Y, %H:%M:%S %Z") for t in (*self.facts.span, time.time())
        )
        about = self.name(self.facts.person) or "The whole ward"
        yield tag("p", tag("strong", about), f" · {self.site.name} · {start} to {end}")
        yield _quiet(f"Made on {now}" + (f" by {account}." if account else "."))

    def alarms(self) -> Markup:
        def after(alarm: Alarm, moments: list[float | None]) -> str:
            first = next(filter(None, moments), None)
            return "" if first is None else f"after {first - alarm.raised_at:.0f} s"

        rows = (
            (
                self.clock(last.raised_at),
                max((each.priority for each in revisions), key=RANK.__getitem__),
                self.subject(last),
                _finding(last) + ", reported late" * last.late,
                after(last, [each.acknowledged_at for each in revisions]),
                after(last, [each.attended_at for each in revisions]),
                "still open" if last.is_open else f"{self.clock(last.t)} {_plain(last.outcome)}",
            )
            for revisions in self.facts.alarms.values()
            for last in revisions[-1:]
        )
        headings = ("Raised", "Priority", "Who", "What", "Answered", "Attended", "Closed")
        return table(headings, rows, "No alarm was raised in this stretch.")

    def paths(self) -> Iterator[Markup]:
        paths = [(self.name(who) or None, path) for (_, who), path in self.facts.paths.items()]
        firsts = (revisions[0] for revisions in self.facts.alarms.values())
        spots = [(a.x, a.y) for a in firsts if a.x is not None and a.y is not None]
        if not paths:
            yield _quiet("No scanner saw anyone in this stretch.")
            return
        yield drawings.plan(self.site, paths, spots)
        others = "other people, or someone" if self.facts.person else "someone"
        yield _quiet(
            "A dot is where a path ends, and a red ring is where an alarm was raised. "
            f"Grey is {others} who had no name on the display at the time."
        )

    def heart(self) -> Iterator[Markup]:
        facts, (start, end) = self.facts, self.facts.span
        alarms = [r[0] for r in facts.alarms.values() if r[0].person and r[0].raised_at >= start]
        if any(rate for _, rate in facts.rates):
            yield tag("h3", "Heart rate, in beats a minute")
            marks = [alarm.raised_at for alarm in alarms]
            yield drawings.heart_rate(facts.rates, facts.span, marks, self.clock)
        moments: list[tuple[str, float]] = []
        for alarm in sorted(alarms, key=lambda alarm: -RANK[alarm.priority]):
            if all(p != alarm.person or abs(t - alarm.raised_at) > 10 for p, t in moments):
                moments.append((alarm.person or "", alarm.raised_at))
        if facts.person and not moments:
            moments.append((facts.person, (start + end) / 2))
        for person, t in sorted(moments[:_MOST_STRIPS], key=lambda moment: moment[1]):
            own = {a.raised_at: f"Alarm: {_finding(a)}" for a in alarms if a.person == person}
            yield from self._strip(person, max(round(t) - 17, start), own)
        if not moments:
            yield _quiet("Nobody had an alarm. A report on one person shows their ECG regardless.")

    def _strip(self, person: str, start: float, marks: dict[float, str]) -> Iterator[Markup]:
        strips = list(ecg_strips(self.shelf, person, (start, start + 3 * drawings.ROW_S)))
        if not strips:
            yield _quiet(f"No ECG of {self.name(person)} was recorded around {self.clock(start)}.")
            return
        device, lead = strips[0].device, strips[0].lead
        strips = [strip for strip in strips if (strip.device, strip.lead) == (device, lead)]
        yield tag("h3", f"{self.name(person)}, from {device}" + (f", lead {lead}" if lead else ""))
        for row in (start + number * drawings.ROW_S for number in range(3)):
            yield drawings.ecg_row(strips, row, marks, self.clock(row))

    def devices(self) -> Markup:
        span, rows = self.facts.span, []
        for device, history in sorted(self.facts.devices.items()):
            last = history.last
            wearers = {self.site.wearer(device, t) for t in span if last.kind == "wearable"}
            if wearers and not any(map(self.facts.concerns, wearers)):
                continue
            live_s = sum(end - start + 1 for start, end in history.live)
            rows.append(
                (
                    device,
                    ", ".join(sorted(self.name(w) for w in wearers if self.facts.concerns(w)))
                    or "scanner",
                    drawings.live_bar(history.live, span),
                    f"{min(live_s / max(span[1] - span[0], 1), 1):.0%}",
                    "sending" if last.live else "silent",
                    "" if last.battery is None else f"{last.battery:.0f}%",
                )
            )
        headings = (
            "Device",
            "Scanner, or worn by",
            "Sending (green)",
            "Share",
            "At the end",
            "Battery",
        )
        return table(headings, rows, "No device was known in this stretch.")

    def pauses(self, asked: Span) -> Markup:
        """The report's span is trimmed to what was recorded, so a gap may lie beyond either end."""
        first, last = self.shelf.span() or asked
        start, end = max(asked[0], first), min(asked[1], last)
        covered = [(start, start), *self.shelf.coverage(start, end), (end, end)]
        gaps = ((a[1], b[0]) for a, b in pairwise(covered) if b[0] - a[1] >= JOINED_S)
        rows = [(*gap, "Nothing was recorded", "") for gap in gaps]
        damaged = self.shelf.damaged(*self.facts.span)
        rows += [(*span, "The recording is damaged, and parts are missing", "") for span in damaged]
        rows += [(p.start, p.end, _plain(p.what), self.name(p.person)) for p in self.facts.pauses]
        return table(
            ("From", "To", "What", "Who"),
            ((self.clock(start), self.clock(end), *rest) for start, end, *rest in sorted(rows)),
            "Monitoring and sound were never paused, and the recording has no gap.",
        )

    def messages(self, books: Books | None) -> Markup:
        if books is None:
            return _quiet(_NO_DATABASE)
        rows = (
            (
                self.clock(message.queued_at),
                message.route_name,
                _finding(self.facts.alarms[message.alarm][0]),
                f"{message.state} {self.clock(message.settled_at)}",
                message.attempts,
                message.error,
            )
            for message in books.messages
        )
        headings = ("Queued", "To", "About", "Result", "Tries", "Last fault")
        return table(headings, rows, "No message was sent about these alarms.")

    def deeds(self, books: Books | None) -> Iterator[Markup]:
        rows = [
            (a.t, "Wardwatch", f"{_finding(a)}: {_plain(a.state)}", self.subject(a), "")
            for revisions in self.facts.alarms.values()
            for a in revisions
            if a.t >= self.facts.span[0]
        ]
        for deed in books.deeds if books else ():
            who = deed.who or "Someone at a screen"
            rows.append((deed.t, who, _plain(deed.what), self.name(deed.person), deed.note))
        yield table(
            ("When", "Who", "What", "About", "Note"),
            ((self.clock(t), *rest) for t, *rest in sorted(rows, key=lambda row: row[0])),
            "Nothing was done in this stretch.",
        )
        if books is None:
            yield _quiet(f"Who answered, and their notes. {_NO_DATABASE}")
