"""The one table reader: CSV, text, Excel and streams of JSON packets, however they were saved."""

from importers.tables.cells import name_key, unit_key
from importers.tables.profile import Profile
from importers.tables.reading import read_table
from importers.tables.table import Table

__all__ = ["Profile", "Table", "name_key", "read_table", "unit_key"]
