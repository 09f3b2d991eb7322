"""The kinds of account."""

from typing import Literal

Role = Literal["administrator", "manager", "carer", "wall", "relative"]
