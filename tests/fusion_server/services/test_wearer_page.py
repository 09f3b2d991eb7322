import asyncio
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.errors import Conflict
from domain.events import Presence
from domain.site import Consent, Person, Site
from fusion_server.notify.positions import Positions
from fusion_server.services.wearer_page import WearerPage

FALL = Alarm(
    t=0, id="a", revision=1, state="raised", kind="fall", priority="high", person="ann", raised_at=0
)
GIVEN, REFUSED = Consent(to="gps", given=True), Consent(to="gps", given=False)


def page_of(consents=(GIVEN,), alarm=FALL, people=()):
    hub = SimpleNamespace(
        site=Site(people=(Person(id="ann", consents=consents),)),
        now=lambda: 5.0,
        alarms=SimpleNamespace(open=lambda: [alarm], latest={"a": alarm}),
    )
    return WearerPage(hub, SimpleNamespace(presences=lambda: people), Positions(), None), hub


@pytest.mark.parametrize(
    "case",
    [
        {"consents": (Consent(to="location", given=True),)},
        {"consents": (REFUSED,)},
        {"alarm": replace(FALL, kind="link_lost")},
        {"alarm": replace(FALL, practice=True)},
        {"people": [Presence(track=1, x=0, y=0, seen=True, person="ann")]},
    ],
)
def test_gps_needs_consent_an_alarm_and_no_scanner_in_sight(case):
    page, _ = page_of(**case)
    assert not page.prompt("ann").wants_position
    with pytest.raises(Conflict):
        asyncio.run(page.locate("ann", 25, 121, 10))
    assert page.position("a") is None


def test_a_position_goes_when_consent_does():
    page, hub = page_of()
    asyncio.run(page.locate("ann", 25, 121, 10))
    assert page.position("a").latitude == 25
    hub.site = Site(people=(Person(id="ann", consents=(REFUSED,)),))
    assert page.position("a") is None
