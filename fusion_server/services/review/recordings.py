"""Which recordings this server reviews: its own ward's, or those that `replay` was given."""

from dataclasses import dataclass
from pathlib import Path

from domain.site import Site
from fusion_server.review.opening import names_in
from fusion_server.review.tasks import Library


@dataclass(kw_only=True)
class Reviewed:
    paths: list[Path]
    data_dir: Path | None  # whose database knows who did what
    growing: bool = True  # more is still being recorded
    # For `replay`, which plays by itself.
    starts_at: float | None = None
    speed: float = 1.0

    def library(self, today: Site) -> Library:
        return Library(
            paths=[str(path) for path in self.paths],
            names=names_in(today),
            data_dir=None if self.data_dir is None else str(self.data_dir),
            site=today.without_names(),
        )
