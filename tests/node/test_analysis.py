"""A node that analyses, with the orders of a real board, into a real ward."""

from itertools import pairwise

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace

from domain.inputs import Stamped
from domain.messages import Ecg, Rr, Verdict
from domain.nodes import Orders
from domain.site import Assignment, Limits, Methods, Person, Site
from fusion_server.services.access import Actor
from fusion_server.services.straps import Straps
from node.analysis import Analyst
from node.orders import OrderFollower
from simulator.ecg import HeartScript
from tests.fusion_server.facility.test_nodes import board_of
from tests.support.wards import START, ecg_stream, inputs, raised, run

NODE = Actor(account="pi", devices=frozenset({"pi"}))


def site_of(**profile):
    worn = Assignment(device="pi", person="ann")
    return Site(people=(Person(id="ann", **profile),), assignments=(worn,))


def through_a_node(stream, board, folder, *, actor=NODE, cut_off_s=0):
    analyst, straps, sent = Analyst(), Straps(None, None, board, None), []
    follower = OrderFollower(None, None, folder / "memory", analyst)
    for number, (at, ecg) in enumerate(stream):
        sent += [Stamped(at, message) for message in analyst.digest(ecg)]
        if number % 5 == 4 and at >= START + cut_off_s:
            orders = straps.exchange(actor, "1", msgspec.json.encode(follower._report()).decode())
            follower._obey(msgspec.json.decode(msgspec.json.encode(orders), type=Orders))
    return sent


def kinds(site, *streams):
    return [(alarm.kind, alarm.priority) for alarm in raised(run(inputs(*streams, site=site)))]


@pytest.mark.parametrize(
    ("bpm", "limits", "expected"),
    [
        (115, Limits(high_bpm=100), [("tachycardia", "medium")]),
        (48, Limits(low_bpm=60), [("bradycardia", "medium")]),
        (36, Limits(low_bpm=30), []),
    ],
)
def test_a_rate_is_judged_by_the_residents_own_limits(tmp_path, bpm, limits, expected):
    site, stream = site_of(limits=limits), ecg_stream("pi", 90, HeartScript(bpm=bpm))
    sent = through_a_node(stream, board_of(tmp_path, site)[0], tmp_path)
    assert not any(isinstance(m, Ecg) and not m.analysed for at, m in sent if at > START + 2)
    assert kinds(site, sent) == kinds(site, stream)
    assert kinds(site, sent) == expected


def test_known_af_and_a_pacemaker_reach_the_node_and_follow_a_change(tmp_path):
    (board, hub), analyst = board_of(tmp_path, site_of()), Analyst()
    analyst.digest(ecg_stream("pi", 1)[0].input)
    for known in (True, False):
        hub.site = site_of(known_af=known, pacemaker=known)
        analyst.follow(board.orders({}, analyst.devices()).hearts)
        settings = analyst._watches["pi"].monitor.settings
        assert (settings.known_af, settings.pacemaker) == (known, known)


@pytest.mark.parametrize("why", ["a visitor", "another method", "not its device"])
def test_the_ward_gets_every_sample_where_the_node_cannot_judge_as_it_would(tmp_path, why):
    site = {"a visitor": Site(), "another method": replace(site_of(), methods=Methods(scd="tseng"))}
    board, _ = board_of(tmp_path, site.get(why, site_of()))
    board.elsewhere["west"] = {}
    actor, stream = Actor(account="x") if why == "not its device" else NODE, ecg_stream("pi", 3)
    assert through_a_node(stream, board, tmp_path, actor=actor) == stream


def test_going_over_from_samples_to_verdicts_is_no_fault_of_a_strap(tmp_path):
    site, stream = site_of(), ecg_stream("pi", 80, HeartScript(bpm=60))
    sent = through_a_node(stream, board_of(tmp_path, site)[0], tmp_path, cut_off_s=15)
    assert (type(sent[0].input), type(sent[-1].input)) == (Ecg, Verdict)
    beats = [
        Stamped(START + s, Rr(device="pi", t=START + s - 1, ms=np.array([990.0 + s % 3 * 10])))
        for s in range(1, 80)
    ]
    assert kinds(site, sent, beats) == []


def test_a_gap_in_the_orders_neither_ends_a_finding_nor_sends_samples_twice(tmp_path):
    board, analyst = board_of(tmp_path, site_of(limits=Limits(high_bpm=100)))[0], Analyst()
    hearts, sent = board.orders({}, ["pi"]).hearts, []
    for at, ecg in ecg_stream("pi", 90, HeartScript(bpm=115)):
        analyst.follow({} if 70 < at - START < 85 else hearts)  # as when the ward restarts
        sent += analyst.digest(ecg)
    verdicts = [m for m in sent if isinstance(m, Verdict) and m.t > START + 65]
    assert all(verdict.active == {"tachycardia": "medium"} for verdict in verdicts)
    assert all(a.last_t < b.t for a, b in pairwise(m for m in sent if isinstance(m, Ecg)))
