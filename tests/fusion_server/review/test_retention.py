from hypothesis import given
from hypothesis import strategies as st

from domain.site import Storage
from fusion_server.review.retention import expire, stored_files
from recordings.writer import file_name
from tests.support.wards import START

NOW = START + 6000


def ten_files(folder):
    """Of 1 kB and ten minutes each, the last still being written."""
    for number in range(10):
        (folder / file_name(START + 600 * number)).write_bytes(bytes(1000))


def left(folder):
    return [round((file.start - START) / 600) for file in stored_files(folder)]


def test_old_recordings_expire_unless_held_and_other_files_are_left_alone(tmp_path):
    ten_files(tmp_path)
    (tmp_path / "my clip.mcap").touch()
    hold = (START + 700, START + 1300)
    assert expire(tmp_path, Storage(retention_days=2500 / 86_400), [hold], NOW)
    assert left(tmp_path) == [1, 2, 5, 6, 7, 8, 9]
    assert (tmp_path / "my clip.mcap").exists()


@given(budget=st.integers(0, 12), held=st.sets(st.integers(0, 9)))
def test_the_budget_takes_the_oldest_that_it_may_and_no_more(tmp_path_factory, budget, held):
    ten_files(folder := tmp_path_factory.mktemp("budget"))
    holds = [(START + 600 * number + 10, START + 600 * number + 20) for number in held]
    within = expire(folder, Storage(budget_gb=(budget * 1000 + 1) / 1e9), holds, NOW)
    safe = held | {9}
    spare = [number for number in range(8, -1, -1) if number not in safe]
    assert set(left(folder)) == safe | set(spare[: max(budget - len(safe), 0)])
    assert within == (len(safe) <= budget)
