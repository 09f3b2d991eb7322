"""The systemd unit that keeps a ward running."""

import sys
from collections.abc import Sequence
from pathlib import Path

from domain.errors import InputError

_UNIT = """\
[Unit]
Description=Wardwatch
Wants=network-online.target
After=network-online.target
# A monitor never gives up restarting.
StartLimitIntervalSec=0

[Service]
User={user}
SupplementaryGroups=dialout
ExecStart={command}
Restart=always
RestartSec=2
# The server stops its own ward process, which then closes its recording.
KillMode=mixed
TimeoutStopSec=30
UMask=0077
AmbientCapabilities=CAP_NET_BIND_SERVICE
CapabilityBoundingSet=CAP_NET_BIND_SERVICE
NoNewPrivileges=true
PrivateTmp=true
ProtectSystem=strict
ReadWritePaths={data}
ProtectKernelTunables=true
ProtectControlGroups=true

[Install]
WantedBy=multi-user.target
"""


def systemd_unit(data_dir: Path, user: str, serve_flags: Sequence[str]) -> str:
    data = str(data_dir.resolve())
    words = [sys.executable, "-m", "wardwatch", "serve", "--data", data, "--no-browser"]
    command = " ".join(_quoted(word).replace("$", "$$") for word in (*words, *serve_flags))
    return _UNIT.format(user=_quoted(user), command=command, data=_quoted(data))


def _quoted(word: str) -> str:
    if not word.isprintable():
        raise InputError(f"{word!r} cannot be written into a unit file")
    escaped = word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%")
    return f'"{escaped}"' if not word or set(word) & set(" \"'\\;") else escaped
