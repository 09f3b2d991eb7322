"""Put a benchmark's table in its place in docs/falls.md."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "falls.md"


def table(heads, rows):
    lines = [f"| {' | '.join(map(str, cells))} |" for cells in (heads, *rows)]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


def share(count, total):
    return f"{count} of {total:,}, {count / total:.1%}"


def against(target, *, met):
    return target if met else f"{target}, **missed**"


def publish(name, text, *, write):
    """Print it, and with `write` replace what stands between the page's marks of this name."""
    print(text, end="\n\n", flush=True)
    if not write:
        return
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page, found = marks.subn(lambda match: f"{match[1]}{text}\n{match[2]}", PAGE.read_text())
    if found != 1:
        raise ValueError(f"{PAGE} has {found} places for the table {name!r}, and needs one")
    PAGE.write_text(page)
