"""Set-up, People: the list, each person's profile, and the import of a list."""

from dashboard.pages.people import importing, listing

PAGES = (listing.PAGE, importing.PAGE)
