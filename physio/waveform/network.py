"""A small causal network that reads one lead.

A bank of learned filters makes 32 frames a second. Only the size of each filter's output is kept,
so polarity cannot matter, and it is kept on a log scale, so gain matters little. Dilated residual
blocks, which see 0.6 s ahead and 4 s back, then find beats, ventricular beats and noise in each
frame. Two more blocks take one step a hop, see 4 s further back, and name the rhythm.
`python -m benchmarks.heart.training network` trains it.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from physio.findings import Floats
from physio.waveform.resampling import HOP

Singles = NDArray[np.float32]

WEIGHTS = Path(__file__).with_name("network.npz")
TAPS, STRIDE, CHANNELS = 40, 4, 48
FRAMES = HOP // STRIDE
# Each block's dilation, and whether it looks ahead by as much.
FRAME_BLOCKS = (
    *((1, True), (2, True), (4, True), (8, True)),
    *((16, False), (32, False), (5, False), (1, True)),
)
HOP_BLOCKS = ((1, False), (3, False))
DELAY = STRIDE * sum(d for d, ahead in FRAME_BLOCKS if ahead) + TAPS // 2 - STRIDE  # in samples
BEAT, VENTRICULAR, NOISE = range(3)
QUIET_MV = 0.02  # filter outputs below this are on a linear scale

_WINDOWS = STRIDE * np.arange(FRAMES)[:, None] + np.arange(TAPS)
_MEAN, _ONE = np.full(FRAMES, 1 / FRAMES, np.float32), np.float32(1)


class Rhythm(NamedTuple):
    """The chances of each lethal rhythm, at the end of a hop."""

    fibrillation: float  # or flutter
    run: float  # VT, flutter or fibrillation
    standstill: float  # no ventricular activity for 2.5 s


class _Block(NamedTuple):
    reach: int  # rows of its past input that it needs
    taps: NDArray[np.intp]
    kept: slice  # the rows that pass around it
    mix: Singles
    bias: Singles
    zeros: Singles
    back: Singles


@cache
def _weights() -> dict[str, Singles]:
    with np.load(WEIGHTS) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


@cache
def _bank() -> Floats:
    """The filters, made blind to an offset, and giving multiples of `QUIET_MV`."""
    bank = _weights()["bank"].astype(float)
    return np.asarray((bank - bank.mean(axis=0)) / QUIET_MV)


@cache
def _blocks(stage: str) -> list[_Block]:
    layout, rows = (FRAME_BLOCKS, FRAMES) if stage == "frame" else (HOP_BLOCKS, 1)
    blocks = []
    for k, (dilation, ahead) in enumerate(layout):
        mix, bias, back = (_weights()[f"{stage}_{name}{k}"] for name in ("mix", "bias", "back"))
        bias = np.tile(bias, (rows, 1))  # at this size, broadcasting is slow
        taps = (np.arange(rows)[:, None] + dilation * np.arange(3)).ravel()
        first = dilation if ahead else 2 * dilation
        kept = slice(first, first + rows)
        blocks.append(_Block(2 * dilation, taps, kept, mix, bias, np.zeros_like(bias), back))
    return blocks


def _no_past(stage: str) -> list[Singles]:
    return [np.zeros((block.reach, CHANNELS), np.float32) for block in _blocks(stage)]


def _through(stage: str, past: list[Singles], state: Singles) -> Singles:
    """Pass new rows through a stage's blocks, and move its `past` on."""
    rows = len(state)
    for k, (_, taps, kept, mix, bias, zeros, back) in enumerate(_blocks(stage)):
        span = np.concatenate([past[k], state])
        past[k] = span[rows:]
        hidden = span.take(taps, axis=0).reshape(rows, -1).dot(mix)
        hidden += bias
        state = np.maximum(hidden, zeros, out=hidden).dot(back)
        state += span[kept]
    return state


@dataclass
class Network:
    past_frames: list[Singles] = field(default_factory=lambda: _no_past("frame"))
    past_hops: list[Singles] = field(default_factory=lambda: _no_past("hop"))

    def step(self, mv: Floats) -> tuple[Floats, Rhythm]:
        """Take a signal that ends with a new hop. Returns a row of chances for each frame.

        Row k is about the sample `STRIDE * k - DELAY`, counted from the start of that hop, and the
        rhythm is that of the last row.
        """
        weights = _weights()
        filtered = mv[-(HOP + TAPS - STRIDE) :].take(_WINDOWS).dot(_bank()).astype(np.float32)
        frames = _through("frame", self.past_frames, np.log1p(np.abs(filtered)) - _ONE)
        pooled = np.concatenate([_MEAN.dot(frames), frames.max(axis=0)])
        hop = _through("hop", self.past_hops, pooled[None].dot(weights["pool"]))[0]
        of_frames = frames.dot(weights["frame_head"]) + weights["frame_head_bias"]
        of_hop = hop.dot(weights["hop_head"]) + weights["hop_head_bias"]
        rhythm = Rhythm(*[0.5 + 0.5 * math.tanh(logit / 2) for logit in of_hop.tolist()])
        return 0.5 + 0.5 * np.tanh(0.5 * of_frames, dtype=float), rhythm
