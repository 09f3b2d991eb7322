"""Which people the waveform network and its rules may learn from, and which only score them."""

import zlib
from typing import Literal

from benchmarks.heart.records import Record, records

# `tuning` people are left out of a trial network, on which the thresholds are chosen, and then
# join the `training` people for the shipped one. `held out` people are only ever scored.
Part = Literal["training", "tuning", "held out"]

_HELD_OUT = {
    *("102", "106", "112", "118", "201", "220"),  # mitdb: paced, ectopic, wide, AF and plain
    *("cu03", "cu11", "cu19", "cu27", "cu35"),
    *("605", "607"),  # vfdb, where neighbouring numbers may be one person
    *("sele0111", "sele0136", "sele0405", "sele0612"),
    "data_8",
    *("S004", "S008", "S011"),  # hexoskin
}
_TUNING = {
    *("108", "119", "205", "215"),
    *("cu05", "cu15", "cu21", "cu29"),
    *("423", "424"),
    *("S003", "S010"),
    "03700181",  # mimicdb, which no network learns from
    *("01", "05"),  # ctu_straps, whose licence keeps it out of every network
}
_WITHOUT_PERSON_IDS = ("challenge2015", "cinc2017")


def part(record: Record) -> Part:
    if record.database in _WITHOUT_PERSON_IDS:
        tenth = zlib.crc32(record.name.encode()) % 10
        return "held out" if tenth < 3 else "tuning" if tenth < 5 else "training"
    if record.person in _TUNING:
        return "tuning"
    held_out = record.person in _HELD_OUT or record.database == "ctu_straps"
    return "held out" if held_out else "training"


def records_in(database: str, *parts: Part) -> list[Record]:
    return [record for record in records(database) if part(record) in parts]
