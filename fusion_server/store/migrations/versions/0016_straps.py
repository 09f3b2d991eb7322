"""Each strap's Bluetooth address, and the tokens of the nodes that may hold any strap."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.create_table(
        "straps",
        sa.Column("device", sa.Text, primary_key=True),
        sa.Column("address", sa.Text, nullable=False, unique=True),
    )
    op.add_column(
        "tokens", sa.Column("holds_straps", sa.Boolean, nullable=False, server_default=sa.false())
    )
