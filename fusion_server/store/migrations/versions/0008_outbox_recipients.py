"""A mail has a row in the outbox for each recipient."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    naming = {"uq": "uq_%(table_name)s_%(column_0_name)s"}
    with op.batch_alter_table("outbox", naming_convention=naming) as outbox:
        outbox.add_column(sa.Column("recipient", sa.Text, nullable=False, server_default=""))
        outbox.drop_constraint("uq_outbox_route", type_="unique")
        outbox.create_unique_constraint("one_each", ["route", "alarm", "revision", "recipient"])
