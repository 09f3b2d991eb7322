"""A manager's pilot, from the plan to going live."""

from dashboard.pages.pilot import load, plan, review, rooms, start

PAGES = (start.PAGE, plan.PAGE, rooms.PAGE, review.PAGE, load.PAGE)
