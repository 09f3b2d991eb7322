"""A care record is evidence, so a mistake in it is struck out and never erased."""

from msgspec import Struct


class Struck(Struct, frozen=True, kw_only=True):
    t: float
    by: str | None
    why: str
