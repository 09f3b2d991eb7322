"""Fits the waveform network with PyTorch. `physio.waveform.network` runs the same sums in NumPy."""

import numpy as np
import torch
from torch.nn import functional

from benchmarks.heart.training.strips import FRAME_HEADS, HEADS
from physio.waveform.network import (
    CHANNELS,
    FRAME_BLOCKS,
    FRAMES,
    HOP_BLOCKS,
    QUIET_MV,
    STRIDE,
    TAPS,
)
from physio.waveform.resampling import RATE_HZ

_HIDDEN = 64
_BATCH = 16
_STAGES = {"frame": FRAME_BLOCKS, "hop": HOP_BLOCKS}
_HEAD_WEIGHTS = torch.tensor([2.5, 2.0, 0.25, 0.5, 0.4, 0.3])
_SOMEWHERE_WEIGHT = 0.1
_REPORT_EVERY = 500


def initial(rng):
    t = np.arange(TAPS)[:, None] - TAPS / 2
    hz = np.geomspace(2, 26, CHANNELS)
    bank = np.exp(-0.5 * (t / np.clip(45 / hz, 2.5, 11)) ** 2) * np.cos(
        2 * np.pi * hz * t / RATE_HZ + np.pi / 2 * (np.arange(CHANNELS) % 2)
    )
    weights = {
        "bank": 0.4 * bank / np.linalg.norm(bank, axis=0),
        "pool": rng.normal(0, 0.5 * (2 * CHANNELS) ** -0.5, (2 * CHANNELS, CHANNELS)),
    }
    for stage, blocks in _STAGES.items():
        weights[f"{stage}_head"] = rng.normal(0, 0.02, (CHANNELS, 3))
        weights[f"{stage}_head_bias"] = np.full(3, -1.5)
        for k in range(len(blocks)):
            inputs = 3 * CHANNELS
            weights[f"{stage}_mix{k}"] = rng.normal(0, inputs**-0.5, (inputs, _HIDDEN))
            weights[f"{stage}_bias{k}"] = np.zeros(_HIDDEN)
            weights[f"{stage}_back{k}"] = rng.normal(0, 0.3 * _HIDDEN**-0.5, (_HIDDEN, CHANNELS))
    return {name: torch.tensor(value, dtype=torch.float32) for name, value in weights.items()}


def _through(weights, stage, state):
    """`state` is time, example and channel. On a CPU, 2D convolutions are the quickest."""
    length = len(state)
    state = state.permute(1, 2, 0)[:, :, None].contiguous(memory_format=torch.channels_last)
    for k, (dilation, ahead) in enumerate(_STAGES[stage]):
        mix, bias, back = (weights[f"{stage}_{name}{k}"] for name in ("mix", "bias", "back"))
        span = functional.pad(state, (2 * dilation, 0))
        kernel = mix.view(3, CHANNELS, -1).permute(2, 1, 0)[:, :, None]
        hidden = functional.conv2d(span, kernel, bias, dilation=(1, dilation)).relu_()
        kept = span[..., dilation : dilation + length] if ahead else state
        state = functional.conv2d(hidden, back.T[:, :, None, None]) + kept
    return state[:, :, 0].permute(2, 0, 1)


def forward(weights, mv, *, quick=False):
    """The logits of each frame and of each hop, time first. `quick` runs blocks in bfloat16."""
    windows = functional.pad(mv, (TAPS - STRIDE, 0), "replicate").unfold(1, TAPS, STRIDE)
    windows = windows.transpose(0, 1)
    windows = (windows - windows.mean(dim=2, keepdim=True)) / QUIET_MV
    state = (windows @ weights["bank"]).abs().log1p() - 1
    with torch.autocast("cpu", enabled=quick):
        frames = _through(weights, "frame", state.bfloat16() if quick else state).float()
    by_hop = frames.unflatten(0, (-1, FRAMES))
    pooled = torch.cat([by_hop.mean(dim=1), by_hop.max(dim=1).values], dim=2)
    hops = _through(weights, "hop", pooled @ weights["pool"])
    return [
        state @ weights[f"{stage}_head"] + weights[f"{stage}_head_bias"]
        for stage, state in (("frame", frames), ("hop", hops))
    ]


def _losses(frames, hops, target, weight, somewhere):
    """One for each head, and one for rhythms that are only known to lie somewhere in a span."""
    entropy = functional.binary_cross_entropy_with_logits
    of_frames = np.s_[:, :, :FRAME_HEADS]
    of_hops = np.s_[FRAMES - 1 :: FRAMES, :, FRAME_HEADS:]
    heads = [
        entropy(logits, target[part], weight[part], reduction="none").mean(dim=(0, 1))
        for logits, part in ((frames, of_frames), (hops, of_hops))
    ]
    spans = somewhere[of_hops] > 0
    likeliest = hops.masked_fill(~spans, -50).max(dim=0).values[spans.any(dim=0)]
    return torch.cat(heads), functional.softplus(-likeliest).sum() / _BATCH


def fit(examples, steps, rng):
    """Muon for the blocks' matrices and Adam for the rest. Returns the weights as they ship."""
    torch.set_num_threads(1)
    weights = {name: value.requires_grad_() for name, value in initial(rng).items()}
    matrices = [name for name in weights if "_mix" in name or "_back" in name]
    rest = [name for name in weights if name not in (*matrices, "bank")]
    optimisers = [
        torch.optim.Muon([weights[n] for n in matrices], 0.009, weight_decay=0.04, momentum=0.92),
        torch.optim.Adam([weights[n] for n in rest], 0.003, (0.92, 0.99), fused=True),
        torch.optim.Adam([weights["bank"]], 0.001, (0.92, 0.99), fused=True),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda step: min(1, (step + 1) / 50, 0.01 + 1.3 * (1 - step / steps))
        )
        for optimiser in optimisers
    ]
    total = torch.zeros(HEADS)
    for step in range(1, steps + 1):
        mv, *labels = map(torch.from_numpy, examples.batch(_BATCH))
        logits = forward(weights, mv, quick=True)
        heads, somewhere = _losses(*logits, *(each.transpose(0, 1) for each in labels))
        (heads @ _HEAD_WEIGHTS + _SOMEWHERE_WEIGHT * somewhere).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 2.0, foreach=True)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        total += heads.detach()
        if step % _REPORT_EVERY == 0:
            mean = (total / _REPORT_EVERY).numpy().round(4)
            print(f"step {step}: loss of each head {mean}", flush=True)
            total.zero_()
    return {name: value.detach().numpy().astype(np.float16) for name, value in weights.items()}
