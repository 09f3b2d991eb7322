"""A wall display's account may be one that visitors can see."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    for name in ("visitor_safe", "room_numbers"):
        op.add_column("accounts", sa.Column(name, sa.Boolean, nullable=False, server_default="0"))
