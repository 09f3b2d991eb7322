"""Runs inside the tree that is measured, so it uses only what both trees have.

`prepare FOLDER SITE DEVICE...` sets a ward up, and prints its tokens and a cookie.
`SLOWED ARGUMENTS...` is the `wardwatch` command, with time passing that many times more slowly.
"""

import json
import selectors
import subprocess
import sys
import time
from pathlib import Path


def prepare(folder, site_file, *devices):
    from fusion_server.store.database import open_database
    from fusion_server.store.tokens import add_token
    from tests.support.accounts import session_cookie

    command = [sys.executable, "-m", "wardwatch", "site", "import", site_file, "--data", folder]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    db = open_database(Path(folder))
    tokens = {device: add_token(db, device) for device in devices}
    print(json.dumps({"tokens": tokens, "cookie": session_cookie(Path(folder))}))


def slow_down(times):
    monotonic, began, wall = time.monotonic, time.monotonic(), time.time()
    time.monotonic = lambda: began + (monotonic() - began) / times
    time.time = lambda: wall + time.monotonic() - began
    for kind in (selectors.DefaultSelector, selectors.PollSelector):
        kind.select = lambda self, s=None, select=kind.select: select(self, s and s * times)


if __name__ == "__main__":
    sys.path[0] = "."
    if (first := sys.argv.pop(1)) == "prepare":
        prepare(*sys.argv[1:])
    else:
        if float(first) != 1:
            slow_down(float(first))
        from wardwatch.cli import main

        main()
