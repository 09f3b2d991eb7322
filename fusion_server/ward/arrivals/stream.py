"""One kind of message from one device, on its way to being judged."""

from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from domain.messages import Ecg, Imu, Message, Rr, Vitals
from fusion_server.ward.arrivals.second_rate import SecondRate
from fusion_server.ward.arrivals.second_sender import SecondSender
from fusion_server.ward.arrivals.sorter import Arrival, Sorter
from fusion_server.ward.arrivals.whole_seconds import WholeSeconds
from fusion_server.ward.clocks import DeviceClock


class Ready(NamedTuple):
    message: Message
    offset_s: float
    late: bool
    second_sender: bool = False


def stream_name(message: Message) -> str:
    return f"ecg {message.lead}" if isinstance(message, Ecg) else type(message).__name__.lower()


@dataclass
class Stream:
    stamps: WholeSeconds = field(default_factory=WholeSeconds)
    sorter: Sorter = field(default_factory=Sorter)
    second: SecondSender = field(default_factory=SecondSender)
    second_rate: SecondRate = field(default_factory=SecondRate)

    @property
    def clashed_at(self) -> float:
        return max(self.second.heard_at, self.second_rate.heard_at)

    def add(self, message: Message, clock: DeviceClock, now: float) -> Arrival:
        if isinstance(message, Ecg | Imu):
            message = self.stamps.restamp(message)
        arrival = Arrival(message, clock.observe(message, now), now)
        self.sorter.add(arrival, clock)
        return arrival

    def take(self, clock: DeviceClock, now: float, *, everything: bool = False) -> list[Ready]:
        ready = []
        for arrival in self.sorter.take(clock, now, everything=everything):
            message, late = arrival.message, arrival.is_late(now)
            if isinstance(message, Vitals) and not late:
                message = self._without_the_milder_rate(message, now)
            if isinstance(message, Ecg | Imu | Rr) and self.second.is_from_second(
                message, clock.jumps, arrival.at, late=late
            ):
                own_offset_s = arrival.at - message.last_t
                ready.append(Ready(message, own_offset_s, late=False, second_sender=True))
            else:
                ready.append(Ready(message, arrival.offset_s, late))
        return ready

    def _without_the_milder_rate(self, vitals: Vitals, now: float) -> Vitals:
        if vitals.heart_rate and self.second_rate.is_the_milder_of_two(vitals.heart_rate, now):
            return replace(vitals, heart_rate=None)
        return vitals
