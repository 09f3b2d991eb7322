"""python -m benchmarks.files [memory] [limits]

Each file is read in a process of its own, which may take 1 GiB more and 60 s of CPU time. The
figures go into docs/programmer/files.md.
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

from benchmarks.pages import publish, table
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
        outcome = "refused: " + str(error).rpartition(str(path.parent))[2].partition(": ")[2][:90]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return outcome, time.process_time() - began, (peak - memory.rss) / 1e6


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        return process.submit(function, *arguments).result()


def measured(maker):
    with tempfile.TemporaryDirectory() as folder:
        results = {}
        for name, path in apart(made, maker, Path(folder)).items():
            outcome, cpu_s, mb = results[name] = apart(attempt, path)
            print(f"{name:<34}{cpu_s:5.1f} s {mb:+6.0f} MB  {outcome}", flush=True)
        return results


def memory():
    results = measured("long_files")
    assert all(outcome.endswith("messages") for outcome, _, _ in results.values())
    return [(name, f"{cpu_s:.1f} s", f"{mb:.0f} MB") for name, (_, cpu_s, mb) in results.items()]


def limits():
    outcomes, cpu_s, mb = zip(*measured("files_past_limits").values(), strict=True)
    named = sum("at most" in outcome or "too deeply" in outcome for outcome in outcomes)
    what = f"{len(outcomes)} files past a limit, of which {named} are refused by naming it"
    return [(what, f"{max(cpu_s):.1f} s at most", f"{max(mb):.0f} MB at most")]


def main(parts):
    for part in (memory, limits):
        if part.__name__ in (parts or [part.__name__]):
            publish("programmer/files.md", part.__name__, table(("Input", "CPU", "Memory"), part()))


if __name__ == "__main__":
    main(sys.argv[1:])
