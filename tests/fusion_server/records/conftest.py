from types import SimpleNamespace

import pytest

from domain.mode import Mode
from domain.site import Consent, Person, Site
from fusion_server.services.access import PERMISSIONS, Actor
from fusion_server.services.build import Services
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from tests.support.wards import START

PEOPLE = (
    Person(id="ann", name="Ann Appleby"),
    Person(id="bob", name="Bob Brown", consents=(Consent(to="heart", given=False),)),
)


class StoppedClock:
    """It moves only when a test moves it."""

    elapsed_s = 0.0

    def monotonic(self):
        return self.elapsed_s

    def wall(self):
        return START + self.elapsed_s


@pytest.fixture
def home(tmp_path):
    """The services of a ward that is not running, a carer, and two of Ann's relatives."""
    db, clock = open_database(tmp_path), StoppedClock()
    change_site(db, lambda _: Site(people=PEOPLE))
    yield SimpleNamespace(
        db=db,
        clock=clock,
        services=Services(db, tmp_path, Mode.LIVE, clock),
        carer=Actor(account="mei", role="carer", permissions=PERMISSIONS["carer"]),
        son=Actor(account="son", role="relative", person="ann"),
        niece=Actor(account="niece", role="relative", person="ann"),
    )
    db.dispose()
