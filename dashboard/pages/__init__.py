"""One module for each page, or group of pages."""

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
