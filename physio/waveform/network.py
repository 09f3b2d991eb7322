"""A small causal network that reads one lead.

A bank of learned filters makes 32 frames a second. Only the size of each filter's output is kept,
so polarity cannot matter, and it is kept on a log scale, so gain matters little. Dilated residual
blocks, which see 0.6 s ahead and 4 s back, then find beats, ventricular beats and noise in each
frame. Two more blocks take one step a hop, see 4 s further back, and name the rhythm.
`python -m benchmarks.heart.training network` trains it.
"""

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

_WINDOWS = STRIDE * np.arange(FRAMES)[:, None] + np.arange(TAPS) - (HOP + TAPS - STRIDE)
_MEAN = np.full(FRAMES, 1 / FRAMES, np.float32)
_CACHE_LINE = 64  # bytes


class Rhythm(NamedTuple):
    """The chances of each lethal rhythm, at the end of a hop."""

    fibrillation: float  # or flutter
    run: float  # VT, flutter or fibrillation
    standstill: float  # no ventricular activity for 2.5 s


class _Block(NamedTuple):
    """Its input, past and new, lies in some rows of its stage's memory."""

    taps: NDArray[np.intp]
    kept: slice  # the rows that pass around it
    output: slice
    mix: Singles
    floor: Singles
    back: Singles


class _Stage(NamedTuple):
    """Blocks, arranged so that no bias is added while they run.

    max(x + b, 0) is max(x, -b) + b. So each block leaves a constant out of its output, which is
    made up for in the next block's floor, and at last in the head's bias.
    """

    input: slice
    blocks: list[_Block]
    left_out: Floats
    head: Singles  # it gives half the logits, for a sigmoid by way of tanh
    head_bias: Singles
    blank: Singles  # the memory before any signal
    aged: NDArray[np.intp]  # the rows that make up the memory one hop later


def _aligned(matrix: Floats) -> Singles:
    """A product with a small matrix takes a fifth less time if it starts on a cache line."""
    room = np.empty(matrix.size + _CACHE_LINE, np.float32)
    first = -room.ctypes.data % _CACHE_LINE // room.itemsize
    aligned = room[first : first + matrix.size].reshape(matrix.shape)
    aligned[:] = matrix
    return aligned


def _stage(weights: dict[str, Floats], name: str, left_out: Floats) -> _Stage:
    layout, rows = (FRAME_BLOCKS, FRAMES) if name == "frame" else (HOP_BLOCKS, 1)
    reaches = [2 * dilation for dilation, _ in layout] + [0]
    blocks, blank, first = [], [], 0
    for k, (dilation, ahead) in enumerate(layout):
        mix, bias, back = (weights[f"{name}_{part}{k}"] for part in ("mix", "bias", "back"))
        bias = bias + np.tile(left_out, 3) @ mix
        blank.append(np.tile(-left_out, (reaches[k] + rows, 1)))
        kept = first + (dilation if ahead else reaches[k])
        output = first + reaches[k] + rows + reaches[k + 1]
        block = _Block(
            taps=first + np.arange(rows)[:, None] + dilation * np.arange(3),
            kept=slice(kept, kept + rows),
            output=slice(output, output + rows),
            mix=_aligned(mix),
            floor=_aligned(np.tile(-bias, (rows, 1))),  # at this size, broadcasting is slow
            back=_aligned(back),
        )
        blocks.append(block)
        first, left_out = first + reaches[k] + rows, left_out + bias @ back
    head = weights[f"{name}_head"]
    return _Stage(
        input=slice(reaches[0], reaches[0] + rows),
        blocks=blocks,
        left_out=left_out,
        head=_aligned(head / 2),
        head_bias=_aligned(np.tile(weights[f"{name}_head_bias"] + left_out @ head, (rows, 1)) / 2),
        blank=np.vstack([*blank, np.zeros((rows, CHANNELS))]).astype(np.float32),
        aged=np.roll(np.arange(first + rows), -rows),
    )


class _Model(NamedTuple):
    bank: Floats  # the filters, made blind to an offset, and giving multiples of `QUIET_MV`
    frames: _Stage
    pool: Singles
    hops: _Stage


@cache
def _model() -> _Model:
    with np.load(WEIGHTS) as file:
        weights = {name: file[name].astype(float) for name in file.files}
    bank, pool = weights["bank"], weights["pool"]
    frames = _stage(weights, "frame", np.full(CHANNELS, -1.0))
    hops = _stage(weights, "hop", np.tile(frames.left_out, 2) @ pool)
    return _Model((bank - bank.mean(axis=0)) / QUIET_MV, frames, _aligned(pool), hops)


def _through(stage: _Stage, memory: Singles, state: Singles) -> tuple[Singles, list[list[float]]]:
    """Pass new rows through the blocks, which write to `memory`. Returns the rows and chances."""
    rows = len(state)
    memory[stage.input] = state
    for taps, kept, output, mix, floor, back in stage.blocks:
        hidden = memory.take(taps, 0).reshape(rows, -1).dot(mix)
        state = np.add(
            np.maximum(hidden, floor, out=hidden).dot(back), memory[kept], memory[output]
        )
    return state, (0.5 + 0.5 * np.tanh(state.dot(stage.head) + stage.head_bias)).tolist()


@dataclass
class Network:
    frames: Singles = field(default_factory=lambda: _model().frames.blank)
    hops: Singles = field(default_factory=lambda: _model().hops.blank)

    def step(self, mv: Floats) -> tuple[list[list[float]], Rhythm]:
        """Take a signal that ends with a new hop. Returns a row of chances for each frame.

        Row k is about the sample `STRIDE * k - DELAY`, counted from the start of that hop, and the
        rhythm is that of the last row.
        """
        bank, frames, pool, hops = _model()
        self.frames, self.hops = self.frames.take(frames.aged, 0), self.hops.take(hops.aged, 0)
        sizes = np.abs(mv.take(_WINDOWS).dot(bank).astype(np.float32))
        state, odds = _through(frames, self.frames, np.log1p(sizes))
        pooled = np.concatenate([_MEAN.dot(state), np.maximum.reduce(state)])
        _, (rhythm,) = _through(hops, self.hops, pooled[None].dot(pool))
        return odds, Rhythm(*rhythm)
