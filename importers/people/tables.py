"""The tables on a sheet: where their headings are, and which column holds what."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from openpyxl.utils import get_column_letter

from domain.language import t
from domain.site_lists import FIELDS, IGNORE, Choices, Column, Doubt
from importers.people import words
from importers.people.grids import Grid
from importers.people.headings import Meaning, is_heading_word, meaning_of, subject_of
from importers.tables.cells import is_value, name_key

_HEADINGS_WITHIN = 40
_MOST_HEADING_LINES = 3
_OF_A_CONTACT = ("contact", "relation", "phone", "email")
_ANSWERS = (*words.DECISIONS, "consent", *words.FLAGS)
JOINED = ("notes", "contact", "contact_2")  # several columns may make up one of these


@dataclass
class Table:
    grid: Grid
    prefix: str  # of the keys of its rows and columns
    heading_line: int
    title: str  # the line above its headings, if that holds one cell
    lines: list[int]
    width: int = 0  # of its headings, with their empty cells
    columns: list[Column] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns if column.field}

    def texts(self, column: Column) -> list[str]:
        return [self.grid.cell(line, column.index).text for line in self.lines]


def find_tables(grid: Grid, prefix: str, choices: Choices) -> Iterator[Table]:
    """One more starts wherever headings come again, as under each floor, or above the staff."""
    numbers = list(grid.lines)
    told = choices.headings.get(grid.name, choices.headings.get(""))
    first = _first_headings(grid) if told is None else told
    spans = [_heading_lines(grid, first) if first in grid.lines else [first]]
    for line in numbers:
        if line > spans[-1][-1] and _starts_a_table(grid, line):
            spans.append([n for n in _heading_lines(grid, line) if n > spans[-1][-1]])
    for span, end in zip(spans, [*(s[0] for s in spans[1:]), numbers[-1] + 1], strict=True):
        above = [grid.texts(line) for line in numbers if line < span[0]]
        title = above[-1][0] if above and len(above[-1]) == 1 else ""
        table = Table(grid, prefix, span[-1], title, [n for n in numbers if span[-1] < n < end])
        table.width = max(len(grid.lines.get(line, ())) for line in span)
        _name_columns(table, span, choices)
        yield table


def is_of_leaving(column: Column) -> bool:
    """Whether anything at all in this column says that someone has left, or is about to."""
    return words.folded(column.heading) in words.LEAVING


def names_column(name: str, column: Column, table: Table) -> bool:
    letter = get_column_letter(column.index + 1)
    by_letter = name in (column.key, letter, table.prefix + letter)
    return by_letter or (bool(name_key(name)) and name_key(name) == name_key(column.heading))


def _first_headings(grid: Grid) -> int:
    """The line that is most like headings; if none is at all, the first of the fullest."""
    start = list(grid.lines)[:_HEADINGS_WITHIN]
    if line := next((line for line in start if _starts_a_table(grid, line)), None):
        return line

    def likeness(line: int) -> tuple[bool, int, int]:
        texts = grid.texts(line)
        fields = (
            set() if any(map(is_value, texts)) else {meaning_of(x).field for x in texts} - {None}
        )
        return not fields.isdisjoint(words.NAMES), len(fields), len(texts)

    return max(start, key=likeness)


def _starts_a_table(grid: Grid, line: int) -> bool:
    """A person's row may hold "Resident" and "DNR", but their name is no heading."""
    texts = grid.texts(line)
    if len(texts) < 2 or any(map(is_value, texts)):
        return False
    named = [text for text in texts if meaning_of(text).field in words.NAMES]
    if not named:
        return False
    unknown = sum(not is_heading_word(text) for text in texts)
    return not unknown or (
        unknown <= len(texts) / 2 and not all(map(words.RESIDENT.fullmatch, named))
    )


def _heading_lines(grid: Grid, line: int) -> list[int]:
    span = [line]
    while len(span) < _MOST_HEADING_LINES and _divides(grid, span[-1], span[-1] + 1):
        span.append(span[-1] + 1)
    while len(span) < _MOST_HEADING_LINES and _groups(grid, span[0] - 1):
        span.insert(0, span[0] - 1)
    return span


def _divides(grid: Grid, upper: int, lower: int) -> bool:
    """Whether the lower line is headings too, of which several stand under one."""
    texts = grid.texts(lower) if lower in grid.lines else []
    if any(map(is_value, texts)) or 2 * sum(map(is_heading_word, texts)) <= len(texts):
        return False
    if all(map(is_heading_word, texts)) and all(map(subject_of, grid.texts(upper))):
        return True
    above = (grid.cell(upper, i) for i, cell in enumerate(grid.lines[lower]) if cell.text)
    return any(cell.from_left or not cell.text for cell in above)


def _groups(grid: Grid, line: int) -> bool:
    """Whether it says what the headings below are about, which a title does not."""
    texts = grid.texts(line) if line in grid.lines else []
    if not texts or any(is_value(text) or words.NOTE.match(text) for text in texts):
        return False
    if len(texts) > 1:
        return True
    covered = sum(bool(cell.text) for cell in grid.lines[line])
    spans_some = 1 < covered < sum(bool(cell.text) for cell in grid.lines[line + 1])
    return subject_of(texts[0]) is not None and (spans_some or not grid.cell(line, 0).text)


def _headings(grid: Grid, span: list[int], width: int) -> Iterator[list[str]]:
    """Each column's, from the top down. CSV keeps only the first of merged cells."""
    merged = any(cell.from_left for line in span for cell in grid.lines.get(line, []))
    reaching = [""] * len(span)
    for index in range(width):
        cells = [grid.cell(line, index) for line in span]
        starts = [level for level, cell in enumerate(cells) if cell.text and not cell.from_left]
        for level, cell in enumerate(cells):
            continues = bool(starts) and level < starts[0] and not merged
            reaching[level] = cell.text or (reaching[level] if continues else "")
        yield list(dict.fromkeys(filter(None, reaching))) if starts else []


def _meaning(headings: list[str]) -> Meaning:
    *above, own = headings or [""]
    of_others = (text for text in above if subject_of(text) in ("contact", "outsider"))
    return meaning_of(own, next(of_others, above[-1] if above else ""))


def _may_be_anothers(headings: list[str], leftmost: str) -> bool:
    """Whether a name stands under a word that we do not know, such as "Son or daughter"."""
    return len(headings) > 1 and headings[0] != leftmost and not any(map(subject_of, headings[:-1]))


def _has_a_relation(table: Table, names: Column) -> bool:
    """ "Name" and then "Relationship" is how a list of relatives begins."""
    beside = (c for c in table.columns if c.index == names.index + 1 and c.examples)
    return "contact" not in table.fields and any(c.field == "relation" for c in beside)


def _name_columns(table: Table, span: list[int], choices: Choices) -> None:
    grid, meanings = table.grid, dict[int, Meaning]()
    width = max((len(grid.lines.get(line, [])) for line in (*span, *table.lines)), default=0)
    stacks = list(_headings(grid, span, width))
    for index, stack in enumerate(stacks):
        heading = " ".join(": ".join(stack).split())
        filled = (
            c.text for n in table.lines if (c := grid.cell(n, index)).text and not c.from_left
        )
        examples = list(dict.fromkeys(filled))[:3]
        if heading or examples:
            key = f"{table.prefix}{get_column_letter(index + 1)}{span[-1] or ''}"
            table.columns.append(Column(key=key, index=index, heading=heading, examples=examples))
            meanings[index] = _meaning(stack)
    _follow_headings(table, meanings)
    of_names = [(c.field, c.heading) for c in table.columns if c.field in words.NAMES]
    told: list[Column] = []
    for name, chosen in choices.columns.items():
        for column in (c for c in table.columns if names_column(name, c, table)):
            column.field = None if chosen == IGNORE else chosen
            told.append(column)
    _settle_rivals(table, told, side_by_side=len(set(of_names)) < len(of_names))
    _ask_about_gaps(table, told)
    leftmost = next(iter(grid.texts(span[0])), "") if span[0] in grid.lines else ""
    for column in (c for c in table.columns if c.field in words.NAMES and c not in told):
        if _may_be_anothers(stacks[column.index], leftmost) or _has_a_relation(table, column):
            text = t(
                "{column} may name someone other than the resident. Say what it is.",
                column=_label(column),
            )
            table.doubts.append(Doubt(text, "columns", column.key))


def _follow_headings(table: Table, meanings: dict[int, Meaning]) -> None:
    """A bare "Phone" belongs to whoever was named last, who may be a second contact or a GP."""
    last, contacts = "contact", 0
    for column in table.columns:
        found, subject = meanings[column.index]
        if found == "contact" and not subject:
            contacts += 1
            found = {1: "contact", 2: "contact_2"}.get(contacts)
            last = found or "outsider"
        elif found in ("contact", "contact_2") or subject == "outsider":
            last = found or "outsider"
        elif found in _OF_A_CONTACT and not subject:
            found = {"contact": found, "contact_2": f"{found}_2"}.get(last)
        column.field = found if found and _suits(found, column, table) else None
    fields = [column.field for column in table.columns]
    at = fields.index("contact") if "contact" in fields else 0
    for column in table.columns[:at]:  # the resident's own, if the contact has another
        if column.field in ("phone", "email") and column.field in fields[at:]:
            column.field = None


def _suits(found: str, column: Column, table: Table) -> bool:
    """ "Status" and "Type" head all sorts of things."""
    texts = table.texts(column)
    if found == "status":
        return is_of_leaving(column) or any(map(words.NOT_HERE.search, texts))
    if name_key(column.heading) in ("type", "position"):
        return any(words.STAFF.search(text) or words.RESIDENT.search(text) for text in texts)
    return True


def _settle_rivals(table: Table, told: list[Column], *, side_by_side: bool) -> None:
    """Of the columns for one field, keep the one that surely is it, or else ask.

    Of two lists `side_by_side`, one's empty column must not give way to the other's.
    """

    def rank(column: Column) -> tuple[bool, bool, bool]:
        seen = column.index not in table.grid.hidden_columns
        return column in told, side_by_side or bool(column.examples), seen

    by_field = defaultdict[str, list[Column]](list)
    for column in table.columns:
        if column.field and column.field not in (*JOINED, "phone", "phone_2", "status"):
            by_field[column.field].append(column)
    for name, columns in by_field.items():
        best = max(columns, key=rank)
        for rival in (column for column in columns if column is not best):
            differs = rank(rival) == rank(best) and table.texts(rival) != table.texts(best)
            if differs and (rival in told or name.removesuffix("_2") not in _OF_A_CONTACT):
                text = t(
                    "Two columns could be “{field}”: {first} and {second}. Say which is not.",
                    field=t(FIELDS[name]),
                    first=_label(best),
                    second=_label(rival),
                )
                table.doubts.append(Doubt(text, "columns", rival.key))
            else:
                rival.field = None


def _ask_about_gaps(table: Table, told: list[Column]) -> None:
    if table.fields.isdisjoint(words.NAMES):
        text = t("No column is headed Name or 姓名. Say which one holds the names.")
        table.doubts.append(Doubt(text, "columns"))
    for column in (c for c in table.columns if c.examples and c not in told):
        if column.field in ("dnr", "resuscitation") and column.index in table.grid.hidden_columns:
            text = t(
                "{column} is hidden, and may be out of date. Say whether to read it.",
                column=_label(column),
            )
        elif column.field in _ANSWERS and _is_split(table, column):
            text = t(
                "{column} covers several columns. Say which one means yes.", column=_label(column)
            )
        elif column.field == "resuscitation" and _may_say_only_that_one_is_made(table, column):
            text = t(
                "Under {column}, “yes” may mean to resuscitate, or that a DNR is signed. "
                "Say what it is.",
                column=_label(column),
            )
        elif (
            column.field is None
            and table.fields.isdisjoint(("dnr", "resuscitation"))
            and any(
                map(words.ABOUT_RESUSCITATION.search, [column.heading, *_one_word(table, column)])
            )
        ):
            text = t("{column} may be about resuscitation. Say what it is.", column=_label(column))
        else:
            continue
        table.doubts.append(Doubt(text, "columns", column.key))


def _is_split(table: Table, column: Column) -> bool:
    """As "DNR" is over "No" and "Yes", with a tick under one of them."""
    grid, line, beside = table.grid, table.lines[0], column.index + 1
    names = (grid.cell(line, c.index) for c in table.columns if c.field in words.NAMES)
    return (
        all(cell.from_above or not cell.text for cell in names)
        and any(c.index == beside and not c.heading for c in table.columns)
        and bool(grid.cell(line, beside).text)
    )


def _may_say_only_that_one_is_made(table: Table, column: Column) -> bool:
    answers = map(words.folded, table.texts(column))
    return "decision" in column.heading.lower() and any(a in words.YES_NO for a in answers)


def _one_word(table: Table, column: Column) -> list[str]:
    return [text for text in table.texts(column) if words.folded(text) in words.RESUSCITATION]


def _label(column: Column) -> str:
    return f"“{column.heading}” ({column.key})" if column.heading else column.key
