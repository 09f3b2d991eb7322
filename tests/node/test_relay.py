import os
import threading
import time
from contextlib import closing

import pytest
from gpiozero import OutputDevice
from gpiozero.pins.mock import MockFactory

from domain.errors import InputError
from domain.nodes import Orders
from node import relay_keeper
from node.relay_keeper import HOLD, TRIP, keep
from node.specs import Devices
from tests.support.commands import wait_until


@pytest.mark.parametrize(
    ("flag", "running", "calling", "age_s", "reason"),
    [
        ("17", True, None, 4, None),
        ("17", True, None, 6, "there is no word from the ward"),
        ("17", False, None, 0, "the ward has stopped"),
        ("17", True, "low", 0, "an alarm is calling"),
        ("17,from=high", True, "medium", 0, None),
        ("17,from=high", True, "high", 0, "an alarm is calling"),
        ("17,from=high", False, None, 0, "the ward has stopped"),
    ],
)
def test_the_coil_is_held_only_on_fresh_word_that_all_is_well(
    flag, running, calling, age_s, reason
):
    relay = Devices(relay_pin=flag).relay
    assert relay.why_tripped(time.monotonic()) == "there is no word from the ward"
    relay.hear(Orders(straps={}, running=running, calling=calling))
    assert relay.why_tripped(time.monotonic() + age_s) == reason


@pytest.mark.parametrize("flag", ["28", "GPIO17", "17,from=urgent", "17,active=1", "17=on"])
def test_a_mistyped_relay_is_refused(flag):
    with pytest.raises(InputError, match=f"--relay {flag}: .*expected"):
        _ = Devices(relay_pin=flag).relay


@pytest.mark.parametrize("active_high", [True, False])
def test_the_keeper_lets_go_when_told_when_the_node_hangs_and_when_it_dies(
    monkeypatch, active_high
):
    monkeypatch.setattr(relay_keeper, "PATIENCE_S", 0.5)
    theirs, ours = os.pipe()
    with closing(MockFactory()) as pins:
        coil = OutputDevice(17, active_high=active_high, pin_factory=pins)
        keeper = threading.Thread(target=keep, args=(coil, theirs), kwargs={"pulse": False})
        keeper.start()

        def is_energised(word=b""):
            os.write(ours, word)
            return coil.pin.state == active_high

        assert not is_energised()
        wait_until(lambda: is_energised(HOLD))
        wait_until(lambda: not is_energised(HOLD + TRIP))
        wait_until(lambda: is_energised(HOLD))
        wait_until(lambda: not is_energised())
        wait_until(lambda: is_energised(HOLD))
        os.close(ours)
        keeper.join()
        assert not coil.is_active
    os.close(theirs)


def test_pulses_come_only_while_the_node_says_to_hold():
    theirs, ours = os.pipe()
    with closing(MockFactory()) as pins:
        coil = OutputDevice(17, pin_factory=pins)
        keeper = threading.Thread(target=keep, args=(coil, theirs), kwargs={"pulse": True})
        keeper.start()
        for word, changes in [(HOLD, 1), (HOLD, 2), (HOLD, 3), (TRIP, 4)]:
            os.write(ours, word)
            wait_until(lambda changes=changes: len(coil.pin.states) > changes)
        os.write(ours, TRIP)
        os.close(ours)
        keeper.join()
        assert [each.state for each in coil.pin.states] == [0, 1, 0, 1, 0]
    os.close(theirs)
