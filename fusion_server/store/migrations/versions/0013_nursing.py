"""Night checks, falls, phone calls and bed-days."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "night_checks",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("person", sa.Text, nullable=False, index=True),
        sa.Column("t", sa.Float, nullable=False, index=True),
        sa.Column("visit_end", sa.Float),
        sa.Column("known_by", sa.Text),
        sa.Column("finding", sa.Text),
        sa.Column("desk", sa.JSON),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("author", sa.Text),
        sa.Column("recorded_at", sa.Float),
        sa.Column("struck", sa.JSON),
        sqlite_autoincrement=True,
    )
    visit = sa.ForeignKey("night_checks.id", ondelete="CASCADE")
    op.create_table(
        "check_carers",
        sa.Column("visit", sa.Integer, visit, primary_key=True),
        sa.Column("person", sa.Text, nullable=False, index=True),
    )
    op.create_table(
        "overdue_checks",
        sa.Column("person", sa.Text, primary_key=True),
        sa.Column("start", sa.Float, primary_key=True),
        sa.Column("end", sa.Float, nullable=False, index=True),
    )
    op.create_table(
        "falls",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("person", sa.Text, index=True),
        sa.Column("t", sa.Float, nullable=False, index=True),
        sa.Column("alarm", sa.Text, index=True),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_table(
        "fall_dismissals",
        sa.Column("alarm", sa.Text, primary_key=True),
        sa.Column("person", sa.Text, index=True),
        sa.Column("t", sa.Float, nullable=False),
        sa.Column("author", sa.Text),
        sa.Column("why", sa.Text, nullable=False),
    )
    op.create_table(
        "calls",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("person", sa.Text, index=True),
        sa.Column("matter", sa.Text, nullable=False, index=True),
        sa.Column("t", sa.Float),
        sa.Column("party", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("reached", sa.Boolean, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("author", sa.Text),
        sa.Column("recorded_at", sa.Float, nullable=False),
        sa.Column("struck", sa.JSON),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "bed_days",
        sa.Column("person", sa.Text, primary_key=True),
        sa.Column("day", sa.Date, primary_key=True, index=True),
    )
