"""An erasure is written down before it begins, so that a restart can finish it."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "erasure_orders",
        sa.Column("subject", sa.Text, primary_key=True),
        sa.Column("account", sa.Text),
    )
