"""Play recorded events to one viewer. Nothing is computed afresh: this is what staff saw."""

import math
import secrets
from collections.abc import Iterable

from domain.alarms import Alarm, AlarmState
from domain.inputs import Stamped
from domain.messages import Scan
from domain.mode import Mode
from domain.site import Site
from fusion_server.live.display import Display, Seen
from fusion_server.live.frames import LiveMessage, ReplayNotice, ReplayOverview, ReplayState
from fusion_server.live.site_message import site_message
from fusion_server.review.opening import with_names
from fusion_server.review.tasks import Command
from lidar.thinning import WHOLE_EVERY_S
from recordings import Entry
from recordings.archive import JOINED_S, Archive, Span
from recordings.reader import as_event, as_input

BEFORE_ALARM_S = 30.0
_LEAD_S = WHOLE_EVERY_S + 1.5  # everything on the display is said again within this time
_GLIMPSE_S = 1.2  # of scans and positions, only the newest are ever drawn
_SEARCH_S = 86_400.0
_LOOK_AGAIN_S = 1.0
_NOTICE_S = 5.0
_MOST_MARKS = 1000
_UNSHOWN = ("imu", "restore", "configure", "resume")


class Player:
    """Starts paused at the newest alarm, or else a minute before the end."""

    def __init__(self, archive: Archive, names: dict[str, str]) -> None:
        self._archive, self._names = archive, names
        self._session = secrets.token_hex(4)
        self.t = 0.0
        self._playing, self._speed, self._window_s = False, 1.0, 8 * 3600.0
        self._span: Span | None = None
        self._view: Span = (0.0, 0.0)
        self._waiting: list[Command] = []
        self._display, self._seen = Display(Site(), []), Seen()
        self._growing: bool | None = None
        self._sent_overview: ReplayOverview | None = None
        self._sent_site: Site | None = None
        self._since_look_s = math.inf
        self._notice: ReplayNotice | None = None
        self._since_command_s = 0.0
        self._reset = False

    def messages(
        self, commands: list[Command], elapsed_s: float, *, growing: bool
    ) -> list[LiveMessage]:
        """The next frame, and the site before it if that has changed."""
        self._since_look_s += elapsed_s
        self._since_command_s += elapsed_s
        self._waiting = (self._waiting + commands)[-100:]
        if self._since_look_s >= _LOOK_AGAIN_S or self._growing != growing:
            self._look(growing=growing)
        if self._span:
            commands, self._waiting = self._waiting, []
            if self._playing:
                self._play(min(elapsed_s, 0.5) * self._speed, growing=growing)
                if self._since_command_s > _NOTICE_S or not self._playing:
                    self._notice = None  # it spoke of a moment that has been left behind
            self._obey(commands, self._span)
        frame = self._display.frame(self._seen)
        frame.t, frame.reset, frame.replay = self.t, self._reset, self._state(growing=growing)
        self._reset = False
        if (overview := self._overview()) != self._sent_overview:
            frame.overview = self._sent_overview = overview
        if (site := self._display.site) == self._sent_site:
            return [frame]
        self._sent_site = site
        return [site_message(with_names(site, self._names), Mode.REPLAY), frame]

    def seek(self, t: float) -> None:
        if self._span:
            t = min(max(t, self._span[0]), self._span[1])
        self.t, self._reset, self._seen = t, True, Seen()
        self._display = Display(self._archive.site(t), self._archive.open_alarms(t + 1e-6))
        self._show(t - _LEAD_S, t, alarms=False)

    def _look(self, *, growing: bool) -> None:
        self._archive.refresh()
        self._since_look_s, self._growing = 0.0, growing
        first, self._span = self._span is None, self._archive.span()
        if first and self._span:
            start, end = self._span
            newest = max((a.t for a in self._raised(end - 3600, end)), default=None)
            self.seek(max(start, end - 60 if newest is None else newest - BEFORE_ALARM_S))

    def _obey(self, commands: list[Command], span: Span) -> None:
        """A drag sends many seeks, and only the last is carried out."""
        goal = None
        for command in commands:
            self._notice, self._since_command_s = None, 0.0
            self._speed = command.speed or self._speed
            if command.window:
                self._window_s, self._view = command.window, (0.0, 0.0)
                self._sent_overview = None  # the page that asks may be a new one
            goal = goal if command.seek is None else command.seek
            here = self.t if goal is None else goal
            if command.step is not None:
                goal, self._playing = here + command.step, False
            if command.alarm:
                goal = self._beside_alarm(here, command.alarm, span)
            self._playing = self._playing if command.play is None else command.play
        if goal is not None:
            if not span[0] - BEFORE_ALARM_S <= goal <= span[1] + BEFORE_ALARM_S:
                self._notice = "outside"
            self.seek(goal)

    def _beside_alarm(self, t: float, which: str, span: Span) -> float:
        """A little before an alarm. Alarms too near the start for that are met at their moment."""
        reach = (t, t + _SEARCH_S) if which == "next" else (t - _SEARCH_S, t + BEFORE_ALARM_S)
        raised = [alarm.t for alarm in self._raised(*reach)]
        stops = [at - BEFORE_ALARM_S if at - BEFORE_ALARM_S > span[0] else at for at in raised]
        if which == "next":
            found = min((stop for stop in stops if stop > t + 0.5), default=None)
            found = found or min((at for at in raised if at > t + 0.001), default=None)
        else:
            found = max((stop for stop in stops if stop < t - 2), default=None)
        if found is None:
            self._notice = "no_next" if which == "next" else "no_previous"
        return t if found is None else found

    def _play(self, step_s: float, *, growing: bool) -> None:
        assert self._span
        goal = min(self.t + step_s, self._span[1])
        file = self._archive.before(goal)
        if file and goal > file.end + JOINED_S:  # nothing was recorded here
            goal = next((o.start for o in self._archive.indexes(goal)), goal)
        earlier = self._archive.before(self.t)
        same_file = file and earlier and file.path == earlier.path
        if goal - self.t > _LEAD_S or not same_file:
            self.seek(goal)
        elif goal > self.t:
            self._show(self.t, goal, alarms=True)
            self.t = goal
        self._playing = growing or self.t < self._span[1]

    def _show(self, after: float, until: float, *, alarms: bool) -> None:
        display = self._display
        entries = list(self._archive.entries(after, until + 1e-6))
        for scan in _last_whole_scans(e for e in entries[::-1] if e.t < until - _GLIMPSE_S):
            display.add_input(scan)
        for entry in entries:
            kind = entry.kind
            if entry.t <= after + 1e-6 or (kind == "alarm" and not alarms):
                continue
            if kind in ("scan", "people", "tick") and entry.t < until - _GLIMPSE_S:
                continue
            if entry.is_input:
                if kind not in _UNSHOWN and (stamped := as_input(entry)):
                    display.add_input(stamped)
            elif event := as_event(entry):
                display.add_event(event)
        display.now, display.site = until, self._archive.site(until)

    def _raised(self, start: float, end: float) -> list[Alarm]:
        return [
            alarm for alarm in self._archive.alarms(start, end) if alarm.state == AlarmState.RAISED
        ]

    def _state(self, *, growing: bool) -> ReplayState:
        file = self._archive.before(self.t)
        return ReplayState(
            session=self._session,
            span=self._span,
            playing=self._playing,
            speed=self._speed,
            growing=growing,
            at_end=bool(self._span and self.t >= self._span[1]),
            recorded=bool(file and self.t <= file.end + JOINED_S),
            notice=self._notice,
        )

    def _overview(self) -> ReplayOverview | None:
        """The timeline, whose window moves only when the playhead leaves it."""
        if self._span is None:
            return None
        (first, last), width = self._span, self._window_s
        start, end = self._view
        if last - first <= width:
            start, end = first, last
        elif not start <= self.t <= end or end - start < width - 1:
            start = min(max(self.t - width / 2, first), last - width)
            end = start + width
        if (start, end) == self._view and self._since_look_s and self._sent_overview:
            return self._sent_overview
        self._view = (start, end)
        marks = sorted(self._raised(start, end), key=lambda alarm: alarm.priority != "high")
        return ReplayOverview(
            view=self._view,
            coverage=self._archive.coverage(start, end),
            alarms=sorted(marks[:_MOST_MARKS], key=lambda alarm: alarm.t),
            problems=[
                text.replace(str(path), path.name) for path, text in self._archive.problems.items()
            ][:5],
        )


def _last_whole_scans(newest_first: Iterable[Entry]) -> list[Stamped]:
    """What each scanner still shows, for as long as it says `unchanged`."""
    found: dict[str, Stamped] = {}
    for entry in newest_first:
        if entry.topic.startswith("/inputs/scan/") and entry.topic not in found:
            stamped = as_input(entry)
            if stamped and isinstance(stamped.input, Scan) and not stamped.input.unchanged:
                found[entry.topic] = stamped
    return list(found.values())
