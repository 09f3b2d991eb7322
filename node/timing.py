"""How long a node waits for each step of a Bluetooth link."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Timing:
    gather_s: float = 0.3  # for each radio to pass on the same advertisement
    advert_s: float = 4.0  # an older advertisement says nothing of where a strap is now
    repeat_s: float = 15.0  # under Linux, an adapter may pass on only one advertisement in 10 s
    connect_s: float = 20.0
    answer_s: float = 5.0
    silent_s: float = 6.0  # straps and oximeters notify every second
    retry_s: float = 1.0
    nearby_s: float = 5.0
    battery_s: float = 300.0
    ask_again_s: float = 60.0  # for a stream that was refused
    yield_s_per_db: float = 0.1  # a node that hears less lets the others go first
