"""Manage accounts, and read the audit log."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel, Field

from domain.roles import Role
from fusion_server.api.answers import as_download, as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Administrator, Reviewer
from fusion_server.services.accounts import Account, Accounts
from fusion_server.services.audit import Audit, AuditSearch

router = APIRouter(prefix="/api", tags=["accounts"])
Service = Annotated[Accounts, provided(lambda services: services.accounts)]
AuditLog = Annotated[Audit, provided(lambda services: services.audit)]


class Standing(BaseModel):
    role: Role
    person: str | None = Field(None, description="The record that a relative may see.")
    password: str | None = Field(None, description="Setting it signs the account out everywhere.")
    visitor_safe: bool | None = Field(None, description="For a wall. Null leaves it as it is.")
    room_numbers: bool | None = Field(None, description="In place of names, on such a wall.")

    def account(self, name: str, was: Account | None = None) -> Account:
        kept = was if was and self.role == "wall" else Account(name, self.role)
        safe = kept.visitor_safe if self.visitor_safe is None else self.visitor_safe
        numbers = (kept.room_numbers and safe) if self.room_numbers is None else self.room_numbers
        return Account(name, self.role, self.person, safe, numbers)


class NewAccount(Standing):
    name: str


@router.get("/accounts")
async def list_accounts(accounts: Service, _: Administrator) -> Response:
    """Every account, with its `name`, `role` and `person`."""
    return as_json(await accounts.listed())


@router.post("/accounts", status_code=201)
async def add_account(new: NewAccount, accounts: Service, actor: Administrator) -> Response:
    """Add an account."""
    return as_json(await accounts.add(actor, new.account(new.name), new.password or ""), 201)


@router.put("/accounts/{name}", status_code=204)
async def change_account(
    name: str, standing: Standing, accounts: Service, actor: Administrator
) -> None:
    """Change an account's role, and its password if one is given."""
    wanted = standing.account(name, await accounts.named(name))
    await accounts.change(actor, wanted, standing.password)


@router.delete("/accounts/{name}", status_code=204)
async def remove_account(name: str, accounts: Service, actor: Administrator) -> None:
    """Remove an account. Its screens are signed out within seconds."""
    await accounts.remove(actor, name)


async def _wanted(
    search: str = "",
    first_day: date | None = None,
    last_day: date | None = None,
    before: Annotated[int | None, Query(ge=0, lt=2**63)] = None,
) -> AuditSearch:
    return AuditSearch(text=search, first_day=first_day, last_day=last_day, before=before)


Wanted = Annotated[AuditSearch, Depends(_wanted)]


@router.get("/audit")
async def read_audit(
    audit: AuditLog, _: Reviewer, wanted: Wanted, limit: Annotated[int, Query(ge=1, le=1000)] = 100
) -> list[dict[str, Any]]:
    """The audit log, newest first. `search` finds names too. `before` is a sequence number."""
    return await audit.read(wanted, limit)


@router.get("/audit.csv")
async def download_audit(audit: AuditLog, actor: Reviewer, wanted: Wanted) -> Response:
    """The audit log as a spreadsheet."""
    return as_download(await audit.as_csv(actor, wanted), "audit.csv", "text/csv")
