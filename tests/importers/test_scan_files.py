"""Scans as other programs save them."""

import gzip
import shutil
import tarfile

import numpy as np
import pytest
import zstandard
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from domain.errors import InputError
from importers.detect import open_sources
from importers.hints import Hints
from importers.scans import unpacking

START = 1_700_000_000


def read(path, **hints):
    (source,) = open_sources([path], Hints(**hints))
    return source, [stamped.input for stamped in source.read()]


def write_bag(
    path, topics=("/front/scan", "/rear"), *, stamped=True, storage=None, turns=3, packed=()
):
    """The front scanner is 1 m ahead on a base turned left; the rear one hangs upside down."""
    old = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if old else Stores.ROS2_HUMBLE)
    if old:
        store.register(
            get_types_from_msg(
                "geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"
            )
        )

    def new(kind, *fields):
        return store.types[kind.replace("/", "/msg/")](*fields)

    def header(frame, step=0):
        stamp = new(
            "builtin_interfaces/Time", *divmod((START * 10 + step) * 10**8 * stamped, 10**9)
        )
        return new("std_msgs/Header", *([0] if old else []), stamp, frame)

    def link(parent, child, xyz, quaternion):
        pose = new("geometry_msgs/Vector3", *xyz), new("geometry_msgs/Quaternion", *quaternion)
        transform = new("geometry_msgs/Transform", *pose)
        return new("geometry_msgs/TransformStamped", header(parent), child, transform)

    links = [
        link("map", "base", (2, 3, 0), (0, 0, 0.5**0.5, 0.5**0.5)),
        link("base", "laser0", (1, 0, 0.3), (0, 0, 0, 1)),
        link("base", "laser1", (0, 0, 2), (1, 0, 0, 0)),
    ]
    ranges = np.array([2.5, np.inf, np.nan, 0.01, 9.0], dtype=np.float32)
    pack = store.serialize_ros1 if old else store.serialize_cdr
    options = {"storage_plugin": storage} if storage else {}
    bag = rosbag1.Writer(path) if old else rosbag2.Writer(path, version=9, **options)
    if packed:
        bag.set_compression(*packed)
    with bag:
        tf = bag.add_connection("/tf_static", "tf2_msgs/msg/TFMessage", typestore=store)
        bag.write(tf, START * 10**9, pack(new("tf2_msgs/TFMessage", links), tf.msgtype))
        for number, topic in enumerate(topics):
            scans = bag.add_connection(topic, "sensor_msgs/msg/LaserScan", typestore=store)
            for step in range(turns):
                fields = (-1.0, 1.0, 0.5, 0.0, 0.1, 0.1, 8.0, ranges, ranges[:0])
                scan = new("sensor_msgs/LaserScan", header(f"/laser{number}", step), *fields)
                bag.write(scans, START * 10**9 + step * 10**8, pack(scan, scans.msgtype))
    return path


@pytest.mark.parametrize("form", ["ros1", "ros1.gz", "ros2", "mcap", "db3 alone", "tar.xz"])
def test_each_scan_topic_of_a_bag_is_a_scanner_placed_by_its_transforms(form, tmp_path):
    storage = rosbag2.StoragePlugin.MCAP if form == "mcap" else None
    path = write_bag(tmp_path / ("walk.bag" if "ros1" in form else "walk"), storage=storage)
    if form == "ros1.gz":
        (tmp_path / "walk.bag.gz").write_bytes(gzip.compress(path.read_bytes()))
        path = tmp_path / "walk.bag.gz"
    elif form == "db3 alone":
        path = next(path.glob("*.db3")).rename(tmp_path / "alone.db3")
    elif form == "tar.xz":
        with tarfile.open(tmp_path / "walk.tar.xz", "w:xz") as archive:
            archive.add(path, "walk")
        path = tmp_path / "walk.tar.xz"
    source, scans = read(path)
    front, rear = sorted(source.scanners, key=lambda scanner: scanner.device)
    assert (front.device, front.mirrored, rear.device, rear.mirrored) == (
        "front-scan",
        False,
        "rear",
        True,
    )
    assert (front.x, front.y, front.heading, front.height_m) == pytest.approx(
        (2, 4, np.pi / 2, 0.3)
    )
    assert [s.t - START for s in scans if s.device == "rear"] == pytest.approx(
        [0, 0.1, 0.2], abs=1e-5
    )
    assert scans[0].ranges.tolist() == [2.5, 0, 0, 0, 0]
    assert scans[0].angles == pytest.approx([-1, -0.5, 0, 0.5, 1], abs=1e-3)


def test_scans_with_no_stamps_take_the_bags_own_times(tmp_path):
    _, scans = read(write_bag(tmp_path / "walk.bag", ["/scan"], stamped=False))
    assert [scan.t - START for scan in scans] == pytest.approx([0, 0.1, 0.2], abs=1e-5)


def test_a_bag_with_no_scans_or_cut_short_says_so(tmp_path):
    with pytest.raises(InputError, match="no LaserScan messages; its topics are /tf_static"):
        read(write_bag(tmp_path / "none.bag", []))
    path = write_bag(tmp_path / "cut.bag")
    path.write_bytes(path.read_bytes()[:4200])
    with pytest.raises(InputError, match=r"cut\.bag: the bag cannot be read"):
        read(path)


@pytest.mark.parametrize(
    "name", ["walk.bag.active", "walk.bag.gz", "walk.tar.gz", "walk.mcap", "walk.db3"]
)
def test_a_bag_that_lost_power_gives_its_whole_scans_and_says_so(tmp_path, name, caplog):
    storage = rosbag2.StoragePlugin.MCAP if "mcap" in name else None
    ros2 = name.endswith(("mcap", "db3"))
    path = write_bag(tmp_path / ("w" if ros2 else "w.bag"), ["/scan"], turns=300, storage=storage)
    data = (next(path.glob("w*")) if ros2 else path).read_bytes()
    if "tar" in name:
        member = tarfile.TarInfo("walk.bag")
        member.size = len(data)
        data = member.tobuf() + data
    data = gzip.compress(data, 0) if "gz" in name else data
    (folder := tmp_path / "night").mkdir()
    kept = data[: {"walk.mcap": -100, "walk.db3": -13_000}.get(name, 25_000)]
    (folder / name).write_bytes(kept + bytes(4096 if "active" in name else 0))
    source, scans = read(folder)
    assert (len(scans) == 300) if storage else (50 < len(scans) < 300)
    assert {scan.ranges[0] for scan in scans} == {2.5}
    np.testing.assert_allclose([s.t - START for s in scans], np.arange(len(scans)) / 10, atol=1e-5)
    assert (source.scanners[0].x, source.scanners[0].y) == pytest.approx((2, 4))
    assert "its whole messages were read" in caplog.text


@pytest.mark.parametrize(
    ("name", "packed"),
    [
        ("walk.bag", [rosbag1.Writer.CompressionFormat.BZ2]),
        ("walk.bag", [rosbag1.Writer.CompressionFormat.LZ4]),
        ("db3", [rosbag2.CompressionMode.MESSAGE, rosbag2.CompressionFormat.ZSTD]),
        ("mcap", [rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD]),
    ],
)
def test_what_is_compressed_inside_a_bag_is_read_up_to_a_limit(tmp_path, monkeypatch, name, packed):
    storage = rosbag2.StoragePlugin.MCAP if name == "mcap" else None
    path = write_bag(tmp_path / name, ["/scan"], storage=storage, packed=packed)
    if path.is_dir():
        (path / "metadata.yaml").unlink()
    assert len(read(path)[1]) == 3
    monkeypatch.setattr(unpacking, "MAX_CHUNK_BYTES", 0)
    with pytest.raises(InputError, match="0 MiB at most, unpacked"):
        read(path)


@pytest.mark.parametrize("metadata", [True, False])
def test_a_compressed_bag_needs_no_metadata(tmp_path, metadata):
    plain = next(write_bag(tmp_path / "walk", ["/scan"]).glob("*.db3"))
    with plain.open("rb") as file, zstandard.open(f"{plain}.zstd", "wb") as packed:
        shutil.copyfileobj(file, packed)
    plain.unlink()
    if not metadata:
        (tmp_path / "walk" / "metadata.yaml").unlink()
    assert len(read(tmp_path / "walk")[1]) == 3


def test_samples_with_no_header_are_scans_however_long_a_turn_is(tmp_path):
    rows = (f"{n % 3000 == 0}\t15\t{n % 3000 * 0.12:.2f}\t2335.0\n" for n in range(6000))
    (tmp_path / "hall.txt").write_text("".join(rows))
    assert [len(scan.ranges) for scan in read(tmp_path / "hall.txt")[1]] == [3000, 3000]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("newscan,angle,distance,quality\n", "{start},{deg},{mm},15\n\n"),
        ("Angle (deg);Distance (cm)\r\n", "{deg};{cm}\r\n"),
        ("Lounge, 3 May\ntime,theta,range_m\n", "{t},{deg},{m}\n"),
        ("scan\tangle [rad]\trange\n", "{turn}\t{rad}\t{m}\n"),
        ("", "15,{deg},{mm}\n"),
    ],
)
def test_a_table_of_samples_gives_the_same_turns_however_it_is_laid_out(header, row, tmp_path):
    rows = (
        row.format(
            start=int(deg == 0), turn=turn, t=turn / 10 + deg / 4000, deg=deg, rad=-np.radians(deg),
            mm=2000 + deg, cm=(2000 + deg) / 10, m=(2000 + deg) / 1000,
        )
        for turn in range(3)
        for deg in range(0, 360, 2)
    )  # fmt: skip
    (tmp_path / "lounge.csv").write_text(header + "".join(rows))
    _, scans = read(tmp_path / "lounge.csv")
    assert [(s.device, len(s.ranges)) for s in scans] == [("lounge", 180)] * 3
    assert [s.t for s in scans] == pytest.approx([0, 0.1, 0.2])
    assert (scans[1].angles[45], scans[1].ranges[45]) == pytest.approx((-np.pi / 2, 2.09))


def test_distances_that_could_be_in_two_units_need_one_named(tmp_path):
    path = tmp_path / "scan.csv"
    path.write_text("angle,distance\n" + "".join(f"{deg},250\n" for deg in range(360)))
    with pytest.raises(InputError, match="--unit cm"):
        read(path)
    assert set(read(path, unit="cm")[1][0].ranges) == {2.5}


def test_a_real_bag_and_its_table_hold_the_same_scans(data):
    _, bagged = read(data / "lidar/passers-by/2024-06.tar.xz")
    _, tabled = read(data / "lidar/passers-by/2024-06.scans.csv.gz")
    for a, b in zip(bagged, tabled, strict=True):
        assert a.t - bagged[0].t == pytest.approx(b.t, abs=0.002)
        np.testing.assert_allclose([a.angles, a.ranges], [b.angles, b.ranges], atol=0.0011)
