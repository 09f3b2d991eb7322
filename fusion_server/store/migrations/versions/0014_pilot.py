"""The tests of each room, and staff's verdicts on past alarms."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "room_tests",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("zone", sa.Text, nullable=False),
        sa.Column("step", sa.Text, nullable=False),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("t", sa.Float, nullable=False),
        sa.Column("author", sa.Text),
        sa.Column("passed", sa.Boolean, nullable=False),
        sa.Column("finding", sa.Text, nullable=False),
        sa.Column("took_s", sa.Float, nullable=False),
        sa.Column("layout", sa.Text, nullable=False),
    )
    op.create_table(
        "verdicts",
        sa.Column("alarm", sa.Text, primary_key=True),
        sa.Column("person", sa.Text, index=True),
        sa.Column("is_true", sa.Boolean, nullable=False),
        sa.Column("author", sa.Text),
        sa.Column("t", sa.Float, nullable=False, index=True),
    )
