"""The manual's links lead somewhere, and its commands run."""

import importlib.util
import re
import shlex
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest
import trustme
from typer.main import get_command
from typer.testing import CliRunner

from tests.support.commands import ROOT
from tests.support.hearts import ecg
from tests.support.labelled import RATE, save_person, save_record
from tests.support.recordings import record
from tests.support.walks import save_walk
from tests.support.wards import inputs, one_room
from wardwatch.cli import build_cli

PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])
EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
FENCED = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)
# These serve until they are stopped, or need a broker, scanners or Open3D. Other tests run them.
ONLY_PARSED = {"demo", "serve", "try", "node", "join", "leave", "scanners", "align", "cloud"}


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def command_lines(page):
    for language, block in FENCED.findall(page.read_text("utf-8")):
        for line in block.replace("\\\n", " ").splitlines() if language == "sh" else ():
            for part in re.split(r" && | \| ", line):
                if words := shlex.split(part, comments=True):
                    yield [words[0].removeprefix(".venv/bin/"), *words[1:]]


def only_parsed(arguments):
    shows_a_page = arguments[0] == "replay" and not {"--json", "--what-if"} & set(arguments)
    return shows_a_page or arguments[0] in ONLY_PARSED


@EACH_PAGE
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)(.*?)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((.*?)[#)]", prose(ROOT / "README.md")))
    assert {page.relative_to(ROOT).as_posix() for page in PAGES} - linked == {"README.md"}


@pytest.mark.parametrize("page", sorted((ROOT / "docs" / "carer").glob("*.md")), ids=str)
def test_a_carers_page_has_pictures_and_no_code(page):
    text = page.read_text("utf-8")
    assert "](../pictures/" in text
    assert set(re.findall(r"`(.*?)`", text)) <= {"!", "!!", "!!!", "?"}


@EACH_PAGE
def test_every_module_that_is_run_exists(page):
    for words in command_lines(page):
        if words[:2] == ["python", "-m"]:
            assert importlib.util.find_spec(words[2]), words


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """What the manual's examples take for granted."""
    folder = tmp_path_factory.mktemp("manual")
    (folder / "mnt" / "backups").mkdir(parents=True)
    (folder / "ward").mkdir()
    scene, start = one_room(6), datetime(2026, 1, 31, 2, 0, tzinfo=UTC).timestamp()
    record(folder / "ward", scene.site, inputs(scene.messages(start, 6), site=scene.site))
    (folder / "passphrase").write_text("correct horse battery")
    (folder / "residents.csv").write_text("Name,Date of birth\nCy Dunn,31/01/1940\n")
    mv = ecg(20, RATE)
    np.savetxt(folder / "arduino.txt", 512 + 225 * ecg(20, 250), "%d")
    np.savetxt(folder / "rr.txt", 800 + 20 * np.sin(np.arange(60)), "%d")
    for name in ("night", "100"):
        save_record(folder, name, mv, [(1, "N", "")])
    for seed, person in enumerate(("ann", "bob")):
        save_person(folder / "records", person, seed)
    rows = (f"{who}_{state},{who}\n" for who in ("ann", "bob") for state in ("calm", "ill"))
    (folder / "people.csv").write_text("record,person\n" + "".join(rows))
    save_walk(folder, 5, "scans.csv")
    certificate = trustme.CA().issue_cert("broker.home")
    certificate.cert_chain_pems[0].write_to_path(folder / "broker.crt")
    certificate.private_key_pem.write_to_path(folder / "broker.key")
    return folder


def in_folder(arguments, folder):
    """Its absolute paths moved into the folder, and a file in place of a typed passphrase."""
    moved = [re.sub(r"^/(?=mnt|srv)", f"{folder}/", word) for word in arguments]
    if arguments[0] == "restore":
        (moved[1],) = map(str, (folder / "mnt" / "backups").iterdir())
    if arguments[0] in ("backup", "restore"):
        moved += ["--passphrase-file", "passphrase"]
    return moved


WITH_COMMANDS = [p for p in PAGES if any(words[0] == "wardwatch" for words in command_lines(p))]


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=lambda page: page.stem)
def test_a_pages_commands_run_in_order(page, prepared, tmp_path, monkeypatch):
    shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    cli = build_cli()
    for program, *arguments in command_lines(page):
        if program != "wardwatch":
            continue
        saved_as = None
        if ">" in arguments:
            *arguments, _, saved_as = arguments
        if only_parsed(arguments):
            command = get_command(cli).commands[arguments[0]]
            command.make_context(arguments[0], arguments[1:])
            continue
        result = CliRunner().invoke(cli, in_folder(arguments, tmp_path), catch_exceptions=False)
        assert result.exit_code == 0, (arguments, result.output)
        if saved_as:
            (tmp_path / saved_as).write_text(result.stdout)
