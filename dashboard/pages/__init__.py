"""One module for each page, or group of pages."""

from dashboard.pages import alarms, facility, live, pocket, replay, residents, setup

PAGES = (
    live.PAGE,
    *alarms.PAGES,
    residents.PAGE,
    replay.PAGE,
    facility.PAGE,
    pocket.PAGE,
    *setup.PAGES,
)
