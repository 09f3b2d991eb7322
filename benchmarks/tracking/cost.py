"""What a scan costs, from its arrival to the tracks that follow from it."""

import time

import numpy as np

from benchmarks.tracking.paths import SITE, Walk, cast, follow
from domain.site import Site


def scan_ms(walks: list[Walk], beams: int, people: int = 10, steps: int = 400) -> float:
    """The CPU time of one scanner's scan, with the people of several recordings in one room."""
    span = slice(100, 100 + steps)
    places = np.hstack([walk.places[span] for walk in walks])[:, :people]
    site = Site(walls=SITE.walls, scanners=SITE.scanners[:1])
    frames = cast(Walk(walks[0].times[span], places), site=site, beams=beams)
    start = time.process_time()
    follow(frames, site)
    return 1000 * (time.process_time() - start) / steps
