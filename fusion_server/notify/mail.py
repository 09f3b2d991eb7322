"""Who a mail goes to. Apprise would read a.o'b@example.org as b@example.org, and would skip an
address with an accent, so addresses never pass through its parser."""

import re
from urllib.parse import unquote, urlsplit

from domain.alarms import FAMILY, Alarm
from domain.errors import NotDelivered
from domain.site import Site
from fusion_server.store.message_routes import Route

_RECIPIENT_KEYS = ("to", "cc", "bcc")
_ADDRESS = re.compile(r"[^\s,;:<>/]+@[^\s,;<>/]+")
_PLAIN_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~.-]+")  # RFC 5322's dot-atom


def is_mail(route: Route) -> bool:
    return route.url.lower().startswith("mailto")


def goes_to_contacts(route: Route) -> bool:
    return route.level == FAMILY and is_mail(route)


def recipients(route: Route, alarm: Alarm, site: Site) -> list[str]:
    """Empty for a route that is no mail, or that names nobody."""
    if goes_to_contacts(route):
        contacts = site.person(alarm.person or "").contacts
        return list(dict.fromkeys(contact.email for contact in contacts if contact.email))
    return named_recipients(route)


def named_recipients(route: Route) -> list[str]:
    if not is_mail(route):
        return []
    parts = urlsplit(route.url)
    lists = [parts.path, *filter(_names_recipients, parts.query.split("&"))]
    text = unquote(",".join(item.split("=", 1)[-1] for item in lists))
    return list(dict.fromkeys(_ADDRESS.findall(text)))


def server_url(route: Route) -> str:
    """The route's address, less any recipients."""
    parts = urlsplit(route.url)
    query = "&".join(item for item in parts.query.split("&") if not _names_recipients(item))
    return parts._replace(path="", query=query).geturl()


def on_the_envelope(address: str) -> str:
    """The same mailbox, as SMTP must be given it."""
    name, _, host = address.rpartition("@")
    try:
        if _PLAIN_NAME.fullmatch(name):
            return f"{name}@{host.encode('idna').decode()}"
    except UnicodeError:
        pass
    raise NotDelivered(
        f"Mail cannot go to {address}: it has a character, such as an accent before the @, that "
        "mail servers need not accept. Ask for another address."
    )


def _names_recipients(item: str) -> bool:
    return item.split("=", 1)[0].lower() in _RECIPIENT_KEYS
