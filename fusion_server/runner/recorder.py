"""Feed the ward while recording it, in files that rotate, and keep a checkpoint for restarts."""

import errno
import logging
import os
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, AlarmState, WearerSays
from domain.controls import Configure, Refused, Restore, Tick, Trouble
from domain.events import Event
from domain.inputs import Input, Stamped
from domain.messages import DeviceMessage
from fusion_server.runner.checkpoint_file import CheckpointSaver, read_checkpoint
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.ward import Ward
from recordings import FOLDER
from recordings.writer import RecordingWriter, event_entry, file_name, input_entry

log = logging.getLogger(__name__)

FLUSH_S = 0.8
_CHECKPOINT_S = 10.0
_RETRY_S = 5.0
_LEAVING_S = 6.0  # later than an erasure reaches, so that the next file is no part of it
_RESERVE_BYTES = 50_000_000  # left for the database, so that alarms are still stored


class RecordedWard:
    """A fault in recording raises an alarm. It never stops the ward."""

    def __init__(self, data_dir: Path, *, rotate_s: float = 600.0) -> None:
        self.ward, self.saver = Ward(), CheckpointSaver(data_dir)
        self._data_dir, self._rotate_s = data_dir, rotate_s
        self._writer: RecordingWriter | None = None
        self._open: dict[str, Alarm] = {}
        self._faults: set[AlarmKind] = set()
        self._started = self._cannot_snapshot = False
        self._rotate_at = self._flush_at = self._checkpoint_at = 0.0

    def feed(self, stamped: Stamped, encoded: bytes | None = None) -> list[Event]:
        at, item = stamped
        if not self._started:
            self._started = True
            self.ward.feed(at, restore := Restore(read_checkpoint(self._data_dir)))
            self._attempt(at, lambda: self._rotate(at, restore))
        elif at >= self._rotate_at:
            self._attempt(
                at, lambda: self._rotate(at, Restore(self.ward.checkpoint(), carried_on=True))
            )
        if isinstance(item, Configure):
            remaining = {person.id for person in item.site.people}
            if any(person.id not in remaining for person in self.ward.site.people):
                self._rotate_at = min(self._rotate_at, at + _LEAVING_S)  # erasure needs it closed
        events = self._feed(stamped, encoded)
        if isinstance(item, Tick):
            if at >= self._checkpoint_at or any(map(_is_new_finding, events)):
                self._save_checkpoint(at)
                self._attempt(at, self._look_after_disk)
            events += self._report_faults(at)
        elif _is_sent_once(item):
            self._save_checkpoint(at)
        return events

    def close(self) -> None:
        if self._started:
            self._save_checkpoint(self.ward.now)
        self._attempt(self.ward.now, self._close_file)
        self.saver.wait()

    def _feed(self, stamped: Stamped, encoded: bytes | None = None) -> list[Event]:
        events = self.ward.feed(*stamped)
        urgent = not isinstance(stamped.input, DeviceMessage | Tick)
        for event in events:
            if isinstance(event, Alarm):
                urgent, self._open[event.id] = True, event
                if not event.is_open:
                    del self._open[event.id]
        self._attempt(stamped.at, lambda: self._write(stamped, encoded, events, urgent=urgent))
        return events

    def _write(
        self, stamped: Stamped, encoded: bytes | None, events: list[Event], *, urgent: bool
    ) -> None:
        if writer := self._writer:
            writer.write(input_entry(stamped, encoded))
            for event in events:
                writer.write(event_entry(event))
            if urgent or stamped.at >= self._flush_at:
                self._flush_at = stamped.at + FLUSH_S
                writer.flush()

    def _attempt(self, at: float, step: Callable[[], None]) -> None:
        try:
            step()
        except Exception as error:
            if AlarmKind.NOT_RECORDING not in self._faults:
                log.error("recording failed: %s", error)
            if self._writer:
                self._writer.abandon()
            self._writer, self._rotate_at = None, at + _RETRY_S

    def _rotate(self, at: float, restore: Restore) -> None:
        self._close_file()
        folder = self._data_dir / FOLDER
        folder.mkdir(parents=True, exist_ok=True)
        self._check_room()
        self._writer = RecordingWriter(folder / file_name(at), self._open.values())
        for item in (restore, Configure(self.ward.site)):
            self._writer.write(input_entry(Stamped(at, item)))
        self._writer.flush()
        self._rotate_at = at + self._rotate_s

    def _close_file(self) -> None:
        if writer := self._writer:
            descriptor = writer.descriptor()
            try:
                writer.close()
            finally:
                _sync_aside(descriptor)
            self._writer = None

    def _look_after_disk(self) -> None:
        if self._writer:
            self._check_room()
            _sync_aside(self._writer.descriptor())

    def _check_room(self) -> None:
        if shutil.disk_usage(self._data_dir / FOLDER).free < _RESERVE_BYTES:
            raise OSError(errno.ENOSPC, "the disk is full")

    def _save_checkpoint(self, at: float) -> None:
        """Not before the first tick, which tells staff of any state that the last one had lost."""
        if self.ward.restored_from is not None:
            return
        self._checkpoint_at = at + _CHECKPOINT_S
        try:
            self.saver.save(self.ward.checkpoint())
        except Exception:
            if not self._cannot_snapshot:
                log.exception("a checkpoint cannot be made")
            self._cannot_snapshot = True
        else:
            self._cannot_snapshot = False

    def _report_faults(self, at: float) -> list[Event]:
        events = []
        for kind, failing in (
            (AlarmKind.NOT_RECORDING, self._writer is None),
            (AlarmKind.STATE_NOT_SAVED, self._cannot_snapshot or self.saver.failing),
        ):
            if failing != (kind in self._faults):
                self._faults ^= {kind}
                events += self._feed(Stamped(at, Trouble(kind, failing)))
        return events


def _is_sent_once(item: Input) -> bool:
    """True for an input that nobody will send again, so it must be saved at once."""
    repeated = isinstance(item, WearerSays) and item.says == "listening"
    return not (repeated or isinstance(item, DeviceMessage | Refused | Trouble))


def _is_new_finding(event: Event) -> bool:
    """The database will have this alarm after a crash, so the checkpoint needs what raised it."""
    if not isinstance(event, Alarm):
        return False
    return event.state == AlarmState.RAISED and KINDS[event.kind].group != "technical"


def _sync_aside(descriptor: int) -> None:
    """Guard against a power cut, from a thread, because a slow disk must not hold up an alarm."""

    def sync() -> None:
        with suppress(OSError):
            os.fsync(descriptor)
        os.close(descriptor)

    threading.Thread(target=sync, name="sync recording").start()
