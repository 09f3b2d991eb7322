"""Made-up files: long ones that must be read, and ones past a limit that must be refused."""

import gzip
import io
import json
import tarfile
import zipfile

import edfio
import numpy as np
import openpyxl
import zstandard
from mcap.writer import Writer

from simulator.ecg import HeartScript, ecg_signal

RATE = 250
MINUTE_MV = np.round(ecg_signal(HeartScript(), 60, RATE, np.random.default_rng(1)), 3)
_BLOCK = 16 << 20


def long_files(folder, hours=10):
    cells = [f"{n % RATE * 4:03},{mv}\n" for n, mv in enumerate(MINUTE_MV.tolist())]
    seconds = [["", *cells[first : first + RATE]] for first in range(0, len(cells), RATE)]
    for name, times in (
        ("night.csv", range(hours * 3600)),
        ("strips.csv", [*range(20), *range(9 * 86400, 9 * 86400 + 20)]),
    ):
        with (folder / name).open("w") as file:
            file.write("time (s),ecg (mV)\n")
            file.writelines(f"{t}.".join(seconds[t % 60]) for t in times)
    night = np.tile(MINUTE_MV, hours * 60)
    signal = edfio.EdfSignal(night, RATE, label="ECG", physical_dimension="mV")
    edfio.Edf([signal]).write(folder / "night.edf")
    (folder / "records").mkdir()
    np.rint(night[: 3600 * RATE] * 1000).astype("<i2").tofile(folder / "records" / "hour.dat")
    for number in range(40):
        header = f"r{number} 1 {RATE} {3600 * RATE}\nhour.dat 16 1000/mV\n"
        (folder / "records" / f"r{number}.hea").write_text(header)
    return {
        f"{hours} h of ECG as CSV": folder / "night.csv",
        f"{hours} h of ECG as EDF": folder / "night.edf",
        "Two 20 s strips nine days apart": folder / "strips.csv",
        "A folder of 40 one-hour records": folder / "records",
    }


def files_past_limits(folder):
    def gzipped(name, start, filler, mib=5000):
        """Members of a gzip file may follow one another, so it is quick to make."""
        block = gzip.compress(filler * (_BLOCK // len(filler)), 6)
        (folder / name).write_bytes(gzip.compress(start) + block * (mib // 16))

    edf = edfio.Edf([edfio.EdfSignal(MINUTE_MV, RATE, label="ECG")]).to_bytes()
    gzipped("a.edf.gz", edf, b"\0")
    gzipped("a.dat.gz", b"", b"\0")
    (folder / "a.hea").write_text("a 1 250\na.dat 16\n")
    (folder / "gap.hea").write_text("gap/2 1 250 9000000000\nlayout 0\n~ 9000000000\n")
    (folder / "layout.hea").write_text("layout 1 250 0\n~ 0 1000/mV 16 0 0 0 0 II\n")
    gzipped("rows.csv.gz", b"rr\n", b"800\n")
    gzipped("line.csv.gz", b"rr\n", b"800,")
    message = b'{"type":"rr","device":"a","t":1767000000,"ms":[800]}\n'
    gzipped("lines.jsonl.gz", message, b"\n")
    gzipped("line.jsonl.gz", message, b" ", 1000)
    gzipped("packet.json.gz", b'{"data":[{"ecg":{"Timestamp":1,"Samples":[', b"1,")
    gzipped("turn.txt.gz", b"", b"theta: 1.00 Dist: 02000.00 Q: 47\n", 100)
    gzipped("site.json.gz", b"{", b" ")
    (folder / "deep.site.json").write_text('{"notes":' + "[" * 10**6)
    (folder / "deep.json").write_text('{"data":' + "[" * 10**6)
    fields = {f"f{n}": 0 for n in range(40_000)}
    (folder / "wide.json").write_text(json.dumps(fields | {"Samples": [1] * 100_000}))
    _bag_of_one_chunk(folder / "chunk.mcap")
    _sheet_with_a_far_row(folder / "far.xlsx")
    (folder / "a.db3.zstd").write_bytes(zstandard.compress(bytes(_BLOCK)) * 300)
    member = tarfile.TarInfo("a.bag")
    member.size = 5000 << 20
    gzipped("a.tar.gz", member.tobuf(), b"\0")
    for name, inside in (("a.zip", "Accelerometer.csv"), ("a.xlsx", "xl/worksheets/sheet1.xml")):
        with (
            zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open(inside, "w") as file,
        ):
            file.write(b"t (s),ax (g),ay (g),az (g)\n")
            file.writelines([(b"0,0,0," + b"1" * 57 + b"\n") * (_BLOCK // 64)] * 33)
    parts = ("a.dat.gz", "layout.hea")
    return {path.name: path for path in sorted(folder.iterdir()) if path.name not in parts}


def _bag_of_one_chunk(path):
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start("ros2")
        schema = writer.register_schema("sensor_msgs/msg/LaserScan", "ros2msg", b"float32[] ranges")
        writer.add_message(writer.register_channel("/scan", "cdr", schema), 0, bytes(300 << 20), 0)
        writer.finish()


def _sheet_with_a_far_row(path):
    book = openpyxl.Workbook()
    for cell in ("rr", *[800] * 300):
        book.active.append([cell])
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as parts, zipfile.ZipFile(path, "w") as archive:
        for name in parts.namelist():
            archive.writestr(name, parts.read(name).replace(b'r="301"', b'r="2000000000"'))
