import subprocess
import sys

from tests.support.commands import ROOT
from tests.support.needs import lacking


def test_damaged_input_gives_every_parser_a_result_or_a_clear_error_within_its_caps():
    if sys.platform != "linux":
        lacking("the caps on memory and time are Linux's")
    command = [sys.executable, "-m", "tests.support.fuzzing", "150"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.stdout == "7 parsers, 150 inputs each, 0 faults\n", result.stderr
