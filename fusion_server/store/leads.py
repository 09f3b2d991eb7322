"""Each wearer's mapping to twelve leads, and the sheets that were taken with it."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import JSON, Column, Engine, Table, select

from domain.arrays import Floats
from fusion_server.store.health_figures import timed_table
from physio.leads.mapping import LeadMapping

mappings = timed_table("lead_mappings", Column("body", JSON, nullable=False))
sheets = timed_table("lead_sheets", Column("body", JSON, nullable=False))


@dataclass(frozen=True)
class Calibration:
    t: int
    mapping: LeadMapping
    agreement: dict[str, float]  # on the end of the calibration record, unseen until then


@dataclass(frozen=True)
class Sheet:
    t: int
    calibration: Calibration
    inputs_mv: Floats  # a column for each input, on one clock, and unfiltered


def save_calibration(db: Engine, person: str, calibration: Calibration) -> None:
    mapping = calibration.mapping
    body = {"inputs": mapping.inputs, "weights": mapping.weights.tolist()}
    _save(db, mappings, person, calibration.t, body | {"agreement": calibration.agreement})


def load_calibration(db: Engine, person: str, t: int | None = None) -> Calibration | None:
    """The one made at `t`, or the newest."""
    query = select(mappings).where(mappings.c.person == person).order_by(mappings.c.t.desc())
    with db.connect() as connection:
        row = connection.execute(query if t is None else query.where(mappings.c.t == t)).first()
    if row is None:
        return None
    _, made_at, body = row
    mapping = LeadMapping(tuple(body["inputs"]), np.array(body["weights"]))
    return Calibration(made_at, mapping, body["agreement"])


def save_sheet(db: Engine, person: str, sheet: Sheet) -> None:
    uv = np.rint(sheet.inputs_mv * 1000).astype(int).T.tolist()
    _save(db, sheets, person, sheet.t, {"calibration": sheet.calibration.t, "uv": uv})


def sheet_times(db: Engine, person: str) -> list[int]:
    query = select(sheets.c.t).where(sheets.c.person == person).order_by(sheets.c.t.desc())
    with db.connect() as connection:
        return list(connection.scalars(query))


def load_sheet(db: Engine, person: str, t: int) -> Sheet | None:
    with db.connect() as connection:
        body = connection.scalar(
            select(sheets.c.body).where(sheets.c.person == person, sheets.c.t == t)
        )
    calibration = body and load_calibration(db, person, body["calibration"])
    return Sheet(t, calibration, np.array(body["uv"]).T / 1000) if calibration else None


def _save(db: Engine, table: Table, person: str, t: int, body: object) -> None:
    with db.begin() as connection:
        add = table.insert().prefix_with("OR REPLACE")
        connection.execute(add.values(person=person, t=t, body=body))
