import base64
import json
import math

import httpx
import msgspec
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, utils
from msgspec.structs import replace
from sqlalchemy import event

from domain.alarms import Alarm
from domain.events import LastSeen, Status
from domain.site import Person, Site, Zone
from fusion_server.live.news import alarm_news
from fusion_server.notify.push import public_key
from fusion_server.store.accounts import Account, add_account, change_account, remove_account
from fusion_server.store.alarms import save_alarms
from fusion_server.store.message_routes import PushKeys, Route, load_routes, save_route
from fusion_server.store.outbox import deliveries, queued
from tests.support.accounts import PASSWORD
from tests.support.couriers import courier_for, run_until
from tests.support.ntfy import ntfy_server
from tests.support.receivers import PushedPhone, web_server

VF = Alarm(
    t=0, id="a", revision=1, state="raised", kind="vf", priority="high", person="r1", raised_at=900
)
EXIT = replace(VF, kind="zone", rule="exit", priority="medium")


def test_a_message_that_the_receiver_refuses_holds_up_no_other_alarm(tmp_path):
    courier, hub = courier_for(tmp_path)
    with web_server() as receiver:
        url = f"http://{receiver.address}/hook"
        save_route(hub.db, Route(id="r", name="r", kind="webhook", url=url))
        save_alarms(hub.db, [replace(VF, id=name) for name in ("refused", "second", "third")])
        run_until(courier, lambda: len(receiver.calls) == 2)
    assert [json.loads(body)["alarm"]["id"] for *_, body in receiver.calls] == ["second", "third"]


def test_an_arrest_goes_first_when_a_route_comes_back(tmp_path):
    courier, hub = courier_for(tmp_path)

    def comes_back_with_a_new_alarm():
        if deliveries(hub.db, ["a"]) and deliveries(hub.db, ["a"])[0].attempts >= 2:
            receiver.broken.clear()
            save_alarms(hub.db, [replace(EXIT, id="exit")])
        return not receiver.broken

    with web_server() as receiver:
        receiver.broken.add("/hook")
        url = f"http://{receiver.address}/hook"
        save_route(hub.db, Route(id="r", name="r", kind="webhook", url=url))
        save_alarms(hub.db, [VF])
        run_until(courier, comes_back_with_a_new_alarm, lambda: len(receiver.calls) == 2)
    assert [json.loads(body)["alarm"]["id"] for *_, body in receiver.calls] == ["a", "exit"]


def test_a_high_call_is_retried_every_two_seconds(tmp_path):
    courier, hub = courier_for(tmp_path)
    with web_server() as receiver:
        receiver.broken.add("/hook")
        url = f"http://{receiver.address}/hook"
        save_route(hub.db, Route(id="r", name="r", kind="webhook", url=url))
        save_alarms(hub.db, [VF])

        def waits_for_an_hour():
            if (lane := courier._lanes.get("r")) and lane.failures and not lane.is_busy():
                lane.due += 3600
                receiver.broken.clear()
            return not receiver.broken

        run_until(courier, waits_for_an_hour, lambda: receiver.calls)
    assert len(receiver.calls) == 1


def test_a_storm_names_every_alarm_and_leaves_room_under_the_rate_limit_for_arrests(tmp_path):
    courier, hub = courier_for(tmp_path)
    storm = [replace(EXIT, id=f"e{n}", person=f"walker-{n}.") for n in range(45)]
    arrests = [replace(VF, id=f"v{n}", person=f"arrest-{n}.") for n in range(3)]
    topics = ("one", "two")

    def are_told(alarms):
        texts = ["".join(m["title"] + m["message"] for m in ntfy.stored(to)) for to in topics]
        return all(alarm.person in text for alarm in alarms for text in texts)

    with ntfy_server(tmp_path) as ntfy:
        for topic in topics:
            save_route(hub.db, Route(id=topic, name=topic, url=ntfy.url(topic)))
        save_alarms(hub.db, storm)
        run_until(
            courier,
            lambda: are_told(storm),
            lambda: save_alarms(hub.db, arrests) or True,
            lambda: are_told(arrests) and not queued(hub.db),
        )
        assert {d.attempts for d in deliveries(hub.db, [a.id for a in storm + arrests])} == {1}
        for topic in topics:
            loudest = [message for message in ntfy.stored(topic) if message["priority"] == 5]
            assert [message["actions"][0]["label"] for message in loudest] == ["I'm going"] * 3
    assert not any(hub.failing)


def test_an_arrest_takes_the_first_request_that_an_exhausted_server_allows(tmp_path):
    courier, hub = courier_for(tmp_path)
    with ntfy_server(tmp_path) as ntfy, httpx.Client(trust_env=False, timeout=30) as other:
        save_route(hub.db, Route(id="r", name="r", url=ntfy.url("night")))
        save_alarms(hub.db, [*(replace(EXIT, id=f"e{n}") for n in range(10)), VF])
        while other.post(f"http://{ntfy.address}/other").status_code != 429:
            pass
        run_until(courier, lambda: ntfy.stored("night"))
        assert ntfy.stored("night")[0]["title"] == "!!! Cardiac arrest suspected · r1"
    assert not any(hub.failing)


def test_a_second_call_rings_anew_and_what_follows_takes_its_place_in_silence(tmp_path):
    courier, hub = courier_for(tmp_path)
    revisions = [
        VF,
        replace(VF, revision=2, state="escalated", escalation=1),
        replace(VF, revision=3, state="closed", outcome="died"),
    ]
    with ntfy_server(tmp_path) as ntfy:
        save_route(hub.db, Route(id="r", name="r", url=ntfy.url("night?priority=low")))
        steps = []
        for alarm, count in zip(revisions, (1, 3, 4), strict=True):
            steps.append(lambda alarm=alarm: save_alarms(hub.db, [alarm]) or True)
            steps.append(lambda count=count: len(ntfy.stored("night")) == count)
        run_until(courier, *steps)
        events = ntfy.events("night")
    assert [(e["event"], e["sequence_id"], e.get("priority")) for e in events] == [
        ("message", "a-1", 5),
        ("message", "a-2", 5),
        ("message_delete", "a-1", None),
        ("message", "a-2", 2),
    ]
    assert "actions" not in events[-1]
    assert "died" not in json.dumps(events)


def test_a_push_is_signed_and_encrypted_and_a_phone_that_is_gone_is_an_alarm(tmp_path):
    courier, hub = courier_for(tmp_path)
    add_account(hub.db, Account("maria", "carer"), PASSWORD)
    with web_server() as service:
        phones = {name: PushedPhone(service, f"/{name}") for name in ("new", "gone")}
        for name, phone in phones.items():
            url, keys = phone.subscription.values()
            fields = {"url": url, "push_keys": msgspec.convert(keys, PushKeys), "account": "maria"}
            save_route(hub.db, Route(id=name, name=name, kind="push", **fields))
        save_alarms(hub.db, [VF])
        run_until(courier, phones["new"].messages, lambda: ["gone"] in hub.failing)

    assert phones["new"].messages()[0]["button"]["label"] == "I'm going"
    ((_, headers, body),) = service.calls
    assert b"Cardiac" not in body
    assert (headers["Urgency"], headers["TTL"]) == ("high", "900")
    token, key = (part.partition("=")[2] for part in headers["Authorization"].split(","))
    assert key == public_key(courier.composer.keys.push)
    assert verified_claims(token, key)["aud"] == f"http://{service.address}"
    assert [route.id for route in load_routes(hub.db)] == ["new"]

    change_account(hub.db, Account("maria", "relative", "r1"))
    assert load_routes(hub.db) == []
    remove_account(hub.db, "maria")
    add_account(hub.db, Account("maria", "carer"), PASSWORD)
    assert load_routes(hub.db) == []


def verified_claims(token, key):
    _, claims, signature, point = (
        base64.urlsafe_b64decode(part + "==") for part in [*token.split("."), key]
    )
    der = utils.encode_dss_signature(int.from_bytes(signature[:32]), int.from_bytes(signature[32:]))
    public = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
    public.verify(der, token.rpartition(".")[0].encode(), ec.ECDSA(hashes.SHA256()))
    return json.loads(claims)


def test_a_message_sends_nobody_to_where_she_was_seen_long_ago():
    def room(name, x):
        return Zone(id=name, name=name, kind="room", corners=((x, 0), (x + 4, 0), (x + 4, 4)))

    site = Site(zones=(room("Own", 0), room("Lounge", 10)), people=(Person(id="r1", room="Own"),))

    def place(seen_t):
        status = Status(t=950, person="r1", last_seen=LastSeen(seen_t, 13, 1))
        return alarm_news(replace(VF, x=3, y=1, assumed=True), site, "east", status).place

    assert (place(100), place(940)) == ("Own (assumed)", "Lounge")


def test_a_trial_drops_what_waits_ends_earlier_calls_and_pages_what_still_calls_after(tmp_path):
    (courier, hub), calling = courier_for(tmp_path), replace(VF, id="calling", calling_since=0)

    def trial_begins():
        if queued(hub.db):
            hub.site = hub.site.with_trial(True, 0)
            hub.alarms.open = lambda: [replace(VF, id="answered", acknowledged_at=1), calling]
        return hub.site.in_trial

    def is_closed():
        if dropped := not queued(hub.db) and not courier._lanes["r"].is_busy():
            receiver.broken.clear()
            save_alarms(hub.db, [replace(VF, revision=2, state="closed")])
        return dropped

    def goes_live():
        hub.site = hub.site.with_trial(not receiver.calls, 1)
        return not hub.site.in_trial

    with web_server() as receiver:
        receiver.broken.add("/hook")
        url = f"http://{receiver.address}/hook"
        save_route(hub.db, Route(id="r", name="r", kind="webhook", url=url))
        save_alarms(hub.db, [VF])
        run_until(courier, trial_begins, is_closed, goes_live, lambda: len(receiver.calls) > 1)
    sent = [json.loads(body)["alarm"] for *_, body in receiver.calls]
    assert [(a["id"], a["state"]) for a in sent] == [("a", "closed"), ("calling", "raised")]


def test_an_idle_courier_leaves_the_database_alone_until_an_alarm_changes(tmp_path, monkeypatch):
    courier, hub = courier_for(tmp_path)
    monkeypatch.setattr("fusion_server.notify.courier._LOOK_S", 0.01)
    monkeypatch.setattr("fusion_server.notify.courier._IDLE_LOOK_S", 3600)
    looks, queries, alarms = [], [], []
    hub.alarms.open = lambda: looks.append(1) or list(alarms)
    event.listen(hub.db, "before_cursor_execute", lambda *_: queries.append(1))

    def falls_idle():
        courier._stirred_at = -math.inf
        idle = len(looks) > 6 and not queries
        looks.clear()
        queries.clear()
        return idle

    def an_alarm_is_raised():
        save_alarms(hub.db, [VF])
        alarms.append(replace(VF, raised_at=hub.now() + 3600))  # never paged without the outbox
        return True

    with web_server() as receiver:
        url = f"http://{receiver.address}/hook"
        save_route(hub.db, Route(id="r", name="r", kind="webhook", url=url))
        run_until(courier, falls_idle, an_alarm_is_raised, lambda: receiver.calls)
    assert len(receiver.calls) == 1
