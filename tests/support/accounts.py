"""Be signed in to a running `serve`, without the form."""

import httpx

from fusion_server.services.sessions import cookie_name
from fusion_server.store.accounts import Account, add_account, list_accounts, start_session
from fusion_server.store.database import open_database
from fusion_server.store.sites import load_site

PASSWORD = "tea trolley at three"


def session_cookie(data_dir, role="administrator", person=None):
    """The name and value of a cookie for an account that is named after its role."""
    db, name = open_database(data_dir), f"{role} of {person}".casefold() if person else role
    if all(account.name != name for account in list_accounts(db)):
        add_account(db, Account(name, role, person), PASSWORD)
    cookie = cookie_name(load_site(db)[1].id), start_session(db, name)
    db.dispose()
    return cookie


def session_headers(server, data_dir, role="administrator", person=None):
    return {"Cookie": "=".join(session_cookie(data_dir, role, person)), "Origin": server.url}


def sign_in(page, server, data_dir, role="administrator", person=None):
    name, value = session_cookie(data_dir, role, person)
    page.context.add_cookies([{"name": name, "value": value, "url": server.url}])


def signed_in_client(server, data_dir, role="administrator", person=None):
    headers = session_headers(server, data_dir, role, person)
    return httpx.Client(base_url=server.url, headers=headers, trust_env=False, timeout=60)


def signed_in_socket(server, data_dir, path, role="administrator", person=None):
    from websockets.sync.client import connect

    return connect(
        "ws" + server.url.removeprefix("http") + path,
        additional_headers=session_headers(server, data_dir, role, person),
        proxy=None,
        max_queue=None,
        open_timeout=30,
    )
