import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from domain.errors import NotFound
from fusion_server.notify.tickets import Shown, Ticket, read_ticket, write_ticket
from fusion_server.store.message_routes import Route

KEY, ROUTE = b"k" * 32, Route(id="r", name="Jo", url="ntfy://localhost/jo")
TICKET = Ticket("r", "", 100.0, Shown("a", 3, 50.0))
TEXT = write_ticket(KEY, TICKET, ROUTE)


def test_a_ticket_outlives_a_new_name_for_its_route():
    renamed = replace(ROUTE, name="Joanna")
    assert read_ticket(KEY, TEXT, [replace(ROUTE, id="other"), renamed], 99) == (TICKET, renamed)


@pytest.mark.parametrize(
    ("key", "routes", "now"),
    [
        (KEY, [ROUTE], 100),
        (b"another ward", [ROUTE], 0),
        (KEY, [], 0),
        (KEY, [replace(ROUTE, url="ntfy://localhost/eve")], 0),
        (KEY, [replace(ROUTE, account="the next carer")], 0),
    ],
)
def test_it_ends_with_its_time_its_ward_and_its_recipient(key, routes, now):
    with pytest.raises(NotFound):
        read_ticket(key, TEXT, routes, now)


@given(st.integers(0, len(TEXT) - 2), st.characters())
def test_a_changed_one_is_refused(place, character):
    if character != {"-": "+", "_": "/"}.get(TEXT[place]) and character != TEXT[place]:
        with pytest.raises(NotFound):
            read_ticket(KEY, TEXT[:place] + character + TEXT[place + 1 :], [ROUTE], 0)
