"""One module for each page, or group of pages."""

from dashboard.pages import (
    accounts,
    alarms,
    audit,
    facility,
    history,
    live,
    nursing,
    pocket,
    replay,
    residents,
    setup,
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
    accounts.PAGE,
    audit.PAGE,
)
