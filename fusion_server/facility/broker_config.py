"""A `nats-server` configuration in which each member has its own user, and only its own topics."""

import json
import re
import secrets
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, Final, Literal

import msgspec

from domain.broker import DEVICE_TOPICS, NODE_TOPICS, level, ward_topic
from domain.errors import InputError

Role = Literal["ward", "facility", "node", "nurse-call", "summary", "gateway"]

CONFIG, MEMBERS, PASSWORDS = "nats.conf", "members.json", "passwords"
_OWN_LEAVES: Final = ("alarms", "summary", "availability", "orders")
_USER = re.compile(r"[A-Za-z0-9_-]{1,64}")
_LASTING_SESSION = "$MQTT/sub/#"  # NATS delivers at QoS 1 through these, and refuses them by name


class Member(msgspec.Struct, frozen=True, kw_only=True):
    user: str
    role: Role
    ward: str | None = None  # the one that it is, or stands in


class Home(msgspec.Struct, frozen=True, kw_only=True):
    cert: str
    key: str
    port: int = 8883
    members: tuple[Member, ...] = ()


def load_home(folder: Path) -> Home | None:
    try:
        return msgspec.json.decode((folder / MEMBERS).read_bytes(), type=Home)
    except FileNotFoundError:
        return None
    except msgspec.DecodeError as error:
        raise InputError(f"{folder / MEMBERS}: {error}") from None


def with_members(home: Home, added: Sequence[Member], removed: Collection[str]) -> Home:
    members = {member.user: member for member in home.members}
    for user in removed:
        if members.pop(user, None) is None:
            raise InputError(f"the broker has no user {user!r} to remove")
    for member in added:
        if not _USER.fullmatch(member.user) or member.user.lower() == "wardwatch":
            raise InputError(f"{member.user!r} cannot be a user: use letters, digits, - and _")
        same = (m for m in members.values() if m.user.lower() == member.user.lower())
        if (known := next(same, member)) != member:
            raise InputError(f"the user {known.user!r} is a {known.role} already. Remove it first.")
        members[member.user] = member
    wards = {member.ward for member in members.values() if member.role == "ward"}
    if not wards:
        raise InputError("the broker needs at least one --ward")
    if lost := [m for m in members.values() if m.role == "node" and m.ward not in wards]:
        raise InputError(f"the node {lost[0].user!r} stands in {lost[0].ward!r}, which is no ward")
    return msgspec.structs.replace(home, members=tuple(members.values()))


def write_home(folder: Path, home: Home) -> None:
    """A member keeps its password for as long as it stays."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / PASSWORDS).mkdir(mode=0o700, exist_ok=True)
    users = []
    for member in home.members:
        if not (file := folder / PASSWORDS / member.user).exists():
            _write_private(file, secrets.token_hex(16))
        publish, subscribe = topics_of(member, home.members)
        users.append(
            {
                "user": member.user,
                "password": file.read_text().strip(),
                "allowed_connection_types": ["MQTT"],
                "permissions": {"publish": _only(publish), "subscribe": _only(subscribe)},
            }
        )
    config = {
        "server_name": "home",
        "listen": "127.0.0.1:-1",
        "jetstream": {"store_dir": str(folder.resolve())},
        "authorization": {"users": users},
        "mqtt": {
            "port": home.port,
            "ack_wait": "5s",
            "consumer_inactive_threshold": "24h",
            "tls": {"cert_file": home.cert, "key_file": home.key, "timeout": 10},
        },
    }
    _write_private(folder / CONFIG, json.dumps(config, indent=2, ensure_ascii=False))
    _write_private(folder / MEMBERS, msgspec.json.format(msgspec.json.encode(home)).decode())
    for file in (folder / PASSWORDS).iterdir():
        if all(file.name != member.user for member in home.members):
            file.unlink()


def topics_of(member: Member, members: Sequence[Member]) -> tuple[list[str], list[str]]:
    """The MQTT patterns on which it may publish, and those to which it may subscribe."""
    own_devices = f"{DEVICE_TOPICS}{level(member.ward or '')}/+"
    # Any member's facility page can answer an alarm, and take a ward that has left off the page.
    page_sends = [ward_topic(None, "actions"), ward_topic(None, "state")]
    page_reads = [ward_topic(None, "state"), ward_topic(None, "alarms")]
    match member.role:
        case "ward":
            own = [ward_topic(member.ward, leaf) for leaf in _OWN_LEAVES]
            gateways = [f"{other.user}/#" for other in members if other.role == "gateway"]
            reads = [ward_topic(member.ward, "actions"), DEVICE_TOPICS + "#", *gateways]
            reads += [NODE_TOPICS + "+/+", ward_topic(None, "orders")]
            return [*own, own_devices, *page_sends], [*page_reads, *reads, _LASTING_SESSION]
        case "facility":
            return page_sends, page_reads
        case "node":
            reports = f"{NODE_TOPICS}{level(member.ward or '')}/+"
            return [own_devices, reports], [ward_topic(None, "orders")]  # residents visit
        case "nurse-call":
            reads = [ward_topic(None, "alarms"), ward_topic(None, "availability")]
            return [], [*reads, _LASTING_SESSION]
        case "summary":
            reads = [ward_topic(None, "summary"), ward_topic(None, "availability")]
            return [], [*reads, _LASTING_SESSION]
        case "gateway":
            return [f"{member.user}/#"], [f"{member.user}/#", _LASTING_SESSION]


def _only(patterns: Sequence[str]) -> dict[str, Any]:
    """In NATS's own spelling, where an empty list would allow everything."""
    subjects = [pattern.translate(str.maketrans("/+#", ".*>")) for pattern in patterns]
    parents = [subject.removesuffix(".>") for subject in subjects]  # which `#` matches too
    return {"allow": sorted({*subjects, *parents})} if subjects else {"deny": [">"]}


def _write_private(path: Path, text: str) -> None:
    draft = path.with_name(path.name + ".part")
    draft.touch(mode=0o600)
    draft.write_text(text + "\n", encoding="utf-8")
    draft.replace(path)
