import gzip
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mcap.reader import make_reader
from mcap.writer import Writer

from domain.errors import InputError
from fusion_server.review.timeline import timeline
from recordings import Entry
from recordings.index import is_finished, read_index
from recordings.reader import mend, open_recording, read_entries, read_events
from recordings.writer import writing
from tests.support.commands import wardwatch
from tests.support.recordings import recorded_room

ENTRIES = [
    Entry(t / 2, f"/events/notice/p{t % 3}", b'{"type":"notice","t":1,"person":"p%d"}' % (t % 3))
    for t in range(40)
]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    path = tmp_path_factory.mktemp("small") / "small.mcap"
    with writing(path) as writer:
        for entry in ENTRIES:
            writer.write(entry)
    return path


def entries_of(small, data):
    (path := small.with_name("changed.mcap")).write_bytes(data)
    return list(read_entries(read_index(path)))


@given(share=st.floats(0.1, 1))
def test_a_file_cut_anywhere_gives_every_chunk_that_is_whole(small, share):
    size = round(share * small.stat().st_size)
    whole = [chunk for chunk in read_index(small).chunks if chunk.offset + chunk.length <= size]
    assert entries_of(small, small.read_bytes()[:size]) == ENTRIES[: 4 * len(whole)]


@given(share=st.floats(0.05, 0.999), junk=st.binary(min_size=1, max_size=30), indexed=st.booleans())
def test_damage_anywhere_costs_two_chunks_at_most_and_invents_nothing(small, share, junk, indexed):
    data = bytearray(small.read_bytes()[: None if indexed else -20])
    at = int(share * len(data))
    data[at : at + len(junk)] = junk
    kept = entries_of(small, data)
    assert len(kept) >= len(ENTRIES) - 8
    assert kept == [entry for entry in ENTRIES if entry in kept]


def test_a_mended_file_opens_in_the_mcap_library_with_all_that_was_whole(tmp_path):
    whole, cut = recorded_room().files[-1], tmp_path / "cut.mcap"
    cut.write_bytes(whole.read_bytes()[: whole.stat().st_size * 3 // 4] + bytes(4096))
    before = read_index(cut)
    kept = list(read_entries(before))
    assert not is_finished(cut)
    mend(cut)
    with cut.open("rb") as file:
        messages = list(make_reader(file, validate_crcs=True).iter_messages(log_time_order=False))
    assert [(c.topic, m.data) for _, c, m in messages] == [entry[1:] for entry in kept]
    assert len(kept) > 500
    assert read_index(cut).alarms == before.alarms != []


def test_a_gzipped_recording_reads_like_the_plain_one(small, tmp_path):
    (tmp_path / "small.mcap.gz").write_bytes(gzip.compress(small.read_bytes()))
    assert list(read_entries(read_index(tmp_path / "small.mcap.gz"))) == ENTRIES


def newer(path):
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start(profile="wardwatch")
        writer.add_metadata("wardwatch", {"format_version": "99"})
        writer.finish()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_text("Dear Sir or Madam"), "does not start as an MCAP file"),
        (lambda path: path.write_bytes(b"\x89MCAP0\r\n\x01\xff\xff"), "cut short or damaged"),
        (newer, "format 99, and this Wardwatch reads up to 3. Upgrade"),
    ],
)
def test_a_file_with_nothing_to_read_says_why(tmp_path, make, words):
    make(tmp_path / "bad.mcap")
    with pytest.raises(InputError, match=words):
        list(timeline([open_recording(tmp_path / "bad.mcap")]))


def test_one_bad_file_in_a_folder_is_named_and_the_rest_replays(tmp_path):
    good = recorded_room().files[0]
    (tmp_path / "cut.mcap").write_bytes(good.read_bytes()[: good.stat().st_size // 2])
    (tmp_path / "empty.mcap").touch()
    result = wardwatch("replay", tmp_path, "--json")
    assert result.returncode == 0
    assert len(result.stdout.splitlines()) == len(list(read_events(tmp_path / "cut.mcap"))) > 50
    assert "empty.mcap: not a recording: the file is empty" in result.stderr
    assert "cut.mcap is cut short" in result.stderr


def test_events_of_a_type_from_a_later_version_are_passed_over(tmp_path):
    index = read_index(shutil.copy(recorded_room().files[0], tmp_path / "later.mcap"))
    known = list(read_events(index.path))
    with writing(index.path) as writer:
        for entry in read_entries(index):
            writer.write(entry)
            writer.write(Entry(entry.t, "/events/mood", b'{"type":"mood","t":1}'))
    assert list(read_events(index.path)) == known
