import msgspec
import numpy as np
import pytest
from msgspec.structs import replace
from typer.testing import CliRunner

import wardwatch
from domain.controls import Configure
from domain.faults import FieldError
from domain.inputs import Stamped
from domain.site import Methods, Site
from domain.site_edits import Edit, apply_edits
from fusion_server.runner.checkpoint_file import read_checkpoint
from fusion_server.store.database import open_database
from fusion_server.store.sites import load_site
from fusion_server.ward.hearts import heart_settings
from importers.model_file import write_model
from importers.site_file import read_site_file, write_site_file
from physio.episodes import latest
from physio.monitor import EcgMonitor
from physio.snapshots import restore_ecg, snapshot_ecg
from tests.support.hearts import ecg
from tests.support.labelled import flags_every_beat
from tests.support.recordings import record
from tests.support.wards import ecg_stream, inputs, raised, through_storage
from wardwatch.cli import build_cli

OWN = Site(methods=Methods(ischemia="own"), ischemia_model=flags_every_beat())


def command(*arguments):
    return CliRunner().invoke(build_cli(), [*map(str, arguments)], catch_exceptions=False).stdout


def site_in(folder):
    db = open_database(folder)
    _, site = load_site(db)
    db.dispose()
    return site


def test_a_ward_runs_the_model_and_its_backup_replays_the_alarm_without_the_file(tmp_path):
    ward, file = tmp_path / "ward", tmp_path / "model.json"
    site_in(ward)
    file.write_bytes(write_model(flags_every_beat()))
    assert "trained on 3 people" in command("site", "model", file, "--data", ward)
    file.unlink()
    site = site_in(ward)
    live = record(ward, site, inputs(ecg_stream("strap", 38), site=site), rotate_s=20)
    (alarm,) = raised(live.events)
    assert alarm.kind == "ischemia"
    assert read_checkpoint(ward).site.ischemia_model.arrays == ()  # it is written every 10 s

    command("backup", tmp_path / "ward.zip", "--data", ward, "--recordings")
    command("restore", tmp_path / "ward.zip", "--data", tmp_path / "new")
    assert site_in(tmp_path / "new").ischemia_model == flags_every_beat()
    second = tmp_path / "new" / live.files[1].relative_to(ward)  # it opens in mid-episode
    replayed = [event for event in wardwatch.replay(second) if event["type"] == "alarm"]
    assert replayed == [msgspec.to_builtins(alarm)]

    command("site", "model", "--remove", "--data", ward)
    assert site_in(ward) == replace(site, methods=Methods(), ischemia_model=None)


def test_a_ward_that_restarts_in_mid_episode_gets_its_model_back_from_the_site(tmp_path):
    opening, *rest = inputs(ecg_stream("strap", 38), site=OWN)
    assert isinstance(opening.input, Configure)
    cut = len(rest) // 2
    record(tmp_path, OWN, [opening, *rest[:cut]])
    after = record(tmp_path, OWN, [Stamped(rest[cut].at, opening.input), *rest[cut:]])
    assert [alarm.kind for alarm in raised(after.events)] == ["ischemia"]


@pytest.mark.parametrize("cut_s", [17.3, 36.0])
def test_a_restart_neither_delays_nor_ends_a_classifiers_episode(cut_s):
    mv, settings = ecg(42, 130), heart_settings(OWN.person("ann"), OWN)
    before, after = np.split(mv, [round(130 * cut_s)])
    first = EcgMonitor(130, settings)
    changes = first.feed(before).episodes
    second = restore_ecg(through_storage(snapshot_ecg(first)), settings)
    (episode,) = latest(changes + first.feed(after).episodes)
    (restored,) = latest(changes + second.feed(after).episodes)
    assert (restored.raised_s, restored.end_s) == (pytest.approx(episode.raised_s), None)


def test_a_site_file_carries_the_model_and_a_site_cannot_choose_one_that_it_lacks():
    assert read_site_file(write_site_file(OWN, None), "site.json")[0] == OWN
    with pytest.raises(FieldError, match="no model of its own"):
        apply_edits(Site(), [Edit(part="methods", now={"ischemia": "own"})])
    with pytest.raises(FieldError, match="damaged"):
        apply_edits(OWN, [Edit(part="ischemia_model", now={"classifier": "svm"})])


def test_monitoring_goes_on_by_the_default_if_a_stored_model_cannot_run():
    later = replace(OWN, ischemia_model=replace(flags_every_beat(), version=2))
    assert heart_settings(later.person("ann"), later).ischemia == "default"
