import gzip
import json

import numpy as np
import pytest
import wfdb

import wardwatch
from domain.wire import message_json
from importers.detect import open_heart, open_sources
from importers.hints import Hints
from tests.support.wards import START, ecg_stream

TURN = "".join(f"   theta: {a:.2f} Dist: 02000.00 Q: 47 \n" for a in range(0, 360, 90))


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
    ],
)
def test_ultra_simple_angles_run_clockwise_and_time_comes_from_the_count(tmp_path, save):
    (tmp_path / "hall.txt").write_bytes(save("Version: 1.11.0\n" + TURN * 2 + "   theta: 0.0"))
    (source,) = open_sources([tmp_path / "hall.txt"])
    first, second = (stamped.input for stamped in source.read())
    assert (first.device, first.t, second.t) == ("hall", 0, 4 / 4000)
    np.testing.assert_allclose(np.degrees(second.angles), [0, -90, -180, -270])
    np.testing.assert_array_equal(second.ranges, [2, 2, 2, 2])
    (faster,) = open_sources([tmp_path / "hall.txt"], Hints(rate=16_000))
    assert [stamped.at for stamped in faster.read()] == [0, 4 / 16_000]


def test_a_gzipped_wfdb_record_in_microvolts_reads_as_millivolts(tmp_path):
    signal = np.array([[100, 1000], [200, -500]])
    options = {"fmt": ["16"] * 2, "adc_gain": [1] * 2, "baseline": [0] * 2, "write_dir": tmp_path}
    wfdb.wrsamp("rec", 250, ["uV"] * 2, ["I", "V2"], d_signal=signal, **options)
    for part in list(tmp_path.iterdir()):
        part.with_name(part.name + ".gz").write_bytes(gzip.compress(part.read_bytes()))
        part.unlink()
    np.testing.assert_allclose(open_heart(tmp_path / "rec", "v2").mv, [1, -0.5])
    with pytest.raises(wardwatch.InputError, match=r"no lead '5'; it has 0 \(I\), 1 \(V2\)"):
        open_heart(tmp_path / "rec.hea.gz", "5")


def test_the_end_of_a_file_raises_nothing_but_silence_inside_one_does(tmp_path):
    def alarms(**files):
        for name, stream in files.items():
            lines = (message_json(s.input) for s in sorted(stream, key=lambda s: s.at))
            (tmp_path / f"{name}.jsonl").write_text("\n".join(lines))
        events = wardwatch.replay(*(tmp_path / f"{name}.jsonl" for name in files))
        return [(e["kind"], e["device"], round(e["t"] - START)) for e in events if "kind" in e]

    short, long = ecg_stream("short", 5), ecg_stream("long", 40)
    assert alarms(a=short, b=long) == []
    assert alarms(both=short + long)[0] == ("link_lost", "short", 35)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.jsonl", "", "no device messages"),
        ("a.jsonl", json.dumps({"type": "ecg"}) + "\n", "line 1: .*device"),
        ("a.mcap", "hello", "not a recording"),
        ("a.hea", "a 1 250 100\na.dat 16 200 12 0 0 0 0 II\n", "a.dat is missing"),
        ("a.bin", "\0\1", "cannot tell what this file holds"),
    ],
)
def test_a_file_that_cannot_be_replayed_names_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(wardwatch.InputError, match=cause):
        list(wardwatch.replay(tmp_path / name))


def test_a_nodes_backlog_saved_without_arrival_times_goes_by_its_samples(tmp_path):
    message = {"type": "vitals", "device": "a", "t": START, "sent": START + 600}
    lines = (json.dumps(message), json.dumps(message | {"received": START + 601}))
    (tmp_path / "a.jsonl").write_text("\n".join(lines))
    (source,) = open_sources([tmp_path / "a.jsonl"])
    read = [(stamped.at, stamped.input.sent) for stamped in source.read()]
    assert read == [(START, None), (START + 601, START + 600)]
