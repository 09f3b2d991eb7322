"""Run many random histories of a ward, and show that they find faults that are put back.

python -m benchmarks.alarms.histories [--histories 10000] [--first-seed 1] [--jobs 2]
python -m benchmarks.alarms.histories --faults
"""

import argparse
import logging
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager
from typing import Any
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from fusion_server.ward.alarms import actions
from fusion_server.ward.arrivals.second_sender import SecondSender
from fusion_server.ward.care.watch import Watch
from tests.support.histories import WardHistory

BATCH = 100
STEPS = (12, 4, 4, 4, 4, 4, 4, 4)  # batches take these in turn: most faults need few steps

FAULTS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    "a stream that stops raises nothing": lambda: patch.object(
        Watch, "accounted_for", lambda _self, _person, causes: causes
    ),
    "closing an alarm closes its whole incident": lambda: patch.multiple(
        actions, was_seen=lambda *_: True, _is_lesser=lambda *_: True
    ),
    "two senders are taken for one": lambda: patch.object(
        SecondSender, "is_from_second", lambda *_, **__: False
    ),
}


def run_batch(batch_seed: int) -> tuple[Counter[str], str | None]:
    """What happened, and the first broken invariant with the steps that led to it."""
    logging.disable(logging.WARNING)
    WardHistory.tally.clear()
    chosen = settings(
        max_examples=BATCH,
        stateful_step_count=STEPS[batch_seed % len(STEPS)],
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    try:
        run_state_machine_as_test(seed(batch_seed)(lambda: WardHistory()), settings=chosen)
    except AssertionError as error:
        steps = "\n".join(getattr(error, "__notes__", ()))
        return WardHistory.tally.copy(), f"seed {batch_seed}: invariant {error}\n{steps}"
    return WardHistory.tally.copy(), None


def search(histories: int, first_seed: int, jobs: int) -> int:
    total, broken = Counter[str](), 0
    with ProcessPoolExecutor(jobs) as pool:
        seeds = range(first_seed, first_seed + -(-histories // BATCH))
        for tally, failure in pool.map(run_batch, seeds):
            total.update(tally)
            broken += failure is not None
            print(failure or dict(total), flush=True)
    print(f"{total['histories']} histories held, and {broken} did not")
    return broken


def put_faults_back(first_seed: int) -> int:
    unseen = 0
    for name, fault in FAULTS.items():
        began, held, failure = time.monotonic(), 0, None
        with fault():
            for batch_seed in range(first_seed, first_seed + 20):
                tally, failure = run_batch(batch_seed)
                held += tally["histories"]
                if failure:
                    break
        unseen += failure is None
        found = failure.splitlines()[0][:110] if failure else "NOT FOUND"
        print(f"{name}: after {held} histories, {time.monotonic() - began:.0f} s: {found}")
    return unseen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--faults", action="store_true")
    given = parser.parse_args()
    if given.faults:
        raise SystemExit(put_faults_back(given.first_seed) > 0)
    raise SystemExit(search(given.histories, given.first_seed, given.jobs) > 0)


if __name__ == "__main__":
    main()
