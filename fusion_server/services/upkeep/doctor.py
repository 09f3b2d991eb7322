"""Look over a data folder and its machine, and say what to mend."""

import os
import shutil
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from cryptography import x509
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.errors import InputError
from domain.site import Site
from domain.site_checks import site_faults
from domain.site_edits import describe
from fusion_server.notify.coverage import gaps
from fusion_server.pilot.places import cover
from fusion_server.services.upkeep.folder import existing_ward
from fusion_server.services.upkeep.leftovers import known_backups
from fusion_server.store.accounts import list_accounts
from fusion_server.store.audit import entries
from fusion_server.store.erasure_orders import open_orders
from fusion_server.store.incidents import pending_erasures
from fusion_server.store.message_routes import load_routes
from fusion_server.store.personal import erased_people
from fusion_server.store.sites import load_site
from fusion_server.store.tokens import registered_devices
from fusion_server.ward.zones.bedrooms import Bedrooms
from lidar.driver import find_ports
from lidar.fall_cover import fall_cover, unwatched_beds

_DAY_S = 86400
_BACKUP_DAYS = 7
_CERTIFICATE_DAYS = 30


class Finding(NamedTuple):
    grade: Literal["ok", "warning", "fault"]
    subject: str
    words: str


def examine(data_dir: Path, cert: Path | None = None) -> list[Finding]:
    findings = list(_serial_ports())
    try:
        with existing_ward(data_dir) as db:
            findings += [*_folder(data_dir), *_database(db)]
            site = load_site(db)[1]
            findings += [*_site(site), *_unscanned(site), *_falls(site), *_wandering(site)]
            findings += [*_people(db, site), *_response(db), *_history(db), *_erasures(db)]
    except (InputError, OSError) as error:
        findings.append(Finding("fault", "data folder", str(error)))
    except SQLAlchemyError as error:
        reason = getattr(error, "orig", error)
        findings.append(Finding("fault", "database", f"{reason}. Restore a backup."))
    generated = data_dir / "tls" / "server.crt"
    if cert or os.path.exists(generated):  # noqa: PTH110 - the folder may be closed to us
        findings.append(_certificate(cert or generated))
    return findings


def _check(subject: str, problem: object, words: str, otherwise: str) -> Finding:
    return Finding("warning", subject, words) if problem else Finding("ok", subject, otherwise)


def _serial_ports() -> Iterator[Finding]:
    """They are not opened, since a running ward may be reading them."""
    for port in find_ports():
        shut = not os.access(port, os.R_OK | os.W_OK)
        yield _check("scanner port", shut, f"{port}: add this user to the group dialout", port)


def _folder(data_dir: Path) -> Iterator[Finding]:
    if not os.access(data_dir, os.W_OK):
        yield Finding("fault", "data folder", "this user cannot write to it")
    else:
        shared = os.name == "posix" and data_dir.stat().st_mode & 0o007
        yield _check("data folder", shared, f"others can open it: chmod 700 {data_dir}", "private")
    free_gb = shutil.disk_usage(data_dir).free / 1e9
    grade: Literal["ok", "warning", "fault"] = (
        "fault" if free_gb < 0.2 else "warning" if free_gb < 2 else "ok"
    )
    yield Finding(grade, "disk", f"{free_gb:.1f} GB free")


def _database(db: Engine) -> Iterator[Finding]:
    with db.connect() as connection:
        verdict = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()
    if verdict == "ok":
        yield Finding("ok", "database", "sound")
    else:
        yield Finding("fault", "database", f"damaged ({verdict}). Restore a backup.")


def _site(site: Site) -> Iterator[Finding]:
    yield from (Finding("fault", "site", describe(fault)) for fault in site_faults(site))
    utc = site.time_zone == "UTC"
    yield _check("time zone", utc, "UTC, so night rules may be hours out", site.time_zone)
    unmeasured = ", ".join(s.device for s in site.scanners if s.height_m is None)
    words = f"no height recorded: {unmeasured}" if unmeasured else "none is on the plan"
    yield _check("scanners", unmeasured or not site.scanners, words, f"{len(site.scanners)} placed")
    exits = sum(zone.kind == "exit" for zone in site.zones)
    yield _check("zones", not exits, "no exit is drawn", f"{len(site.zones)} drawn")


def _unscanned(site: Site) -> Iterator[Finding]:
    """With the doors shut. A bathroom is expected to have no scanner."""
    covers = [place for place in cover(site) if place.zone.kind != "bathroom"]
    for sight, words in (("unseen", "no scanner sees"), ("partly", "scanners see only part of")):
        names = [c.zone.name or "the floor outside the zones" for c in covers if c.walking == sight]
        if names:
            yield Finding("warning", "coverage", f"{words}: {', '.join(names)}")
    if covers and all(place.walking in ("seen", "sensor") for place in covers):
        yield Finding("ok", "coverage", "every room and exit is covered")


def _falls(site: Site) -> Iterator[Finding]:
    """From the plan's walls alone. Rooms that are alike share a line."""
    alike: dict[tuple[bool, str], list[str]] = {}
    for room in fall_cover(site):
        alike.setdefault((bool(room.unseen) and not room.timed, room.words), []).append(room.name)
    for (lacking, words), names in alike.items():
        yield Finding("warning" if lacking else "ok", "falls", f"{', '.join(names)}: {words}")
    if at_risk := [person for person in site.people if person.fall_risk]:
        unseen = unwatched_beds(site)
        watched = {owner for bed, owner in Bedrooms(site).owners.items() if bed not in unseen}
        unwatched = ", ".join(p.name or p.id for p in at_risk if p.id not in watched)
        words = f"at risk of falling, with no bed that a scanner sees: {unwatched}"
        yield _check("bed exits", unwatched, words, f"{len(at_risk)} watched")


def _wandering(site: Site) -> Iterator[Finding]:
    """A ward keeps the rules that it was set up with, which may be fewer than a new one's."""
    for zone in (zone for zone in site.zones if zone.kind == "restricted"):
        rules = (r for r in site.rules if r.kind == "restricted" and r.zone in (None, zone.id))
        if not any(rule.unnamed for rule in rules):
            yield Finding("warning", "rules", f"someone unnamed may enter {zone.name} unnoticed")
    housed = sum(bool(person.room or person.bed) for person in site.people)
    if housed > 1 and all(rule.kind != "other_bedroom" for rule in site.rules):
        yield Finding("warning", "rules", "none is for entering another resident's bedroom")


def _people(db: Engine, site: Site) -> Iterator[Finding]:
    residents = [person for person in site.people if person.role == "resident"]
    for subject, lacking in (
        ("consent", [p.name or p.id for p in residents if not p.consents]),
        (
            "resuscitation",
            [p.name or p.id for p in residents if p.resuscitation.status == "not_recorded"],
        ),
    ):
        yield _check(subject, lacking, f"not recorded for {', '.join(lacking)}", "none is missing")
    doubted = [p.name or p.id for p in residents if p.resuscitation.to_be_confirmed]
    yield _check(
        "decisions", doubted, f"to be confirmed for {', '.join(doubted)}", "none is in doubt"
    )
    worn = {assignment.device for assignment in site.assignments if assignment.end is None}
    mute = ", ".join(sorted(worn - registered_devices(db)))
    yield _check("wearables", mute, f"assigned, with no token: {mute}", f"{len(worn)} assigned")


def _response(db: Engine) -> Iterator[Finding]:
    roles = [account.role for account in list_accounts(db)]
    words = "no administrator yet: open the page that `serve` prints"
    yield _check("accounts", "administrator" not in roles, words, str(len(roles)))
    routes = load_routes(db)
    missed = " ".join(gaps(routes)) if routes else "no alarm reaches a phone"
    yield _check("messages", missed, missed, f"{len(routes)} routes")


def _history(db: Engine) -> Iterator[Finding]:
    now = time.time()
    ahead = any(entry["t"] > now + 300 for entry in entries(db, limit=1))
    yield _check("clock", ahead, "earlier than the last audit entry", time.strftime("%c %Z"))
    ages = [(now - t) / _DAY_S for t in known_backups(db).values()]
    words = f"the last is {ages[0]:.0f} days old" if ages else "none yet: run `wardwatch backup`"
    yield _check("backup", not ages or ages[0] > _BACKUP_DAYS, words, words)


def _erasures(db: Engine) -> Iterator[Finding]:
    if begun := ", ".join(open_orders(db)):
        yield Finding("warning", "erasure", f"cut short, and `serve` will finish it: {begun}")
    if owed := ", ".join(pending_erasures(db)):
        yield Finding("warning", "erasure", f"still in the recordings: {owed}")
    last = max(erased_people(db).values(), default=0.0)
    older = (file for file, t in known_backups(db).items() if t < last)
    if kept := ", ".join(file for file in older if os.path.exists(file)):  # noqa: PTH110
        yield Finding("warning", "erasure", f"these backups were made before one: {kept}")


def _certificate(path: Path) -> Finding:
    try:
        expires = x509.load_pem_x509_certificates(path.read_bytes())[0].not_valid_after_utc
    except (OSError, ValueError):
        return Finding("fault", "certificate", f"{path} cannot be read as a PEM certificate")
    days, words = (expires - datetime.now(UTC)).days, f"valid until {expires:%Y-%m-%d}"
    if days < 0:
        return Finding("fault", "certificate", f"expired on {expires:%Y-%m-%d}")
    return _check("certificate", days < _CERTIFICATE_DAYS, f"only {words}", words)
