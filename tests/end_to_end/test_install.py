import json
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib import metadata
from pathlib import Path

import httpx
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.commands import ROOT, running
from tests.support.needs import lacking


def test_a_wheel_built_from_the_git_url_runs_the_demo_outside_the_checkout(tmp_path):
    if not (ROOT / ".git").exists():
        lacking("this is not a git checkout")
    pip = [sys.executable, "-m", "pip", "-q"]
    options = ["--no-deps", "--no-build-isolation", "-w", tmp_path]
    subprocess.run([*pip, "wheel", *options, f"git+{ROOT.as_uri()}"], check=True)

    # The new environment borrows this one's dependencies, but not its link to the checkout.
    venv.create(tmp_path / "env")
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "env", "platbase": tmp_path / "env"})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    scripts, (wheel,) = Path(paths["scripts"]), tmp_path.glob("*.whl")
    install = ["install", "--no-deps", "--ignore-installed", "--no-compile", wheel]
    subprocess.run([*pip, "--python", tmp_path / "env", *install], check=True)

    command = [scripts / "wardwatch"]
    with running("demo", command=command, cwd=tmp_path, env={"PYTHONPATH": ""}) as demo:
        script = httpx.get(demo.url + "/assets/main.js", trust_env=False)
        assert "javascript" in script.headers["content-type"]
        with demo.socket("/events") as events:
            while not json.loads(events.recv(30)).get("people"):
                pass


def _required(requirements):
    """The distributions that these pull in, with no extra."""
    found, waiting = set(), list(requirements)
    while waiting:
        needed = Requirement(waiting.pop())
        name = canonicalize_name(needed.name)
        if name not in found and (not needed.marker or needed.marker.evaluate({"extra": ""})):
            found.add(name)
            waiting += metadata.requires(name) or []
    return found


def test_the_light_node_from_the_git_url_needs_nothing_but_what_it_installs(tmp_path):
    if not (ROOT / ".git").exists():
        lacking("this is not a git checkout")
    install = [sys.executable, "-m", "pip", "-q", "install", "--no-deps", "--no-build-isolation"]
    url = f"git+{ROOT.as_uri()}#subdirectory=node-only"
    subprocess.run([*install, "--no-compile", "--target", tmp_path, url], check=True)
    (light,) = metadata.distributions(path=[str(tmp_path)])
    whole, part = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"]
        for folder in (ROOT, ROOT / "node-only")
    )
    assert set(part) <= set(whole)
    allowed = _required(light.requires)
    assert not allowed & {"dash", "pandas", "plotly", "scipy", "sqlalchemy"}
    absent = [
        module
        for module, owners in metadata.packages_distributions().items()
        if not allowed & set(map(canonicalize_name, owners)) and not (tmp_path / module).exists()
    ]

    # With -S, the link to the checkout is not followed.
    script = f"""
import importlib, pkgutil, sys
sys.path += [{sysconfig.get_path("purelib")!r}]
sys.modules.update(dict.fromkeys(set({absent}) - sys.stdlib_module_names))
import lidar.driver, node, wardwatch.cli, wearables.protocols.lines, wearables.protocols.packets
for module in pkgutil.iter_modules(node.__path__):
    if module.name != "analysis":
        importlib.import_module("node." + module.name)
wardwatch.cli.main()
"""
    flags = ["--scanner", f"a={tmp_path}/none", "--token", "x", "--analyse"]
    flags += ["--buffer", tmp_path / "buffer"]
    command = [sys.executable, "-S", "-c", script, "node", *flags]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert said.stderr.startswith("wardwatch: --analyse needs SciPy"), said.stderr
