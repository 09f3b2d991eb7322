"""Phones that answer: the ward's keys, carers' own phones, the night's check, and which message
takes the place of which."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    keys = op.create_table(
        "message_keys",
        sa.Column("purpose", sa.Text, primary_key=True),
        sa.Column("key", sa.LargeBinary, nullable=False),
    )
    op.bulk_insert(
        keys, [{"purpose": name, "key": secrets.token_bytes(32)} for name in ("buttons", "push")]
    )
    op.create_table(
        "phone_checks",
        sa.Column("route", sa.Text, primary_key=True),
        sa.Column("recipient", sa.Text, primary_key=True),
        sa.Column("answered_at", sa.Float, nullable=False),
    )
    op.execute(
        "ALTER TABLE message_routes "
        "ADD COLUMN account TEXT REFERENCES accounts (name) ON DELETE CASCADE"
    )
    with op.batch_alter_table("outbox") as outbox:
        outbox.add_column(sa.Column("call", sa.Integer))
        outbox.add_column(sa.Column("earlier_call", sa.Integer))
        outbox.add_column(sa.Column("edition", sa.Integer, nullable=False, server_default="0"))
        outbox.drop_constraint("one_each", type_="unique")
        outbox.create_unique_constraint(
            "one_each", ["route", "alarm", "revision", "recipient", "edition"]
        )
