"""A press reaches the ward, though its process dies or falls behind."""

import asyncio
from types import SimpleNamespace

from domain.controls import Tick
from domain.inputs import Stamped, encode_input
from domain.messages import Switch, Vitals
from fusion_server.runner.clock import SystemClock
from fusion_server.runner.supervisor import Supervisor
from tests.support.bluetooth import until


def test_a_press_that_a_dying_ward_never_answered_is_sent_once_more(tmp_path):
    press = Switch(device="cord", t=1, on=True)
    ward = Supervisor(tmp_path, SystemClock(), lambda: asyncio.sleep(0, []), print)

    async def life(*items):
        got = []
        child = SimpleNamespace(send=got.extend, drain=lambda: asyncio.sleep(0))
        for item in items:
            ward.send(Stamped(1.0, item))
        writer = asyncio.create_task(ward._write(child))
        await until(lambda: not ward.waiting)
        writer.cancel()
        return got

    async def lives():
        await life(press, Vitals(device="watch", t=1), Tick())
        return await life(Tick()), await life(Tick())

    again, tick = (encode_input(Stamped(1.0, item)) for item in (press, Tick()))
    assert asyncio.run(lives()) == ([again, tick], [tick])


def test_a_press_is_not_shed_with_the_samples_when_the_queue_is_full(tmp_path):
    ward, sample = Supervisor(tmp_path, SystemClock(), list, print), Vitals(device="watch", t=1)
    while not ward.shed:
        ward.send(Stamped(1.0, sample))
    ward.send(Stamped(1.0, Switch(device="cord", t=1, on=True)))
    assert ward.sent["switch"] == 1
