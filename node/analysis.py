"""`node --analyse`: judge each ECG here, and send verdicts in place of samples."""

import logging
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

import msgspec
import numpy as np
from msgspec.structs import replace

from domain.messages import Ecg, Message, Verdict
from domain.nodes import HeartOrders
from physio.monitor import EcgMonitor
from physio.settings import Settings

log = logging.getLogger(__name__)

VERDICT_WITHIN_S = 5.0  # the ward takes a device that is silent for longer as not live
STRIP_BEFORE_S = 20.0
STRIP_AFTER_S = 10.0  # after an alarm begins or changes; a high one is followed to its end
_GAP_S = 0.02


@dataclass
class _Watch:
    monitor: EcgMonitor
    next_t: float
    due_t: float
    unsent: deque[Ecg] = field(default_factory=deque)
    strip_until: float = 0.0


@dataclass
class Analyst:
    """It gives verdicts only by the wearer's own settings. Without them the ward must judge."""

    _watches: dict[str, _Watch] = field(default_factory=dict)
    _hearts: Mapping[str, HeartOrders] = field(default_factory=dict)

    def devices(self) -> tuple[str, ...]:
        return tuple(self._watches)

    def follow(self, hearts: Mapping[str, HeartOrders]) -> None:
        """A watch keeps settings that are withdrawn, which a ward that restarts does briefly."""
        before, self._hearts = self._hearts, hearts
        for device, watch in self._watches.items():
            if device in hearts and hearts[device] != before.get(device):
                watch.monitor.configure(self._settings(device))
                watch.due_t = 0.0

    def _settings(self, device: str) -> Settings:
        heart = self._hearts.get(device)
        return Settings(**msgspec.structs.asdict(heart)) if heart else Settings()

    def digest(self, message: Message) -> list[Message]:
        """What to send for this message. If the analysis fails, the server gets the samples."""
        if not isinstance(message, Ecg):
            return [message]
        try:
            judged = self._judge(message)  # in any case, so that it has learned when it is asked
        except Exception:
            log.exception("the ECG of %s could not be analysed here", message.device)
            self._watches.pop(message.device, None)
            return [message]
        if message.device in self._hearts:
            return judged
        self._watches[message.device].unsent.clear()
        return [message]

    def _judge(self, ecg: Ecg) -> list[Message]:
        watch, t = self._watches.get(ecg.device), ecg.last_t
        if watch is None or watch.monitor.fs_hz != ecg.rate:
            monitor = EcgMonitor(ecg.rate, self._settings(ecg.device))
            watch = self._watches[ecg.device] = _Watch(monitor, ecg.t, t)
        monitor = watch.monitor
        monitor.highpass_hz = ecg.highpass_hz
        before = {episode.kind: episode.priority for episode in monitor.active}
        if abs(gap_s := ecg.t - watch.next_t) > _GAP_S:
            monitor.skip(gap_s if gap_s > 0 else 1.0)
            watch.due_t = min(watch.due_t, t)  # the clock may have been set back
        watch.next_t = t + 1 / ecg.rate
        findings = monitor.feed(ecg.mv, contact=ecg.contact)
        active = {e.kind: e.priority for e in findings.episodes if e.end_s is None}
        active |= {episode.kind: episode.priority for episode in monitor.active}
        watch.unsent.append(ecg)
        while abs(t - watch.unsent[0].t) > STRIP_BEFORE_S and len(watch.unsent) > 1:
            watch.unsent.popleft()
        if active.items() - before.items() or "high" in active.values():
            watch.strip_until = t + STRIP_AFTER_S
        messages: list[Message] = []
        if active != before or t >= watch.due_t:
            watch.due_t = t + VERDICT_WITHIN_S - 1.5 * len(ecg.mv) / ecg.rate
            reading = monitor.reading()
            verdict = Verdict(
                device=ecg.device,
                t=t,
                heart_rate=_plain(reading.heart_rate),
                st_mv=_plain(reading.st_mv),
                ischemia=None if reading.ischemia is None else bool(reading.ischemia),
                scd=reading.scd,
                active=active,
            )
            messages.append(verdict)  # ahead of its strip, which takes longer to send
        if t <= watch.strip_until:
            messages.append(_strip(watch.unsent))
            watch.unsent.clear()
        return messages


def _strip(blocks: deque[Ecg]) -> Ecg:
    """One message that ends now. Sent apart, its older blocks would be too late to be drawn."""
    last, next_t, parts = blocks[-1], blocks[0].t, []
    for block in blocks:
        if block.t - next_t > _GAP_S:
            parts.append(np.full(round((block.t - next_t) * last.rate), np.nan))
        parts.append(block.mv)
        next_t = block.last_t + 1 / last.rate
    mv = np.concatenate(parts)
    return replace(last, t=next_t - len(mv) / last.rate, mv=mv, analysed=True)


def _plain(value: float | None) -> float | None:
    """numpy's own numbers cannot be sent as JSON."""
    return None if value is None else round(float(value), 3)
