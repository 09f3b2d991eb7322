"""A process of low priority that carries out one order, which is the first frame it reads."""

import logging
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import msgspec

from domain.errors import InputError
from fusion_server.review.progress import Progress
from fusion_server.review.tasks import Order, Perform, Record, Tidy, Turn, Watch, WorkerStatus
from fusion_server.runner.pipes import Parent
from fusion_server.runner.priority import lower_priority

_STATUS_EVERY_S = 0.25


def main() -> None:
    logging.basicConfig(format="%(levelname)s review: %(message)s", level=logging.ERROR)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that drafts are removed
    parent = Parent()
    if (data := next(parent.frames(), None)) is None:
        return
    order = msgspec.json.decode(data, type=Order)
    lower_priority(5 if isinstance(order, Watch | Record) else 10)
    with suppress(BrokenPipeError):
        if isinstance(order, Watch):
            _watch(order, parent)
        else:
            _work(order, parent)


def _watch(order: Watch, parent: Parent) -> None:
    from fusion_server.review.playback import Player
    from recordings.archive import Archive

    player = Player(Archive(map(Path, order.library.paths)), order.library.names)
    last = time.monotonic()
    for data in parent.frames():
        turn, now = msgspec.json.decode(data, type=Turn), time.monotonic()
        messages = player.messages(turn.commands, now - last, growing=turn.growing)
        last = now
        parent.send(msgspec.json.encode((player.t, messages)))


def _work(order: Perform | Record | Tidy, parent: Parent) -> None:
    due = 0.0

    def progress(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _STATUS_EVERY_S
            parent.send(msgspec.json.encode(WorkerStatus(progress=share)))

    try:
        if isinstance(order, Perform):
            from fusion_server.services.review.perform import perform

            perform(order, progress)
        elif isinstance(order, Record):
            _record(order, progress)
        else:
            _tidy(order, progress)
    except InputError as error:
        parent.send(msgspec.json.encode(WorkerStatus(error=str(error))))
    except OSError as error:
        parent.send(
            msgspec.json.encode(
                WorkerStatus(error=f"a file cannot be written: {error.strerror or error}")
            )
        )
    else:
        parent.send(msgspec.json.encode(WorkerStatus(done=True)))


def _record(order: Record, progress: Progress) -> None:
    from fusion_server.review.opening import open_paths
    from fusion_server.review.timeline import timeline
    from fusion_server.runner.recorder import RecordedWard
    from importers.hints import Hints

    ward = RecordedWard(Path(order.data_dir))
    try:
        for stamped in timeline(
            open_paths(map(Path, order.paths), Hints(**order.hints)), order.site
        ):
            ward.feed(stamped)
            progress(0.0)
    finally:
        ward.close()


def _tidy(order: Tidy, progress: Progress) -> None:
    from recordings.erasure import erase, mentions
    from recordings.index import read_index
    from recordings.reader import mend

    for name in order.unfinished:
        with suppress(InputError):  # one from a newer version is not ours to touch
            mend(Path(name))
        progress(0.0)
    for number, name in enumerate(order.files):
        for person, until in order.erasures.items():
            with suppress(InputError):
                index = read_index(Path(name))
                if index.start <= until and mentions(index, person):
                    erase(index, person, until)
        progress(number / len(order.files))


if __name__ == "__main__":
    try:
        main()
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)  # nothing is left to tidy
