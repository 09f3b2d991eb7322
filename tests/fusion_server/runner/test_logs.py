import subprocess
import sys

import pytest

from tests.support.commands import ROOT

FORGETS = """
import asyncio, aiomqtt
from fusion_server.runner.logs import configure_logs

async def main():
    asyncio.Future().set_exception({error}("lost"))

configure_logs()
asyncio.run(main())
"""


@pytest.mark.parametrize(("error", "logged"), [("aiomqtt.MqttError", False), ("OSError", True)])
def test_a_lost_broker_is_not_logged_as_a_fault_in_the_code(error, logged):
    command = [sys.executable, "-c", FORGETS.format(error=error)]
    log = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert ("Traceback" in log) == logged
