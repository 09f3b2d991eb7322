"""The nurse's pages: the round, the night chart, falls, who was told, and plans of care."""

from dashboard.pages.nursing import chart, fall, plans, register, rounds, told

PAGES = (rounds.PAGE, chart.PAGE, register.PAGE, plans.PAGE, fall.PAGE, told.PAGE)
