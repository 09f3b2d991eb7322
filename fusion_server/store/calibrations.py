"""Each person's posture calibration."""

import msgspec
from sqlalchemy import Column, Engine, Table, Text, select

from domain.health_samples import PostureCalibration
from fusion_server.store.database import metadata

posture_calibrations = Table(
    "posture_calibrations",
    metadata,
    Column("person", Text, primary_key=True),
    Column("body", Text, nullable=False),
)


def save_posture_calibration(db: Engine, calibration: PostureCalibration) -> None:
    person, body = calibration.person, msgspec.json.encode(calibration).decode()
    with db.begin() as connection:
        own = posture_calibrations.c.person == person
        connection.execute(posture_calibrations.delete().where(own))
        if calibration.shown:
            connection.execute(posture_calibrations.insert().values(person=person, body=body))


def load_posture_calibrations(db: Engine) -> list[PostureCalibration]:
    with db.connect() as connection:
        bodies = connection.scalars(select(posture_calibrations.c.body))
        return [msgspec.json.decode(body, type=PostureCalibration) for body in bodies]
