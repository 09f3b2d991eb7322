"""An AD8232 ECG board behind an MCP3008 converter on a Raspberry Pi."""

import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from domain.errors import InputError
from domain.messages import Ecg, Message
from node.readers import Narrator, Reader, in_thread
from wearables.protocols.timebase import Timebase

RATE_HZ = 100
BOARD_HIGHPASS_HZ = 0.5  # as the usual breakout board is built
_MID_SCALE = 512
_LONGEST_FILLED = 20  # samples; a longer stall is a gap


@dataclass(frozen=True, kw_only=True)
class Wiring:
    channel: int = 0
    lo_plus: int = 23  # GPIO numbers
    lo_minus: int = 24
    gain: float = 341.3  # counts per mV: the usual board's 1,100 times, into 1,024 steps of 3.3 V


def ad8232_reader(device: str, wiring: Wiring) -> Reader:
    try:
        import gpiozero
    except ImportError:
        raise InputError("--ad8232 needs gpiozero: install Wardwatch with its [pi] extra") from None
    say = Narrator(device)

    def read(stop: threading.Event) -> Iterator[Message]:
        with ExitStack() as parts:
            try:
                with warnings.catch_warnings(action="ignore"):  # one for each library it lacks
                    converter = parts.enter_context(gpiozero.MCP3008(channel=wiring.channel))
                    # Pulled up, so that a loose wire reads as a lead that is off.
                    pins = [
                        parts.enter_context(gpiozero.InputDevice(number, pull_up=True)).pin
                        for number in (wiring.lo_plus, wiring.lo_minus)
                    ]
            except (gpiozero.GPIOZeroError, OSError) as error:
                say(
                    f"cannot reach the MCP3008: {error} This needs a Raspberry Pi with SPI on "
                    "(raspi-config), and a user in the spi and gpio groups. Still trying."
                )
                return
            say(f"sampling channel {wiring.channel} at {RATE_HZ} Hz")
            yield from sample(
                device,
                lambda: (
                    (converter.raw_value - _MID_SCALE) / wiring.gain,
                    any(p.state for p in pins),
                ),
                stop.wait,
            )

    return in_thread(read)


def sample(
    device: str,
    measure: Callable[[], tuple[float, bool]],
    wait: Callable[[float], bool],
    monotonic: Callable[[], float] = time.monotonic,
    wall: Callable[[], float] = time.time,
) -> Iterator[Ecg]:
    """Call `measure`, for mV and whether a lead is off, on a fixed schedule until `wait` is true.

    Linux may wake us late. A sample whose moment has passed is missing: taking it afterwards would
    squeeze the trace, and with it the heart rate.
    """
    timebase, start, taken = Timebase(RATE_HZ), monotonic(), 0
    while not wait(max(start + taken / RATE_HZ - monotonic(), 0.0)):
        missed = max(int((monotonic() - start) * RATE_HZ + 0.25) - taken, 0)
        mv, off = measure()
        taken += missed + 1
        filled = missed if missed <= _LONGEST_FILLED else 0
        samples = np.array([np.nan] * filled + [mv])
        for block in timebase.add(samples, wall(), missed=missed - filled, contact=not off):
            yield Ecg(
                device=device, t=block.t, rate=RATE_HZ, mv=block.samples, contact=block.contact
            )
