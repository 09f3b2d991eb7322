import numpy as np
import pytest
import wfdb

import wardwatch
from domain.errors import InputError
from importers.channels import read_channels
from importers.detect import open_heart, open_sources
from importers.hints import Hints

COUNTS = np.tile(np.arange(-500, 500, 10), 10).astype("<i2")
MV = COUNTS / 1000


def save(folder, name="rec", *signals, inside=None, length=1000, encoding="utf-8"):
    """Signal n holds the counts plus n."""
    signals, inside = signals or ("1000/mV 16 0 0 0 0 II",), inside or name
    lines = [f"{inside} {len(signals)} 250 {length}", *(f"{inside}.dat 16 {s}" for s in signals)]
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.hea").write_text("\n".join(lines), encoding)
    np.column_stack([COUNTS + n for n in range(len(signals))]).tofile(folder / f"{name}.dat")
    return folder / name


def devices(*paths):
    return [next(source.read()).input.device for source in open_sources(paths)]


@pytest.mark.parametrize(("unit", "encoding"), [("µV", "utf-8"), ("μV", "utf-8"), ("µV", "cp1252")])
def test_microvolts_are_not_read_as_volts(tmp_path, unit, encoding):
    path = save(tmp_path, "rec", f"1/{unit}", encoding=encoding)
    np.testing.assert_allclose(open_heart(path).mv, MV)


@pytest.mark.parametrize("inside", [None, "100"], ids=["saved so", "renamed"])
@pytest.mark.parametrize("name", ["bed 3", "2025.01.02", "王小明"])
def test_a_record_may_have_any_name(tmp_path, name, inside):
    record = open_heart(save(tmp_path, name, inside=inside))
    assert record.name == name
    np.testing.assert_allclose(record.mv, MV)


@pytest.mark.parametrize("length", [0, 5000])
def test_a_signal_file_is_read_as_far_as_it_goes(tmp_path, length, caplog):
    np.testing.assert_allclose(open_heart(save(tmp_path, length=length)).mv, MV)
    assert ("cut short, at 4.0 s" in caplog.text) == bool(length)


def test_microvolts_with_no_unit_are_refused_until_a_flag_says_so(tmp_path):
    path = save(tmp_path, "rec", "1")
    with pytest.raises(InputError, match=r"says mV, but swings by 990.*--unit"):
        open_heart(path)
    np.testing.assert_allclose(open_heart(path, hints=Hints(unit="uV")).mv, MV)


@pytest.mark.parametrize("other", ["1/mmHg 16 0 0 0 0 ART", "1000/mV 16 0 0 0 0 RESP"])
def test_the_ecg_is_found_behind_another_signal(tmp_path, other):
    record = open_heart(save(tmp_path, "rec", other, "1000/mV 16 0 0 0 0 II"))
    assert record.lead == "II"
    np.testing.assert_allclose(record.mv, MV + 0.001)


def test_volts_under_the_name_of_millivolts_are_no_arrest_but_a_flat_trace_is_read(tmp_path):
    path = save(tmp_path, "rec", "1000000/mV")
    with pytest.raises(InputError, match=r"says mV, but swings by 0.00099.*--unit"):
        open_heart(path)
    np.testing.assert_allclose(open_heart(path, hints=Hints(unit="V")).mv, MV)
    (COUNTS % 3).tofile(save(tmp_path).with_suffix(".dat"))
    np.testing.assert_allclose(open_heart(path).mv, COUNTS % 3 / 1000)


def test_a_header_that_names_a_folder_and_has_no_true_date(tmp_path):
    path = save(tmp_path)
    header = "some/rec 1 250 1000 0:0:0 00/00/0000\nsome/rec.dat 16 1000/mV\n"
    path.with_suffix(".hea").write_text(header)
    np.testing.assert_allclose(open_heart(path).mv, MV)


def test_segments_of_a_long_stay_are_read_as_they_are_needed(tmp_path):
    save(tmp_path, "part1"), save(tmp_path, "part2")
    (tmp_path / "layout.hea").write_text("layout 1 250 0\n~ 0 1000.0/mV 16 0 0 0 0 II\n")
    gap = 10 * 86400 * 250
    header = f"stay/4 1 250 {gap + 2000}\nlayout 0\npart1 1000\n~ {gap}\npart2 1000\n"
    (tmp_path / "stay.hea").write_text(header)
    samples = open_heart(tmp_path / "stay").samples
    assert np.isnan(samples.window(5000, 6000)).all()
    np.testing.assert_allclose(samples.window(gap + 500, gap + 9000), [*[np.nan] * 500, *MV])
    save(tmp_path, "part2", "1/uV 16 0 0 0 0 II")
    with pytest.raises(InputError, match="mV and uV"):
        open_heart(tmp_path / "stay")


def test_comments_among_the_annotations_are_markers(tmp_path):
    path, notes = save(tmp_path), {"symbol": ["N", '"'], "aux_note": ["", "felt faint"]}
    wfdb.wrann("rec", "atr", np.array([100, 500]), fs=250, write_dir=tmp_path, **notes)
    assert read_channels(path).markers() == [(2, "felt faint")]


def test_a_folder_gives_each_ecg_once_and_passes_over_other_records(tmp_path):
    save(tmp_path, "part1"), save(tmp_path, "part2"), save(tmp_path, "abp", "1/mmHg")
    (tmp_path / "layout.hea").write_text("layout 1 250 0\n~ 0 1000.0/mV 16 0 0 0 0 II\n")
    (tmp_path / "stay.hea").write_text(
        "stay/4 1 250 2500\nlayout 0\npart1 1000\n~ 500\npart2 1000\n"
    )
    (tmp_path / "labels.hea").write_text("labels 0 250 1000\n")
    assert devices(tmp_path) == ["stay"]
    np.testing.assert_allclose(open_heart(tmp_path / "stay").mv, [*MV, *[np.nan] * 500, *MV])


def test_records_of_one_name_in_two_folders_are_two_people(tmp_path):
    paths = save(tmp_path / "ann"), save(tmp_path / "bob")
    people = {e["person"] for e in wardwatch.replay(*paths) if e["type"] == "status"}
    assert people == {"ann/rec", "bob/rec"}
    assert devices(paths[0], paths[0].with_suffix(".dat")) == ["rec", "rec"]
