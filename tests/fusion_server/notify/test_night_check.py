import asyncio
from datetime import datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from domain.site import Escalation, Site
from fusion_server.notify.night_check import NightCheck, night_began
from fusion_server.store.message_routes import Route, delete_route, save_route
from fusion_server.store.phone_checks import note_answer
from tests.support.couriers import courier_for
from tests.support.ntfy import ntfy_server

ZONE = ZoneInfo("Europe/London")
SITE = Site(name="East", time_zone=ZONE.key)
TEN_PM = datetime(2026, 10, 24, 22, tzinfo=ZONE).timestamp()  # the clocks go back in this night


class Over(Exception):
    pass


def night(courier, hub, minutes, happenings=None):
    """Look at each of these minutes after 22:00. Returns those in which there was an alarm."""
    alarming, (now, *later) = [], minutes
    hub.now = lambda: TEN_PM + 60 * now
    hub.report = lambda _, active: active and alarming.append(now)

    async def sleep(_):
        nonlocal now
        await asyncio.gather(*(t for t in asyncio.all_tasks() if "_ring" in repr(t.get_coro())))
        if not later:
            raise Over
        now = later.pop(0)
        (happenings or {}).get(now, lambda: None)()

    hub.clock = SimpleNamespace(sleep=sleep)
    with pytest.RaisesGroup(Over):
        asyncio.run(NightCheck(hub, courier, lambda: False).run())
    return alarming


def test_each_carers_phone_is_rung_and_a_night_that_none_answers_is_an_alarm(tmp_path):
    courier, hub = courier_for(tmp_path, SITE)
    with ntfy_server(tmp_path) as ntfy:
        for name, level in (("jo", 0), ("maria", 0), ("nurse", 1)):
            save_route(hub.db, Route(id=name, name=name, url=ntfy.url(name), level=level))
        save_route(hub.db, Route(id="mei", name="mei", url=ntfy.url("mei"), language="zh-Hant"))
        note_answer(hub.db, "jo", "", TEN_PM - 86400)
        happenings = {
            12: lambda: note_answer(hub.db, "jo", "", hub.now()),
            20: lambda: delete_route(hub.db, "jo"),  # she goes home
        }
        minutes = [-1, 0, 1, 4, 8, 9, 10, 11, 12, 16, 20, 599, 600]
        assert night(courier, hub, minutes, happenings) == [10, 11, 20, 599]
        assert [len(ntfy.stored(topic)) for topic in ("jo", "maria", "nurse")] == [3, 3, 0]
        check = ntfy.wait_for("maria", "Night check from East")
        assert ntfy.wait_for("mei", "夜間測試")["actions"][0]["label"] == "有響"
    assert (check["priority"], check["actions"][0]["label"]) == (5, "It rang")


def test_a_ward_with_no_phone_alarms_unless_the_home_has_switched_the_check_off(tmp_path):
    assert night(*courier_for(tmp_path, SITE), [60, 71, 72]) == [72]
    unchecked = Site(escalation=Escalation(night_check=False))
    assert night(*courier_for(tmp_path, unchecked), [60, 90]) == []


def test_a_restart_does_not_clear_the_alarm(tmp_path):
    courier, hub = courier_for(tmp_path, SITE)
    hub.alarms.open = lambda: [SimpleNamespace(kind="no_phone")]
    assert night(courier, hub, [60]) == [60]


def test_one_night_has_one_start():
    assert {night_began(SITE, TEN_PM + 1800 * half) for half in range(20)} == {TEN_PM}
