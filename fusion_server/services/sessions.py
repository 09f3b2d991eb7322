"""Who is behind a token, a password or a session, and the ward's first administrator."""

import asyncio
import hashlib
import math
import time

import msgspec

from domain.errors import (
    Conflict,
    NotAllowed,
    TooManyAttempts,
    WrongPassword,
)
from domain.faults import FieldError
from domain.roles import Role
from fusion_server.runner.hub import Hub
from fusion_server.services.access import NOBODY, PERMISSIONS, Actor, Permission
from fusion_server.services.attempts import Attempts
from fusion_server.services.audit import Audit
from fusion_server.services.token_lookup import TokenLookup
from fusion_server.store import accounts, first_run
from fusion_server.store.accounts import Account

_VIEWER = frozenset({Permission.VIEW, Permission.EVENTS})
_AT_THE_KEYBOARD = Actor(role="administrator", permissions=PERMISSIONS["administrator"])


class SessionInfo(msgspec.Struct, frozen=True, kw_only=True):
    account: str | None
    role: Role | None
    permissions: list[Permission]
    person: str | None
    first_run: bool | msgspec.UnsetType = msgspec.UNSET  # the ward has no administrator yet


class NewSession(msgspec.Struct, frozen=True):
    token: str
    info: SessionInfo


class Sessions:
    """A `token` here is the browser's present session, if it has one."""

    def __init__(self, hub: Hub, audit: Audit, *, trusts_this_machine: bool) -> None:
        self._hub, self._db, self._audit = hub, hub.db, audit
        # Who someone on this machine is without signing in, where nothing real is at stake.
        self.local_actor = _AT_THE_KEYBOARD if trusts_this_machine else None
        self._attempts, self._tokens = Attempts(), TokenLookup(hub.db)
        self._hashing = asyncio.Semaphore(1)  # the ward's own work must keep a core

    @property
    def cookie_name(self) -> str:
        return cookie_name(self._hub.site.id)

    async def of_device_token(self, secret: str) -> Actor:
        grant = await self._tokens.grant_of(secret)
        if grant is None:
            return NOBODY
        permissions = _VIEWER if grant.viewer else frozenset()
        return Actor(
            account=grant.name,
            permissions=permissions,
            devices=grant.speaks_for,
            holds_straps=grant.holds_straps,
        )

    async def of_session(self, token: str | None) -> Actor:
        if token is None:
            return NOBODY
        account = await asyncio.to_thread(accounts.find_session, self._db, token, time.time())
        return _actor_of(account) if account else NOBODY

    async def of_password(self, name: str, password: str, address: str) -> Actor:
        name = accounts.account_name(name)[:100]
        self._begin_attempt(name, address)
        async with self._hashing:
            account = await asyncio.to_thread(accounts.check_password, self._db, name, password)
        if account is None:
            # An unknown name stays out of the log: it is often a password in the wrong box.
            known = {a.name for a in await asyncio.to_thread(accounts.list_accounts, self._db)}
            who = Actor(account=name if name in known else None)
            await self._audit.note(who, "sign-in.failed", f"from {address}")
            raise WrongPassword("The user name or the password is wrong.")
        self._attempts.succeeded(name, address)
        return _actor_of(account)

    async def describe(self, actor: Actor) -> SessionInfo:
        new = not actor.role and not await asyncio.to_thread(accounts.has_administrator, self._db)
        return msgspec.structs.replace(_info(actor), first_run=new)

    async def sign_in(
        self, name: str, password: str, address: str, token: str | None
    ) -> NewSession:
        actor = await self.of_password(name, password, address)
        await self._spare_wall_display(token, actor)
        await self._audit.note(actor, "sign-in", f"from {address}")
        return await self._start(actor)

    async def sign_out(self, actor: Actor, token: str | None) -> None:
        screen = await self.of_session(token)  # a carer may have lent a wall display her password
        if screen.role == "wall":
            if Permission.CARE not in actor.permissions:
                raise NotAllowed("Only staff can sign a wall display out.")
            await self._audit.note(actor, "sign-out", f"the wall display {screen.account}")
        if token:
            await asyncio.to_thread(accounts.end_session, self._db, token)

    async def change_password(
        self, actor: Actor, current: str, password: str, address: str, token: str | None
    ) -> NewSession:
        name = actor.account or ""
        try:
            owner = await self.of_password(name, current, address)
        except WrongPassword:
            raise FieldError(("current", "This is not your present password.")) from None
        await self._spare_wall_display(token, owner)
        await asyncio.to_thread(accounts.set_password, self._db, name, password)
        await self._audit.note(actor, "account.password", name)
        return await self._start(owner)

    async def make_first_administrator(
        self, code: str, name: str, password: str, address: str
    ) -> NewSession:
        if await asyncio.to_thread(accounts.has_administrator, self._db):
            raise Conflict("This ward already has an administrator. Sign in instead.")
        if not first_run.is_code(self._hub.data_dir, code):
            self._begin_attempt(":first run", address)
            raise FieldError(("code", "This is not the code that `wardwatch serve` printed."))
        wanted = Account(name, "administrator")
        made = await asyncio.to_thread(accounts.add_account, self._db, wanted, password, first=True)
        first_run.forget_code(self._hub.data_dir)
        await self._audit.note(_actor_of(made), "account.added", f"{made.name}, the first")
        return await self._start(_actor_of(made))

    def way_in(self, *, from_other_machines: bool) -> str | None:
        """Make a way into a ward that nobody can sign in to yet, and say what it is."""
        if self.local_actor is None and not accounts.has_administrator(self._db):
            code = first_run.issue_code(self._hub.data_dir)
            return f"First run. The page asks for this code: {code}"
        if self.local_actor is not None and from_other_machines:
            password = accounts.new_password()
            accounts.add_account(self._db, Account("guest", "manager"), password)
            return f"From another machine, sign in as guest with the password {password}"
        return None

    def _begin_attempt(self, name: str, address: str) -> None:
        if wait_s := math.ceil(self._attempts.begin(name, address, self._hub.clock.monotonic())):
            if wait_s < 120:
                raise TooManyAttempts(f"Too many attempts. Try again in {wait_s} seconds.", wait_s)
            minutes = math.ceil(wait_s / 60)
            raise TooManyAttempts(f"Too many attempts. Try again in {minutes} minutes.", wait_s)

    async def _spare_wall_display(self, token: str | None, new: Actor) -> None:
        """A person's session would run out, or show no alarms, or leave her rights on the wall."""
        if new.role != "wall" and (await self.of_session(token)).role == "wall":
            raise Conflict("This screen is a wall display. Staff must sign it out first.")

    async def _start(self, actor: Actor) -> NewSession:
        token = await asyncio.to_thread(accounts.start_session, self._db, actor.account or "")
        return NewSession(token, _info(actor))


def cookie_name(site_id: str) -> str:
    """Cookies ignore ports, and one machine may serve several wards."""
    return "wardwatch_" + hashlib.sha256(site_id.encode()).hexdigest()[:8]


def _actor_of(account: Account) -> Actor:
    return Actor(
        account=account.name,
        role=account.role,
        permissions=PERMISSIONS[account.role],
        person=account.person,
        visitor_safe=account.visitor_safe,
        room_numbers=account.room_numbers,
    )


def _info(actor: Actor) -> SessionInfo:
    permissions = sorted(actor.permissions)
    return SessionInfo(
        account=actor.account, role=actor.role, permissions=permissions, person=actor.person
    )
