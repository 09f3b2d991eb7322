"""The list of residents, and each one's health record, with a page for each of its tabs."""

from dashboard.pages.residents import (
    falls,
    family,
    hrv,
    leads,
    listing,
    notes,
    observations,
    sleep,
    summary,
    trends,
)

PAGES = tuple(
    module.PAGE
    for module in (listing, trends, notes, observations, falls, sleep, hrv, leads, summary, family)
)
