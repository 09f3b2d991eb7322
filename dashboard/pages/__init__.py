"""One module for each page, or group of pages. `audit` and `accounts` are whole examples.

What lists or reports is a Dash page, built from `dashboard.parts`. What moves, is drawn on the plan
or must work with no connection is a browser module, `dashboard/assets/NAME/page.js`, which exports
`mount(element, ward)` and is laid out by `browser_module("NAME/page")`. Both are
a `Page` in `PAGES`.

- Data comes from the service that the API calls, through `visit.ask`, as that writes the audit log.
- Register a callback on its `Page`. One that is registered with Dash directly is shut.
- With `{person}` in the path, `own_record=True` also admits that resident and their relatives. Take
  the person only from `visit.person`.
- Inputs come from the browser, and may be anything. `Typed` reads them.
- An `InputError` or a `Refusal` is shown on the page, and a `FieldError` beside its field.
- The access test walks every page as each role. Its `PAGE_POLICY` needs a line unless the page is
  for carers and up.
- A browser module's types for the server's messages are generated from those listed in
  `fusion_server.api.browser_schema`.
"""

from dashboard.pages import (
    accounts,
    alarms,
    audit,
    facility,
    history,
    live,
    nursing,
    pilot,
    pocket,
    replay,
    residents,
    setup,
    switches,
)

PAGES = (
    live.PAGE,
    history.PAGE,
    *alarms.PAGES,
    *residents.PAGES,
    *nursing.PAGES,
    replay.PAGE,
    facility.PAGE,
    pocket.PAGE,
    *setup.PAGES,
    switches.PAGE,
    accounts.PAGE,
    *pilot.PAGES,
    audit.PAGE,
)
