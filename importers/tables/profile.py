"""What is known of one maker's export, and that the file itself does not say."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from importers.tables.cells import split_name


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A table is known by its `preamble`, or else by its `headings` and any `rows_with`."""

    maker: str = ""
    # A pattern for the rows above the data, with tabs between cells. It may capture the `rate`,
    # and the `start` in Unix time.
    preamble: str | None = None
    describe: Callable[["Profile", re.Match[str]], "Profile"] | None = None  # a preamble, further
    columns: tuple[str, ...] = ()  # the headings that a file with a preamble lacks
    headings: tuple[str, ...] = ()  # folded, and all present
    rows_with: str | None = None  # only rows with this cell are read
    renamed: Mapping[str, str] = field(default_factory=dict)  # from a folded heading to ours
    device: str | None = None  # a pattern that captures the wearable's name from "folder/stem"
    unreadable: str | None = None  # what it holds, if that is nothing for a ward
    rate: float | None = None
    start: float | None = None
    start_is_local: bool = False
    zero: float = 0.0  # the signal's offset, in its unit

    def below_preamble(self, rows: Sequence[list[str]]) -> tuple["Profile", int] | None:
        """The profile with what the preamble states, and the number of the first row of data."""
        text = "\n".join("\t".join(filter(None, row)).replace("\n", " ") for row in rows)
        if not (self.preamble and (found := re.search(self.preamble, text[:50_000], re.M | re.I))):
            return None
        rate, start = (found.groupdict().get(name) for name in ("rate", "start"))
        stated = replace(
            self,
            rate=float(rate.replace(",", ".")) if rate else None,
            start=float(start.replace(",", ".")) if start else None,
        )
        described = self.describe(stated, found) if self.describe else stated
        return described, text.count("\n", 0, found.end()) + 1

    def fits(self, header: Sequence[str], first_row: Sequence[str]) -> bool:
        keys = {split_name(heading)[0] for heading in header}
        marked = self.rows_with in (None, *first_row)
        return bool(self.headings) and keys >= set(self.headings) and marked

    def heading(self, written: str) -> str:
        """A unit that the file states is kept."""
        key, unit = split_name(written)
        if key not in self.renamed:
            return written
        name, _, our_unit = self.renamed[key].rstrip(")").partition(" (")
        name, unit = written if name == key and not unit else name, unit or our_unit
        return f"{name} ({unit})" if unit else name
