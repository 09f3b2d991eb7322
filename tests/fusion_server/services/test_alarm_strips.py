import asyncio

from fusion_server.services.alarm_strips import StripKeeper
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause


def test_a_late_alarm_gets_its_strip_once_it_is_live():
    book, keeper = AlarmBook(), StripKeeper(db=None, display=None)
    (late,) = book.reconcile([Cause(kind="vf", person="ann", late=True, data_at=-10)], 0)
    (live,) = book.reconcile([Cause(kind="vf", person="ann")], 1)
    (ended,) = book.reconcile([], 2)

    async def play():
        for event in (late, live, ended):
            keeper.add_event(event)

    asyncio.run(play())
    assert keeper.waiting.get_nowait() == live
    assert keeper.waiting.empty()
