"""What was going on when a backup was made must neither page anyone, nor hide what happens next."""

from pathlib import Path

import msgspec
from msgspec.structs import replace
from sqlalchemy import Engine

from domain.alarms import Alarm
from domain.checkpoints import Snapshot, Stage
from fusion_server.runner.checkpoint_file import CHECKPOINT, read_checkpoint, write_checkpoint
from fusion_server.store.alarms import latest_alarms, save_alarms
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.snapshots.floor_rules import VanishedSnapshot

# Who was down, out of bed or in a bathroom, and which cords were pulled.
_OF_THE_MOMENT = (Stage.FALL, Stage.TRAIL, Stage.BEDS, Stage.SWITCH)


def set_aside_emergencies(db: Engine, data_dir: Path, made_at: float) -> None:
    """Each waits for staff to close it. Its cause, if found again, gets an alarm of its own."""
    emergencies = [
        alarm
        for alarm in latest_alarms(db, recent=0)
        if alarm.priority == "high" and KINDS[alarm.kind].group != "technical"
    ]
    if revisions := [_set_aside(a, max(a.t, made_at)) for a in emergencies if not a.followed]:
        save_alarms(db, revisions)
    hearts = {a.person for a in emergencies if KINDS[a.kind].group == "heart" and not a.ended_at}
    checkpoint = read_checkpoint(data_dir)
    kept = tuple(
        _dismissed(snapshot) if snapshot.stage == Stage.VANISHED else snapshot
        for snapshot in checkpoint.snapshots
        if snapshot.stage not in _OF_THE_MOMENT
        if snapshot.stage != Stage.HEART or snapshot.person not in hearts
    )
    if checkpoint.snapshots:
        (data_dir / CHECKPOINT).unlink()
        write_checkpoint(data_dir, replace(checkpoint, snapshots=kept))


def _dismissed(snapshot: Snapshot) -> Snapshot:
    """A figure that had dropped from view must not be taken for a new fall."""
    try:
        saved = msgspec.msgpack.decode(snapshot.data, type=VanishedSnapshot)
    except msgspec.DecodeError:  # the ward will say that it is lost
        return snapshot
    gone = sorted({*saved.dismissed, *(spot.track for spot in saved.tracks)})
    data = msgspec.msgpack.encode(VanishedSnapshot(tracks=[], dismissed=gone))
    return replace(snapshot, data=msgspec.Raw(data))


def _set_aside(alarm: Alarm, t: float) -> Alarm:
    return replace(transitions.followed(alarm, t), ended_at=alarm.ended_at or t)
