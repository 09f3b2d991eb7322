import shutil

import numpy as np
import pytest

from domain.errors import InputError
from domain.events import Status
from fusion_server.review.timeline import timeline
from fusion_server.ward import bodies
from importers.detect import open_sources
from importers.hints import Hints
from tests.support.wards import of, run

T = np.arange(300) / 100
GRAVITY = np.tile([0.0, 9.80665, 0.0], (len(T), 1))
STEPS = np.column_stack([0.3 * np.cos(6 * T), 2 * np.sin(4 * np.pi * T), 0 * T])
TURNS = np.column_stack([0 * T, 0 * T + 0.5, 0 * T])


def save(path, header, *columns, separator=",", mark="."):
    rows = (separator.join(f"{v:.17g}" for v in row) for row in np.column_stack(columns))
    path.parent.mkdir(exist_ok=True, parents=True)
    path.write_text(header + "\n" + "\n".join(rows).replace(".", mark), encoding="utf-8")


def read(*paths, **hints):
    (source,) = open_sources(paths, Hints(**hints))
    blocks = [stamped.input for stamped in source.read()]
    gyro = [block.gyro for block in blocks if block.gyro is not None]
    return blocks, np.vstack([b.accel for b in blocks]), np.vstack(gyro) if gyro else None


def sensor_logger(folder, metadata, **sensors):
    for name, xyz in sensors.items():
        header = "time,seconds_elapsed,z,y,x"
        save(folder / f"{name}.csv", header, 1.76e18 + T * 1e9, T, xyz[:, ::-1])
    (folder / "Annotation.csv").touch()
    if metadata:
        (folder / "Metadata.csv").write_text(f"version,platform,standardisation\n3,{metadata}")
    return folder


@pytest.mark.parametrize(
    ("metadata", "sensors"),
    [
        ("android,false", {"Accelerometer": STEPS, "TotalAcceleration": STEPS + GRAVITY}),
        ("ios,false", {"Accelerometer": -STEPS, "Gravity": -GRAVITY}),
        ("ios,true", {"Accelerometer": STEPS, "Gravity": GRAVITY}),
        ("ios,false", {"AccelerometerUncalibrated": -(STEPS + GRAVITY) / 9.80665}),
    ],
)
def test_one_walk_reads_the_same_from_any_phone_zipped_or_not(tmp_path, metadata, sensors):
    folder = sensor_logger(tmp_path / "walk", metadata, Gyroscope=TURNS, **sensors)
    archive = shutil.make_archive(folder, "zip", tmp_path, "walk")
    for paths in ([folder], [tmp_path / archive], sorted(folder.iterdir())):
        blocks, accel, gyro = read(*paths)
        assert (blocks[0].device, blocks[0].rate, blocks[0].t) == ("walk", 100, 1.76e9)
        np.testing.assert_allclose(accel, STEPS + GRAVITY, atol=1e-3)
        np.testing.assert_allclose(gyro, TURNS)


def test_which_way_is_up_is_not_guessed_when_the_metadata_is_lost(tmp_path):
    folder = sensor_logger(tmp_path / "walk", None, Accelerometer=-STEPS, Gravity=-GRAVITY)
    with pytest.raises(InputError, match="--phone ios"):
        read(folder)
    np.testing.assert_allclose(read(folder, phone="ios")[1], STEPS + GRAVITY, atol=1e-3)


def test_a_steady_turn_of_one_radian_a_second_is_not_gravity(tmp_path):
    with pytest.raises(InputError, match="no acceleration; name its export's folder"):
        read(sensor_logger(tmp_path, None, Gyroscope=2 * TURNS) / "Gyroscope.csv")


def test_an_export_with_no_gravity_says_what_it_cannot_show(tmp_path, caplog):
    _, accel, gyro = read(sensor_logger(tmp_path / "w", None, Accelerometer=STEPS, Gyroscope=TURNS))
    np.testing.assert_allclose(accel, STEPS + GRAVITY, atol=0.1)
    assert gyro is None
    assert "not posture, turns or falls" in caplog.text


@pytest.mark.parametrize("gravity", [9.81, 0])
def test_only_measured_gravity_gives_a_posture_or_a_fall(tmp_path, monkeypatch, gravity):
    t, impacts = np.arange(1000) / 50, []
    monkeypatch.setattr(bodies, "judge", lambda found, **_: impacts.extend(found) or [])
    y = gravity + 2 * np.sin(4 * np.pi * t) * (t < 10) + 30 * (abs(t - 11) < 0.05)
    save(tmp_path / "tag.csv", "t,x (m/s²),y (m/s²),z (m/s²)", t, 0 * t, y, 0 * t)
    statuses = of(Status, run(timeline(open_sources([tmp_path / "tag.csv"]), None)))
    assert any(status.walking for status in statuses)
    assert {status.posture for status in statuses} - {None} == ({"upright"} if gravity else set())
    assert bool(impacts) == bool(gravity)


def test_phyphox_with_decimal_commas_and_a_pause(tmp_path):
    header = '"Time (s)"\t"X (m/s^2)"\t"Y (m/s^2)"\t"Z (m/s^2)"'
    save(tmp_path / "Accelerometer.csv", header, T, STEPS + GRAVITY, separator="\t", mark=",")
    (tmp_path / "meta").mkdir()
    (tmp_path / "meta" / "time.csv").write_text(
        "event;experiment time;system time\nSTART;0,0E0;1,75E9\nPAUSE;2,0E0;1,750000002E9\n"
        "START;2,0E0;1,750000062E9"
    )
    blocks, accel, _ = read(tmp_path)
    assert [round(b.t - 1.75e9, 3) for b in blocks[9:11]] == [1.8, 62]
    np.testing.assert_allclose(accel, STEPS + GRAVITY, atol=1e-3)


@pytest.mark.parametrize(
    ("header", "per_m_s2", "per_rad_s"),
    [
        ("t,ax,ay,az,gx,gy,gz", 1, 1),
        ("t,ax,ay,az,gx,gy,gz", 1 / 9.80665, 180 / np.pi),
        (
            "t,acc_x_mg,acc_y_mg,acc_z_mg,gyro x (°/s),gyro y (°/s),gyro z (°/s)",
            1000 / 9.80665,
            180 / np.pi,
        ),
    ],
)
def test_g_is_never_read_as_metres_nor_degrees_as_radians(tmp_path, header, per_m_s2, per_rad_s):
    save(tmp_path / "tag.csv", header, T, (STEPS + GRAVITY) * per_m_s2, TURNS * per_rad_s)
    _, accel, gyro = read(tmp_path / "tag.csv")
    np.testing.assert_allclose(accel, STEPS + GRAVITY, atol=1e-3)
    np.testing.assert_allclose(gyro, TURNS)


@pytest.mark.parametrize(
    "header",
    [
        "time,ax,ay,az,gFx,gFy,gFz,",
        "t,userAccelerationX,userAccelerationY,userAccelerationZ,accX,accY,accZ",
    ],
)
def test_of_two_accelerations_the_one_with_gravity_is_read(tmp_path, header):
    save(tmp_path / "tag.csv", header, T, STEPS + 0.5, (STEPS + GRAVITY) / 9.80665)
    np.testing.assert_allclose(read(tmp_path / "tag.csv")[1], STEPS + GRAVITY, atol=1e-3)


def test_bare_axes_are_motion_only_if_gravity_is_in_them(tmp_path):
    save(tmp_path / "watch.csv", "Time (ms),X,Y,Z", T * 1000, (STEPS + GRAVITY) / 9.80665)
    np.testing.assert_allclose(read(tmp_path / "watch.csv")[1], STEPS + GRAVITY, atol=1e-3)
    save(tmp_path / "watch.csv", "Time (ms),X,Y,Z", T * 1000, STEPS + 0.4)
    with pytest.raises(InputError, match=r"gravity in it reads 0\.\d+\. Give --unit"):
        read(tmp_path / "watch.csv")


def test_an_export_is_read_whatever_its_axes_are_called(tmp_path):
    header = "time,seconds_elapsed,AccelerationX,AccelerationY,AccelerationZ"
    save(tmp_path / "TotalAcceleration.csv", header, 1.76e18 + T * 1e9, T, STEPS + GRAVITY)
    np.testing.assert_allclose(read(tmp_path)[1], STEPS + GRAVITY, atol=1e-3)


def test_a_heading_that_gravity_contradicts_is_refused(tmp_path):
    save(tmp_path / "tag.csv", "t,x (m/s²),y (m/s²),z (m/s²)", T, (STEPS + GRAVITY) / 9.80665)
    with pytest.raises(InputError, match=r"gravity in it reads 1\. Give --unit"):
        read(tmp_path / "tag.csv")
    np.testing.assert_allclose(read(tmp_path / "tag.csv", unit="g")[1], STEPS + GRAVITY, atol=1e-3)


def test_a_zip_that_was_cut_short_and_folders_without_end_are_refused(tmp_path):
    (tmp_path / "walk.zip").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(InputError, match="damaged or cut short"):
        read(tmp_path / "walk.zip")
    (tmp_path / "loop").mkdir()
    (tmp_path / "loop" / "again").symlink_to(tmp_path / "loop")
    with pytest.raises(InputError, match="8 deep at most"):
        read(tmp_path / "loop")


@pytest.mark.parametrize(
    ("name", "rate", "seconds", "first"),
    [
        ("sensorlogger-android", 62.4, 8.3, [1.437, 4.436, 7.537]),
        ("sensorlogger-ios", 99.7, 10.4, None),
        ("phyphox-comma", 49.7, 48.0, [8.982, -2.531, 1.56]),
        ("phyphox-semicolon", 100.8, 35.3, [-0.014, 0.676, 9.928]),
        ("phyphox-raw-data", 40.5, 10.4, None),
    ],
)
def test_the_real_exports_of_phones_open_with_their_rates_and_units(
    data, name, rate, seconds, first
):
    blocks, accel, _ = read(data / "motion" / "phone-exports" / name)
    assert blocks[0].rate == pytest.approx(rate, abs=0.1)
    assert blocks[-1].last_t - blocks[0].t == pytest.approx(seconds, abs=0.1)
    assert np.median(np.linalg.norm(accel, axis=1)) == pytest.approx(9.8, abs=0.6)
    assert first is None or accel[0].tolist() == first
