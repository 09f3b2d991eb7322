"""The ward's own process: it reads inputs, and answers with events.

It ends each tick's events with an empty frame, which tells the edge how far behind it is.
"""

import gc
import signal
import sys
from contextlib import suppress
from pathlib import Path

from fusion_server.runner.logs import configure_logs
from fusion_server.runner.pipes import Parent

_OBJECTS_PER_COLLECTION = 10_000


def main(data_dir: Path | None) -> None:
    configure_logs()
    for stop in (signal.SIGINT, signal.SIGTERM):  # the web process decides when to stop
        signal.signal(stop, signal.SIG_IGN)
    parent = Parent()
    gc.disable()  # searching the libraries for garbage as they load is a fifth of the start
    # Stages say `import scipy`, which loads a part on first use. No alarm may wait for that.
    import scipy.ndimage
    import scipy.optimize
    import scipy.special  # noqa: F401

    from domain.controls import Tick
    from domain.events import event_json
    from domain.inputs import decode_input
    from fusion_server.runner.recorder import RecordedWard
    from fusion_server.ward.ward import Ward

    recorded, ward = RecordedWard(data_dir) if data_dir else None, Ward()
    gc.freeze()  # else each full collection walks every imported library, while alarms wait
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    gc.enable()
    try:
        with suppress(BrokenPipeError):
            for encoded in parent.frames():
                stamped = decode_input(encoded)
                events = recorded.feed(stamped, encoded) if recorded else ward.feed(*stamped)
                answers = [event_json(event) for event in events]
                if isinstance(stamped.input, Tick):
                    answers.append(b"")
                parent.send(*answers)
    finally:
        if recorded:
            recorded.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
