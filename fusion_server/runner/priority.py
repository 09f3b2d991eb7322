"""Work that can wait gives way to the live ward."""

import os

LOWEST = 19


def lower_priority(by: int = LOWEST) -> None:
    """Of this process. Windows has no such call, and there it keeps the usual priority."""
    if hasattr(os, "nice"):
        os.nice(by)
