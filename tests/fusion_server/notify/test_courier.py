import asyncio
import time
from types import SimpleNamespace

from msgspec.structs import replace

from domain.alarms import Alarm
from domain.events import LastSeen, Status
from domain.site import Person, Site, Zone
from fusion_server.live.news import alarm_news
from fusion_server.notify import courier
from fusion_server.notify.chain import plan
from fusion_server.notify.senders import NotDelivered
from fusion_server.store.database import open_database
from fusion_server.store.message_routes import Route

VF = Alarm(
    t=0, id="a", revision=1, state="raised", kind="vf", priority="high", person="r1", raised_at=900
)


def test_a_message_that_the_receiver_refuses_holds_up_no_other_alarm(tmp_path, monkeypatch):
    db, route = open_database(tmp_path), Route(id="r", name="r", url="json://localhost")
    alarms = [replace(VF, id=name) for name in ("refused", "second", "third")]
    news = [(n, alarm_news(alarm, Site(), "east")) for n, alarm in enumerate(alarms)]
    plan(db, [route], news, Site(), time.time())
    delivered = []

    def send(_route, news, _site, _recipient):
        if news.alarm.id == "refused":
            raise NotDelivered("The receiver answered 400.")
        delivered.append(news.alarm.id)

    monkeypatch.setattr(courier, "send", send)
    monkeypatch.setattr(courier, "load_routes", lambda _: [route])
    hub = SimpleNamespace(
        db=db,
        site=Site(),
        now=time.time,
        alarms=SimpleNamespace(open=list),
        report_devices=lambda *_: None,
    )

    async def shift():
        task = asyncio.create_task(courier.Courier(hub, display=None).run())
        for _ in range(600):
            if len(delivered) < 2 and not task.done():
                await asyncio.sleep(0.1)
        task.cancel()

    asyncio.run(shift())
    assert delivered == ["second", "third"]


def test_a_message_sends_nobody_to_where_she_was_seen_long_ago():
    def room(name, x):
        return Zone(id=name, name=name, kind="room", corners=((x, 0), (x + 4, 0), (x + 4, 4)))

    site = Site(zones=(room("Own", 0), room("Lounge", 10)), people=(Person(id="r1", room="Own"),))

    def place(seen_t):
        status = Status(t=950, person="r1", last_seen=LastSeen(seen_t, 13, 1))
        return alarm_news(replace(VF, x=3, y=1, assumed=True), site, "east", status).place

    assert (place(100), place(940)) == ("Own (assumed)", "Lounge")
