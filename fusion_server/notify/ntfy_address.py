"""Where an ntfy address leads. Apprise reads it, so that it means what it means anywhere else."""

import base64
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from fusion_server.store.message_routes import Route

_PUBLIC_HOST = "ntfy.sh"
_PRIORITIES = {"min": 1, "low": 2, "default": 3, "high": 4, "max": 5}
_EXAMPLE = "ntfy://SERVER/TOPIC"


@dataclass(frozen=True, kw_only=True, repr=False)
class NtfyAddress:
    server: str
    topics: tuple[str, ...]
    lost_a_topic: bool  # Apprise drops one that is not valid, and says nothing
    public_unasked: bool
    authorization: str | None
    verifies: bool  # the server's certificate
    exempt: bool  # from the rate limit, as the address says
    least_priority: int
    tags: tuple[str, ...]
    email: str | None

    def fault(self) -> str | None:
        if self.public_unasked:
            return (
                "This address would send residents' names to the public service ntfy.sh. "
                f"For your own server, write {_EXAMPLE}. "
                "For the public one, write ntfy://ntfy.sh/TOPIC."
            )
        if self.lost_a_topic or not self.topics:
            return (
                f"This address needs a valid topic, as in {_EXAMPLE}. "
                "A topic has up to 64 of the letters a to z, digits, - and _."
            )
        return None


def ntfy_address(route: Route) -> NtfyAddress | None:
    """None for a route to anything else. Nothing is sent."""
    return _parse(route.url) if route.kind == "apprise" and "ntfy" in route.url.lower() else None


@lru_cache(maxsize=256)
def _parse(url: str) -> NtfyAddress | None:
    import apprise

    service: Any = apprise.Apprise.instantiate(url)
    if service is None or service.service_name != "ntfy":
        return None
    parts = urlsplit(url)
    query = {name.lower(): values[-1] for name, values in parse_qs(parts.query).items()}
    names_it = (parts.hostname or "").rstrip(".") == _PUBLIC_HOST
    public = service.mode == "cloud" or names_it
    # With a path as well, what stands before it was meant as a server.
    asked = names_it or (query.get("mode", "").lower() == "cloud" and not parts.path.strip("/"))
    own_server = f"{'https' if service.secure else 'http'}://{service.host}"
    own_server += f":{service.port}" if service.port else ""
    named = unquote(f"{parts.path}/{query.get('to', '')}").replace(",", "/").split("/")
    return NtfyAddress(
        server=f"https://{_PUBLIC_HOST}" if public else own_server,
        topics=tuple(service.topics),
        lost_a_topic=any(name.strip() not in ("", *service.topics) for name in named),
        public_unasked=public and not asked,
        authorization=_authorization(service),
        verifies=service.verify_certificate,
        exempt=query.get("exempt", "").lower() == "yes",
        least_priority=_PRIORITIES[service.priority],
        tags=tuple(filter(None, query.get("xtags", query.get("tags", "")).split(","))),
        email=service.email,
    )


def _authorization(service: Any) -> str | None:
    if service.auth == "token" and service.token:
        return f"Bearer {service.token}"
    if not service.user:
        return None
    login = f"{service.user}:{service.password or ''}"
    return "Basic " + base64.b64encode(login.encode()).decode()
