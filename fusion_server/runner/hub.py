"""The edge of the ward: it stamps inputs with ward time, ticks, and hands events to listeners."""

import asyncio
import logging
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

import msgspec
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, AlarmAction
from domain.consent import permitted, private_rooms
from domain.controls import TICK_S, Configure, Forget, LastWatched, Refused, Resume, Tick, Trouble
from domain.errors import Conflict
from domain.events import Event, Notice
from domain.inputs import Input, Stamped
from domain.messages import DeviceMessage, Message, Scan
from domain.site import Site
from domain.staff_entries import StaffEntries
from fusion_server.runner.alarm_log import AlarmLog
from fusion_server.runner.clock import Clock
from fusion_server.runner.entry_writer import EntryWriter
from fusion_server.runner.pacer import Pacer
from fusion_server.runner.scans import EdgeScans
from fusion_server.runner.stoppage import Stoppage, is_stoppage
from fusion_server.runner.supervisor import Supervisor
from fusion_server.store.monitoring import last_watched
from fusion_server.store.runs import next_run, save_run
from fusion_server.store.sites import change_site, load_site, site_revision
from fusion_server.store.staff_entries import load_staff_entries

log = logging.getLogger(__name__)

_FAULT_SHOWN_S = 10.0
_CLOCK_OFF_S = 60.0
_REFUSAL_EVERY_S = 10.0
_LONGEST_REASON = 200
_events = msgspec.json.Decoder(Event)


class Hub:
    """Use it from the event loop only."""

    def __init__(self, db: Engine, data_dir: Path, clock: Clock) -> None:
        self.db, self.data_dir, self.clock = db, data_dir, clock
        self.site_revision, self.site = load_site(db)
        self.alarms = AlarmLog(db, partial(self._note_storing, AlarmLog))
        self._entries = EntryWriter(db, partial(self._note_storing, EntryWriter))
        self._not_storing: set[type] = set()
        self.ward = Supervisor(self._records_to(), clock, self._opening, self._hear_ward)
        self.event_listeners: list[Callable[[Event], None]] = [self._entries.add_event]
        self.input_listeners: list[Callable[[Stamped], None]] = []
        self.scan_listeners: list[Callable[[Stamped], None]] = []  # of scans before any thinning
        self._scans, self._scans_private = EdgeScans(self.site), bool(private_rooms(self.site))
        # Returns true if it has passed a message on to the ward that its wearer belongs to.
        self.hand_over: Callable[[Message], bool] | None = None
        self.pacer = Pacer()
        self._troubles: set[tuple[AlarmKind, str | None]] = set()
        self._refusal_due: dict[str, float] = {}
        self._restarted_until = 0.0
        self._marker = data_dir / "running"  # still there at a start if the last run was cut off
        self._run = next_run(db)
        self._epoch = self.clock.wall() - self.clock.monotonic()
        self.fed_at = 0.0
        self._stoppage = Stoppage(self.ward, self.site.id, self.alarms.open(), self.now())

    def now(self) -> float:
        """Ward time: UTC at start plus monotonic time, so that no clock change moves it."""
        return self._epoch + self.clock.monotonic()

    def submit(self, item: Input) -> None:
        self.feed(Stamped(self.now(), item))

    async def act(self, action: AlarmAction) -> None:
        """Waits for the ward's next answer first, so that a caller who gives up on a stopped ward
        leaves nothing queued for when it is back."""
        if self._stoppage.holds(action.alarm):
            self._publish(self._stoppage.act(action, self.now()))
        else:
            await self.ward.next_answer.wait()
            self.submit(action)

    async def receive(self, message: Message) -> None:
        """Take a device's message. One that sends too much waits here, and delays nobody else."""
        wait_s = self.pacer.charge(message, self.clock.monotonic())
        if not (self.hand_over and self.hand_over(message)):
            self.submit(message)
        if wait_s:
            await self.clock.sleep(wait_s)

    def note_refusal(self, device: str, reason: str) -> None:
        """So that the alarm for the data that is missing can say why it is."""
        if self.now() >= self._refusal_due.get(device, 0.0):
            self._refusal_due[device] = self.now() + _REFUSAL_EVERY_S
            self.submit(Refused(device, reason[:_LONGEST_REASON]))

    def report(self, kind: AlarmKind, active: bool, device: str | None = None) -> None:
        """State whether a fault outside the ward holds. It is an alarm for as long as it does."""
        if active != ((kind, device) in self._troubles):
            self._troubles ^= {(kind, device)}
            self.submit(Trouble(kind, active, device))

    def report_devices(self, kind: AlarmKind, devices: Collection[str]) -> None:
        """State all the devices that have a fault of this kind."""
        for device in sorted({*devices, *(d for k, d in self._troubles if k == kind and d)}):
            self.report(kind, device in devices, device)

    def feed(self, stamped: Stamped) -> None:
        at, item = stamped
        if isinstance(item, DeviceMessage) and (self._scans_private or not isinstance(item, Scan)):
            item = permitted(self.site, item, at)
        if isinstance(item, Scan):
            news = self._scans.thin(item)
            if self.scan_listeners and (whole := self._scans.whole(item)):
                _pass_on(self.scan_listeners, Stamped(at, whole))
            if news is None:
                return
            item = news
        elif isinstance(item, Forget):
            self._scans.forget(item.device)
        self._send(Stamped(at, item))

    def check_changeable(self) -> None:
        """Refuses if staff cannot act on this ward."""

    def _records_to(self) -> Path | None:
        return self.data_dir

    def _send(self, stamped: Stamped) -> None:
        self.fed_at = stamped.at
        self.ward.send(stamped)
        _pass_on(self.input_listeners, stamped)

    async def change_site(self, change: Callable[[Site], Site]) -> Site:
        self._adopt(*await asyncio.to_thread(change_site, self.db, change))
        return self.site

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.ward.run())
                tasks.create_task(self.alarms.run())
                tasks.create_task(self._entries.run())
                tasks.create_task(self._keep_time())
        except asyncio.CancelledError:
            self._marker.unlink(missing_ok=True)
            raise

    async def _opening(self) -> list[Input]:
        run, self._run = self._run, self._run + 1
        self._scans.refresh()
        crashed = self.ward.restarts > 0 or self._marker.exists()
        if crashed:
            self._restarted_until = self.clock.monotonic() + 3 * _FAULT_SHOWN_S
        with suppress(OSError):
            self._marker.touch()
        with suppress(SQLAlchemyError, TimeoutError):  # the ward starts, whatever the database does
            await asyncio.wait_for(asyncio.to_thread(save_run, self.db, run, self.now()), 1)
        entries, watched = StaffEntries(), tuple[LastWatched, ...]()
        with suppress(SQLAlchemyError):  # the checkpoint has a copy
            entries = await asyncio.to_thread(load_staff_entries, self.db)
            watched = await asyncio.to_thread(last_watched, self.db)
        alarms = tuple(alarm for alarm in self.alarms.latest.values() if not is_stoppage(alarm))
        return [
            Configure(self.site.without_names()),
            Resume(run, alarms, entries, watched),
            *(Trouble(kind, True, device) for kind, device in sorted(self._troubles, key=str)),
        ]

    def _note_storing(self, writer: type, failing: bool) -> None:
        if failing:
            self._not_storing.add(writer)
        else:
            self._not_storing.discard(writer)
        self.report(AlarmKind.NOT_STORING, bool(self._not_storing))

    def _hear_ward(self, data: bytes) -> None:
        self._publish([_events.decode(data)])

    def _publish(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Alarm) and not self.alarms.add(event):
                continue
            if isinstance(event, Notice):
                log.warning(event.text)
            _pass_on(self.event_listeners, event)

    async def _keep_time(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._tick())
            tasks.create_task(self._watch())
            tasks.create_task(self._watch_ward())

    async def _tick(self) -> None:
        while True:
            self.submit(Tick())
            await self.clock.sleep(TICK_S - self.clock.monotonic() % TICK_S + 0.001)

    async def _watch_ward(self) -> None:
        while True:
            await self.clock.sleep(0.5)
            self._publish(self._stoppage.check(self.now(), self.site.escalation))

    async def _watch(self) -> None:
        """Report the edge's own faults, and notice a site that another command has changed."""
        shed, overloaded_until = 0, 0.0
        while True:
            await self.clock.sleep(0.5)
            now = self.clock.monotonic()
            if shed != (shed := self.ward.shed.total()):
                overloaded_until = now + _FAULT_SHOWN_S
            self.report(AlarmKind.OVERLOAD, now < overloaded_until)
            self.report(AlarmKind.WARD_RESTARTED, now < self._restarted_until)
            self.report(AlarmKind.CLOCK_CHANGED, abs(self.clock.wall() - self.now()) > _CLOCK_OFF_S)
            self.report_devices(AlarmKind.FLOODING, self.pacer.flooding(now))
            with suppress(SQLAlchemyError):
                await self.refresh_site()

    async def refresh_site(self) -> None:
        if await asyncio.to_thread(site_revision, self.db) != self.site_revision:
            self._adopt(*await asyncio.to_thread(load_site, self.db))

    def _adopt(self, revision: int, site: Site) -> None:
        if revision > self.site_revision:
            self.site_revision, self.site = revision, site
            self._scans.configure(site)
            self._scans_private = bool(private_rooms(site))
            self.submit(Configure(site.without_names()))


class ReplayHub(Hub):
    """Its inputs bring their own times and ticks. They are not recorded, and nothing is shed."""

    def now(self) -> float:
        return self.fed_at

    def feed(self, stamped: Stamped) -> None:
        if isinstance(stamped.input, Scan) and not stamped.input.unchanged:
            _pass_on(self.scan_listeners, stamped)
        self._send(stamped)

    def check_changeable(self) -> None:
        raise Conflict("This is a replay. Nothing in it can be changed.")

    def _records_to(self) -> None:
        return None

    async def _keep_time(self) -> None:
        pass


_Item = TypeVar("_Item")


def _pass_on(listeners: list[Callable[[_Item], None]], item: _Item) -> None:
    """One listener's fault must not keep an alarm from the others."""
    for listener in list(listeners):
        try:
            listener(item)
        except Exception:
            log.exception("a listener failed")
