"""Logs, as lines for a person or, with `WARDWATCH_LOG=json`, as one JSON object per line.

They hold no health data. An exception's own text may quote a reading or a name, so only its type
and its place in the code are written.
"""

import json
import logging
import os
import traceback
from datetime import UTC, datetime


class _Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        error = record.exc_info[1] if record.exc_info else None
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        frames = traceback.extract_tb(error.__traceback__) if error else []
        stack = [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames]
        if not self._as_json:
            trace = ["Traceback:", *stack, type(error).__name__] if error else []
            return "\n  ".join([f"{record.levelname}: {record.getMessage()}", *trace])
        entry: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
        }
        return json.dumps(
            entry | ({"error": type(error).__name__, "stack": stack} if error else {})
        )


def _is_news(record: logging.LogRecord) -> bool:
    """aiomqtt leaves its error unread if the broker goes during a call. The link has told of it."""
    kind = record.exc_info[0] if record.exc_info else None
    unread = record.getMessage().startswith("Future exception was never retrieved")
    return not (unread and kind and kind.__module__.startswith("aiomqtt"))


def configure_logs() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=os.environ.get("WARDWATCH_LOG") == "json"))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("asyncio").addFilter(_is_news)
    logging.getLogger("apprise").propagate = False  # it quotes addresses and what was sent
    logging.getLogger("apprise").addHandler(logging.NullHandler())
