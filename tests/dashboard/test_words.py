"""The catalogue against every text in the source."""

import ast
import json
import re
from functools import cache

from dashboard.pages import PAGES
from domain.language import PLACEHOLDER, chinese
from fusion_server.ward.alarms.kinds import KINDS
from tests.support.commands import ROOT

PACKAGES = ("dashboard", "domain", "fusion_server", "importers", "lidar", "physio", "wardwatch")
# Any whole sentence in these can reach a page, as a refusal. Upkeep is for the command line.
REFUSING = re.compile(
    r"dashboard/|domain/site_(checks|edits)|fusion_server/"
    r"(services/(?!upkeep|readiness)|store/accounts|"
    r"notify/(coverage|courier|mail|ntfy|push|senders))"
)
SENTENCE = re.compile(r"([A-Z]|\{\w*\} ).* .*[.?]")
MARKERS = ("t", "translatable")
STRING = r'"(?:[^"\\\n]|\\.)*"'


def shape(text):
    """An f-string's gaps have no names."""
    return PLACEHOLDER.sub("{}", text)


def texts_in(node):
    """Each string under `node`, with "{}" for an f-string's gaps."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(p.value if isinstance(p, ast.Constant) else "{}" for p in node.values)
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                yield from texts_in(part.value)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):  # a docstring
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def literals(node):
    """The texts that an argument can be, if it is written out."""
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


@cache
def source():
    """The texts that are asked for by name, the refusals, and every string that is written."""
    asked, refusals, written = {}, {}, set()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.*")):
        name = path.relative_to(ROOT).as_posix()
        if path.suffix in (".js", ".html", ".j2"):
            code = path.read_text("utf-8")
            written |= set(re.findall(f"(?=({STRING}))", code))
            for text in re.findall(rf"(?<![\w.])t\(\s*({STRING})", code):
                asked[json.loads(text)] = name
        elif path.suffix == ".py":
            tree = ast.parse(path.read_bytes())
            texts = set(texts_in(tree))
            heads = {text.removesuffix(": {}") for text in texts}  # as of an alarm's detail
            written |= {json.dumps(text, ensure_ascii=False) for text in texts | heads}
            if REFUSING.match(name):
                refusals |= {text: name for text in texts if SENTENCE.fullmatch(text)}
            for node in ast.walk(tree):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in MARKERS:
                    asked |= dict.fromkeys(literals(node.args[0]), name)
    return asked, refusals, written


def missing():
    asked, refusals, _ = source()
    tables = [text for k in KINDS.values() for text in (k.headline, k.finding, k.advice)]
    tables += [title for page in PAGES for title in (page.title, page.first_tab) if title]
    shapes = set(map(shape, chinese()))
    found = {text: where for text, where in refusals.items() if shape(text) not in shapes}
    named = asked | dict.fromkeys(tables, "a table")
    return found | {text: where for text, where in named.items() if text not in chinese()}


def unused():
    def is_written(text):
        return json.dumps(text, ensure_ascii=False) in source()[2]

    return [text for text in chinese() if not (is_written(text) or is_written(shape(text)))]


def test_every_text_and_refusal_that_a_page_shows_has_its_chinese():
    asked, refusals, _ = source()
    assert "Sign in" in asked
    assert "There is already an account named {}." in refusals
    assert missing() == {}


def test_the_catalogue_holds_no_text_that_the_source_has_dropped():
    assert unused() == []


def test_a_translation_loses_no_name_number_or_time():
    def gaps(text):
        return set(PLACEHOLDER.findall(text))

    assert [text for text, words in chinese().items() if gaps(text) != gaps(words)] == []


def test_no_chinese_is_kept_outside_the_catalogue():
    names_of_languages = re.compile("繁體中文|中文")
    kept = [
        path.name
        for package in ("dashboard", "fusion_server")
        for path in (ROOT / package).rglob("*.*")
        if path.suffix in (".js", ".py", ".html")
        and re.search("[一-鿿]", names_of_languages.sub("", path.read_text("utf-8")))
    ]
    assert kept == []
