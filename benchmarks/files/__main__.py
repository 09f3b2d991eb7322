"""python -m benchmarks.files [memory] [limits]

Each file is read in a process of its own, which may take 1 GiB more and 60 s of CPU time.
"""

import logging
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import edfio  # noqa: F401  (the readers load these on first use, which is not what is measured)
import psutil
import wfdb  # noqa: F401

from domain.errors import InputError
from importers.detect import open_sources
from importers.site_file import read_site


def made(maker, folder):
    from benchmarks.files import inputs

    return getattr(inputs, maker)(folder)


def attempt(path):
    """What came of it, the CPU time, and the growth of the peak of resident memory in MB."""
    logging.disable(logging.WARNING)
    memory, began = psutil.Process().memory_info(), time.process_time()
    resource.setrlimit(resource.RLIMIT_AS, (memory.vms + (1 << 30),) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    try:
        if "site" in path.name:
            outcome = read_site(path) and "read"
        else:
            streams = [source.read() for source in open_sources([path])]
            for stream in streams:  # the records of a folder play side by side
                next(stream)
            outcome = f"{1 + sum(1 for _ in streams[0]):,} messages"
    except InputError as error:
        outcome = "refused: " + str(error).rpartition(str(path.parent))[2].partition(": ")[2][:70]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return outcome, time.process_time() - began, (peak - memory.rss) / 1e6


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        return process.submit(function, *arguments).result()


def main(parts):
    for part in parts or ("memory", "limits"):
        with tempfile.TemporaryDirectory() as folder:
            if part == "memory":
                files = apart(made, "long_files", Path(folder))
            else:
                files = {p.name: p for p in apart(made, "files_past_limits", Path(folder))}
            for name, path in files.items():
                outcome, cpu_s, mb = apart(attempt, path)
                print(f"{name:<34}{cpu_s:5.1f} s {mb:+6.0f} MB  {outcome}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
