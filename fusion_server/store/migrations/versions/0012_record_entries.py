"""Notes become staff's own, entries can be struck out, and an hour keeps its extremes.

It also adds bedside observations, and the minutes in atrial fibrillation.
"""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

_MEANS = """st_mv temperature_c spo2 breathing abp_mmhg icp_mmhg cpp_mmhg sdnn_ms rmssd_ms area_ms2
    lf_hf hf_total"""
_WHOLE_READINGS = """systolic_mmhg diastolic_mmhg pulse breathing spo2 pain gcs gcs_eyes gcs_voice
    gcs_motor"""


def upgrade() -> None:
    _keep_notes_for_staff()
    _add_extremes()
    op.create_table(
        "strikes",
        sa.Column("person", sa.Text, primary_key=True),
        sa.Column("entry", sa.Text, primary_key=True),
        sa.Column("t", sa.Float, nullable=False),
        sa.Column("by", sa.Text),
        sa.Column("why", sa.Text, nullable=False),
    )
    op.create_table(
        "observations",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("person", sa.Text, nullable=False, index=True),
        sa.Column("t", sa.Float, nullable=False),
        sa.Column("entered_at", sa.Float, nullable=False),
        sa.Column("author", sa.Text),
        sa.Column("fall", sa.Text),
        sa.Column("agreed", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Integer) for name in _WHOLE_READINGS.split()),
        *(sa.Column(name, sa.Float) for name in ("temperature_c", "weight_kg")),
        *(sa.Column(name, sa.Text) for name in ("pupils", "limbs")),
        sqlite_autoincrement=True,
    )


def _keep_notes_for_staff() -> None:
    """No note is shared. A relative still sees the complaints that they wrote themselves."""
    for name in ("shared", "from_family"):
        flag = sa.Column(name, sa.Boolean, nullable=False, server_default="0")
        op.add_column("health_notes", flag)
    op.add_column("health_notes", sa.Column("entered_at", sa.Float))
    op.execute(
        """UPDATE health_notes SET from_family = 1 WHERE kind = 'complaint' AND EXISTS (
            SELECT 1 FROM accounts WHERE accounts.name = health_notes.author
            AND accounts.role = 'relative' AND accounts.person = health_notes.person)"""
    )


def _add_extremes() -> None:
    values = {name: name for name in _MEANS.split()}
    values["speed_m_s"] = "CASE WHEN walking_s >= 5 THEN walked_m / walking_s END"
    extremes = {
        f"{name}_{edge}": f"{function}({value})"
        for name, value in values.items()
        for edge, function in (("low", "min"), ("high", "max"))
    }
    for table in ("health_minutes", "health_hours"):
        for name in (*extremes, "rhythm_min", "af_min"):
            op.add_column(table, sa.Column(name, sa.Float))
    op.execute(
        f"""UPDATE health_hours SET ({", ".join(extremes)}) = (
            SELECT {", ".join(extremes.values())} FROM health_minutes AS minute
            WHERE minute.person = health_hours.person
            AND minute.t >= health_hours.t AND minute.t < health_hours.t + 3600)"""
    )
