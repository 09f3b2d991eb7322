import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from domain.checkpoints import UNREADABLE, Checkpoint
from fusion_server.runner.checkpoint_file import CHECKPOINT, read_checkpoint
from tests.support.recordings import recorded_room


@pytest.fixture(scope="module")
def stored():
    folder = recorded_room().folder
    return (folder / CHECKPOINT).read_bytes(), read_checkpoint(folder)


def test_a_new_folder_has_nothing_to_lose(tmp_path):
    assert read_checkpoint(tmp_path) == Checkpoint()


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(share=st.floats(0, 0.999), bit=st.integers(0, 7))
def test_a_flipped_bit_is_never_believed_and_costs_one_snapshot_or_all(
    stored, tmp_path, share, bit
):
    data, whole = bytearray(stored[0]), stored[1]
    data[int(share * len(data))] ^= 1 << bit
    (tmp_path / CHECKPOINT).write_bytes(data)
    read = read_checkpoint(tmp_path)
    if not read.damaged:
        pairs = zip(read.snapshots, whole.snapshots, strict=True)
        assert [one.data for one, other in pairs if one != other] == [UNREADABLE]


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_file_that_is_cut_short_is_damaged(stored, tmp_path, share):
    (tmp_path / CHECKPOINT).write_bytes(stored[0][: int(share * len(stored[0]))])
    assert read_checkpoint(tmp_path) == Checkpoint(damaged=True)
