"""The stream decoders, given bytes."""

import struct
from functools import cache, reduce
from itertools import islice
from operator import xor

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lidar.driver.samples import DENSE, EXPRESS, STANDARD, ULTRA, Turns, decoder_for
from simulator.rplidar.emulator import empty_room
from simulator.rplidar.frames import block_samples, blocks

TYPES = [STANDARD, EXPRESS, ULTRA, DENSE]


@cache
def five_turns(reply_type):
    stream = blocks(reply_type, 8000, 10, empty_room)
    return b"".join(islice(stream, 4000 // block_samples(reply_type)))


def decoded(reply_type, data, piece):
    decoder = decoder_for(reply_type)
    pieces = [decoder.feed(data[at : at + piece]) for at in range(0, len(data), piece)]
    return [np.concatenate(column) for column in zip(*pieces, strict=True)]


def capsule(start_deg, body):
    rest = struct.pack("<H", start_deg * 64) + body
    checksum = reduce(xor, rest)
    return bytes([0xA0 | checksum & 15, 0x50 | checksum >> 4]) + rest


def test_an_express_correction_is_unsigned_and_samples_count_from_zero():
    # 1,000 mm with a correction of 5° (40 eighths), then 2,000 mm with 7° (56 eighths).
    group = struct.pack("<HHB", 1000 << 2 | 2, 2000 << 2 | 3, 0x88)
    degrees, mm = decoded(EXPRESS, capsule(100, group * 16) + capsule(132, group * 16), 999)
    assert (degrees[:3].tolist(), mm[:3].tolist()) == ([95, 94, 97], [1000, 2000, 1000])


def test_an_ultra_word_holds_a_scaled_distance_and_two_differences():
    # Code 1,300 is 2,048 + 20 × 4 mm. Then 3 steps of 4 mm less, and the mark for no return.
    word = struct.pack("<I", 1300 | (-3 & 0x3FF) << 12 | 511 << 22)
    degrees, mm = decoded(ULTRA, capsule(100, word * 32) + capsule(148, word * 32), 999)
    assert mm[:3].tolist() == [2128, 2116, 0]
    assert degrees[:3] == pytest.approx([92.62, 93.12, 93.5], abs=0.01)


@pytest.mark.parametrize("reply_type", TYPES)
@given(piece=st.integers(40, 3000))
def test_where_the_bytes_are_cut_changes_nothing(reply_type, piece):
    data = five_turns(reply_type)[:3000]
    np.testing.assert_array_equal(decoded(reply_type, data, piece), decoded(reply_type, data, 3000))


@pytest.mark.parametrize("reply_type", TYPES)
@given(at=st.integers(300, 4000), lost=st.sampled_from([1, 2, 3, 4, 7, 84, 132, 301]))
@example(at=303, lost=4)
def test_lost_bytes_cost_a_few_samples_and_invent_none(reply_type, at, lost):
    data = five_turns(reply_type)
    degrees, mm = decoded(reply_type, data[:at] + data[at + lost :], 500)
    assert len(mm) > 3300
    assert np.abs(mm / 1000 - empty_room(0, -np.radians(degrees))).max() < 0.04


@pytest.mark.parametrize("reply_type", TYPES)
def test_noise_gives_no_samples(reply_type):
    _, mm = decoded(reply_type, np.random.default_rng(0).bytes(100_000), 4096)
    assert len(mm) == 0


@pytest.mark.parametrize("reply_type", TYPES)
def test_turns_are_cut_at_zero_and_not_at_the_edges_of_capsules(reply_type):
    turns = Turns().feed(decoder_for(reply_type).feed(five_turns(reply_type)))
    assert len(turns) >= 3
    assert {len(turn.mm) for turn in turns} <= {799, 800, 801}
