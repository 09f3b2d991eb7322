"""Read a home's list of residents and staff, onto the people that a site has.

`grids` opens the file, `tables` and `headings` find what each column is, `rows` tells people from
titles and notes, `matching` says who each one is, and `profiles` makes their profiles.
"""

from importers.people.grids import Grid, open_grids
from importers.people.reading import read_people

__all__ = ["Grid", "open_grids", "read_people"]
