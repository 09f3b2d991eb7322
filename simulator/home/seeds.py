"""Which homes may be tuned on, and which are kept for the published figures.

A seed fixes the layout, the residents and all that they do.
"""

from typing import Literal

Split = Literal["tuning", "test"]

TUNING_SEEDS = range(1000)
TEST_SEEDS = range(9000, 9300)
NAMING_SEEDS = range(9260, 9300)  # those of the test seeds on which names are scored
SEEDS: dict[Split, range] = {"tuning": TUNING_SEEDS, "test": TEST_SEEDS}


def split_of(seed: int) -> Split:
    for split, seeds in SEEDS.items():
        if seed in seeds:
            return split
    raise ValueError(
        f"seed {seed} is in neither the tuning {TUNING_SEEDS} nor the test {TEST_SEEDS}"
    )
