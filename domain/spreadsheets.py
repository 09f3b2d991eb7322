"""Keep users' text as text in the CSV files that we write."""

import unicodedata


def inert(cell: object) -> object:
    """A spreadsheet runs text that starts like a formula. Some take full-width signs too."""
    if not isinstance(cell, str):
        return cell
    start = unicodedata.normalize("NFKC", cell.lstrip()[:1])
    return f"'{cell}" if start in ("=", "+", "-", "@") else cell
