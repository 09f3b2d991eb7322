"""The one table reader: CSV, text and Excel files, however they were saved."""

from importers.tables.cells import name_key, unit_key
from importers.tables.reading import MAX_BYTES, read_table
from importers.tables.table import Table

__all__ = ["MAX_BYTES", "Table", "name_key", "read_table", "unit_key"]
