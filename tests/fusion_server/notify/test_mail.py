import pytest

from domain.alarms import FAMILY, Alarm
from domain.site import Contact, Person, Site
from fusion_server.store.alarms import save_alarms
from fusion_server.store.message_routes import Route, save_route
from fusion_server.store.outbox import deliveries
from tests.support.couriers import courier_for, run_until
from tests.support.receivers import mail_server

FALL = Alarm(
    t=0,
    id="a",
    revision=1,
    state="confirmed",
    kind="fall",
    priority="high",
    person="ann",
    raised_at=0,
    confirmed=True,
)
REFUSED, ACCENTED = "nobody@example.org", "zoë@example.org"
ADDRESSES = (REFUSED, ACCENTED, "a.o'b@example.org", "eve+mum@example.org", "jo@bücher.example")


@pytest.mark.parametrize("family", [True, False], ids=["family", "staff"])
def test_each_recipient_gets_one_mail_at_the_exact_address_or_a_visible_failure(tmp_path, family):
    contacts = tuple(Contact(name="Eve", email=address) for address in ADDRESSES)
    courier, hub = courier_for(tmp_path, Site(people=(Person(id="ann", contacts=contacts),)))
    db, failing = hub.db, hub.failing

    def tried_again():
        return sum(delivery.attempts > 1 for delivery in deliveries(db, ["a"])) == 2

    with mail_server() as inbox:
        url = inbox.url if family else f"{inbox.url}&to={','.join(ADDRESSES)}"
        save_route(db, Route(id="r", name="Mail", url=url, level=FAMILY if family else 0))
        save_alarms(db, [FALL])
        run_until(courier, tried_again)

    assert [to for to, _ in inbox] == [
        ["a.o'b@example.org"],
        ["eve+mum@example.org"],
        ["jo@xn--bcher-kva.example"],
    ]
    errors = {d.recipient: d.error for d in deliveries(db, ["a"]) if d.state != "delivered"}
    assert errors.keys() == {REFUSED, ACCENTED}
    assert "accent" in errors[ACCENTED]
    assert failing[failing.index(["Mail"]) :].count([]) == 0
