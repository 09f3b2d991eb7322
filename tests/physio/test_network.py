import numpy as np
import pytest

from physio.waveform.network import WEIGHTS, Network
from tests.support.hearts import ecg


def test_the_stream_gives_what_training_computed():
    torch = pytest.importorskip("torch", reason="only training needs PyTorch")
    from benchmarks.heart.training.network import forward

    mv = ecg(12, 128, vf=(6, 12))
    with np.load(WEIGHTS) as file:
        weights = {name: torch.tensor(file[name]).float() for name in file}
    frames, hops = (
        x[:, 0].sigmoid().numpy() for x in forward(weights, torch.tensor(mv).float()[None])
    )
    stream, padded = Network(), np.pad(mv, (64, 0), "edge")
    steps = [stream.step(padded[: stop + 128]) for stop in range(0, len(mv), 64)]
    assert np.concatenate([odds for odds, _ in steps]) == pytest.approx(frames, abs=1e-3)
    assert np.array([rhythm for _, rhythm in steps]) == pytest.approx(hops, abs=1e-3)
