"""The process that holds a relay's pin. It lets go when the node says so, falls silent or dies."""

import os
import select
import signal
import sys
import warnings
from typing import Any

HOLD, TRIP = b"+", b"-"
PATIENCE_S = 2.0


def keep(coil: Any, words: int, *, pulse: bool) -> None:
    """Follow the file descriptor `words` until it closes.

    With `pulse` the pin changes at each word, for a timer relay that drops out when it stops.
    """
    try:
        while True:
            said = os.read(words, 4096) if select.select([words], [], [], PATIENCE_S)[0] else TRIP
            if not said:
                return
            coil.value = said.endswith(HOLD) and not (pulse and coil.value)
    finally:
        coil.off()


def main(pin: str, active: str, drive: str) -> None:
    import gpiozero

    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda *_: sys.exit())
    try:
        with warnings.catch_warnings(action="ignore"):  # one for each library that it lacks
            coil = gpiozero.OutputDevice(int(pin), active_high=active == "high")
    except (gpiozero.GPIOZeroError, OSError) as error:
        sys.exit(f"{error} This needs a Raspberry Pi, and a user in the gpio group")
    with coil:
        keep(coil, sys.stdin.fileno(), pulse=drive == "pulse")


if __name__ == "__main__":
    main(*sys.argv[1:])
