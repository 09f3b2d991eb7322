import asyncio
from types import SimpleNamespace

from fusion_server.api.routes import alarms
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause


def test_a_late_alarm_gets_its_strip_once_it_is_live(monkeypatch):
    book, kept, listeners = AlarmBook(), [], []
    (late,) = book.reconcile([Cause(kind="vf", person="ann", late=True, data_at=-10)], 0)
    (live,) = book.reconcile([Cause(kind="vf", person="ann")], 1)
    (ended,) = book.reconcile([], 2)

    async def keep(_, alarm):
        kept.append(alarm)

    async def play():
        runtime = SimpleNamespace(hub=SimpleNamespace(event_listeners=listeners))
        task = asyncio.create_task(alarms.background(runtime))
        await asyncio.sleep(0)
        for event in (late, live, ended):
            listeners[0](event)
        await asyncio.sleep(0)
        task.cancel()

    monkeypatch.setattr(alarms, "_keep_strip", keep)
    asyncio.run(play())
    assert kept == [live]
