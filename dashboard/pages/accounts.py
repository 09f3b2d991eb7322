"""Who may sign in, and as what."""

from dash import Input, Output, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.parts.forms import Form, Typed
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import button, heading, next_step, print_button
from dashboard.visit import Visit
from domain.errors import NotFound
from domain.language import t, translatable
from domain.roles import Role
from fusion_server.services.access import Permission
from fusion_server.services.accounts import Account
from fusion_server.services.audit_words import ROLES

_CAN_DO: dict[Role, str] = {
    "carer": translatable("Answers and closes alarms, and reads residents' records."),
    "nurse": translatable(
        "As a carer, and records resuscitation status, comfort care, limits and night checks."
    ),
    "manager": translatable("As a nurse, with recordings, exports and the audit log."),
    "administrator": translatable("Everything, set-up included."),
    "wall": translatable("Shows the ward and stays signed in. Closing an alarm asks who you are."),
    "relative": translatable("One record, and nothing else."),
}
_ACCOUNTS = Grid("accounts")
_EDITING, _REMOVING = Form("account"), Form("account-removal")


def _layout(visit: Visit) -> list[Component]:
    columns = [
        Column("id", t("User name"), 1.3),
        Column("role", t("Role"), 1.3),
        Column("can_do", t("Can do"), 3.5),
        Column("buttons", "", 1.6, buttons=True),
    ]
    return [
        heading(
            visit,
            t("Accounts"),
            t("Give each carer their own, and the wall display one too."),
            print_button(),
            button(t("Add an account"), "account-add", "primary"),
        ),
        _ACCOUNTS.layout(
            columns, _rows(visit), empty=t("No accounts yet. Add one for each carer.")
        ),
        next_step(t("what is left to do"), "/setup"),
    ]


def _rows(visit: Visit) -> list[Row]:
    return [
        {
            "id": account.name,
            "role": t(ROLES[account.role]),
            "can_do": _can_do(visit, account),
            "buttons": {"change": t("Change"), "remove": t("Remove")},
        }
        for account in visit.ask(lambda services: services.accounts.listed())
    ]


def _can_do(visit: Visit, account: Account) -> str:
    if account.person:
        return t("The record of {name}.", name=visit.name(account.person))
    if account.visitor_safe:
        return t("Visitor-safe: who needs help and where, and never why.")
    return t(_CAN_DO[account.role])


PAGE = Page(
    path="/setup/accounts",
    title="Accounts",
    order=70,
    tab_of="/setup",
    permission=Permission.ADMINISTER,
    layout=_layout,
)


@PAGE.callback(Input("account-add", "n_clicks"))
def _add(visit: Visit, _clicks: int) -> None:
    visit.open_sheet(t("Add an account"), _editor(visit, None))


@PAGE.callback(_ACCOUNTS.pressed)
def _change_or_remove(visit: Visit, pressed: dict[str, str]) -> None:
    account = visit.ask(lambda services: services.accounts.named(pressed["row"]))
    if account is None:
        visit.set(_ACCOUNTS.id, rowData=_rows(visit))
        raise NotFound(f"There is no account named {pressed['row']}.")
    if pressed["action"] == "change":
        visit.open_sheet(t("Change {name}", name=account.name), _editor(visit, account))
        return
    consequence = html.P(t("Its screens are signed out, and stop showing alarms."))
    asking = _REMOVING.layout(t("Remove"), _REMOVING.carry("account", account.name), consequence)
    visit.open_sheet(t("Remove {name}?", name=account.name), asking)


def _editor(visit: Visit, account: Account | None) -> Component:
    was, field = account or Account("", "carer"), _EDITING.field
    residents = (person.id for person in visit.site.people if person.role == "resident")
    records = {person: visit.name(person) for person in sorted(residents, key=visit.name)}
    keep = t("Leave it empty to keep theirs. A new one signs them out.")
    return _EDITING.layout(
        t("Save"),
        _EDITING.carry("account", was.name) if account else field("name", t("User name")),
        field("role", t("Role"), was.role, options={r: t(words) for r, words in ROLES.items()}),
        field(
            "person",
            t("Whose record"),
            was.person,
            options={"": t("Choose"), **records},
            hidden=was.role != "relative",
        ),
        field(
            "visitor_safe",
            t("Visitors can see it"),
            was.visitor_safe,
            kind="checkbox",
            hint=t("It is sent no diagnosis, vital sign or resuscitation status."),
            hidden=was.role != "wall",
        ),
        field(
            "room_numbers",
            t("Room numbers in place of names"),
            was.room_numbers,
            kind="checkbox",
            hint=t("This makes it visitor-safe too."),
            hidden=was.role != "wall",
        ),
        field(
            "password",
            t("New password") if account else t("Password"),
            kind="password",
            hint=keep if account else t("At least 10 characters."),
        ),
    )


@PAGE.callback(
    *(Output(_EDITING.field_id(f), "hidden") for f in ("person", "visitor_safe", "room_numbers")),
    Input(_EDITING.field_id("role"), "value"),
)
def _hide_what_the_role_lacks(_: Visit, role: str) -> tuple[bool, bool, bool]:
    return role != "relative", role != "wall", role != "wall"


@PAGE.on_submit(_EDITING)
def _save(visit: Visit, typed: Typed) -> None:
    existing, role = typed.text("account"), typed.choice("role", ROLES)
    wanted = Account(
        existing or typed.text("name", required=True),
        role,
        typed.text("person") or None,
        visitor_safe=role == "wall" and typed.flag("visitor_safe"),
        room_numbers=role == "wall" and typed.flag("room_numbers"),
    )
    password = typed.secret("password")
    if existing:
        visit.ask(lambda services: services.accounts.change(visit.actor, wanted, password))
    else:
        visit.ask(lambda services: services.accounts.add(visit.actor, wanted, password))
    visit.set(_ACCOUNTS.id, rowData=_rows(visit))
    visit.close_sheet()


@PAGE.on_submit(_REMOVING)
def _remove(visit: Visit, typed: Typed) -> None:
    visit.ask(lambda services: services.accounts.remove(visit.actor, typed.text("account")))
    visit.set(_ACCOUNTS.id, rowData=_rows(visit))
    visit.close_sheet()
