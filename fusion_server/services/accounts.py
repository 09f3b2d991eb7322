"""Add, change and remove accounts."""

import asyncio
from dataclasses import replace

from domain.faults import FieldError
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.store import accounts
from fusion_server.store.accounts import Account as Account


class Accounts:
    def __init__(self, hub: Hub, audit: Audit) -> None:
        self._hub, self._db, self._audit = hub, hub.db, audit

    async def listed(self) -> list[Account]:
        return await asyncio.to_thread(accounts.list_accounts, self._db)

    async def add(self, actor: Actor, wanted: Account, password: str) -> Account:
        account = self._checked(wanted)
        made = await asyncio.to_thread(accounts.add_account, self._db, account, password)
        await self._audit.note(actor, "account.added", accounts.in_words(made), made.person)
        return made

    async def named(self, name: str) -> Account | None:
        name = accounts.account_name(name)
        return next((account for account in await self.listed() if account.name == name), None)

    async def change(self, actor: Actor, wanted: Account, password: str | None) -> None:
        account, name = self._checked(wanted), wanted.name
        if password:
            accounts.check_strength(password, name)
        await asyncio.to_thread(accounts.change_account, self._db, account)
        await self._audit.note(actor, "account.changed", accounts.in_words(account), account.person)
        if password:
            await asyncio.to_thread(accounts.set_password, self._db, name, password)
            await self._audit.note(actor, "account.password", name)

    async def remove(self, actor: Actor, name: str) -> None:
        await asyncio.to_thread(accounts.remove_account, self._db, name)
        await self._audit.note(actor, "account.removed", name)

    def _checked(self, account: Account) -> Account:
        """Only a relative's account belongs to a person, who must be on the site."""
        person = account.person if account.role == "relative" else None
        if person is not None and not self._hub.site.lists(person):
            raise FieldError(("person", "There is no such person."))
        return replace(account, person=person)
