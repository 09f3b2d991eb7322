"""The kinds of account."""

from typing import Literal

Role = Literal["administrator", "manager", "nurse", "carer", "wall", "relative"]
