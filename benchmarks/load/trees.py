"""Today's code, and the commit that it is measured against."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

TODAY = Path(__file__).parents[2]
BASELINE = "6c55781"
INSIDE = (sys.executable, str(Path(__file__).with_name("inside.py")))


@contextmanager
def baseline():
    """It runs with today's libraries. Both trees are compiled first, so no start pays for that."""
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BASELINE], cwd=TODAY)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for tree in (Path(folder), TODAY):
            packages = [str(path.parent) for path in tree.glob("*/__init__.py")]
            subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)
        yield Path(folder)
