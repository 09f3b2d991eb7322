"""The real courier and database, with a stand-in for the ward."""

import asyncio
import time
from types import SimpleNamespace

from domain.site import Site
from fusion_server.notify.composer import Composer
from fusion_server.notify.courier import Courier
from fusion_server.store.database import open_database


def courier_for(folder, site=None):
    """Returns it and its hub, whose `failing` has each list of failing routes."""
    failing = []
    hub = SimpleNamespace(
        db=open_database(folder),
        site=site or Site(),
        now=time.time,
        alarms=SimpleNamespace(open=list),
        report_devices=lambda _, routes: failing.append(routes),
        failing=failing,
    )
    composer = Composer(hub)
    composer.own_url = "http://127.0.0.1"
    return Courier(hub, SimpleNamespace(statuses={}), composer), hub


def run_until(courier, *steps):
    """Run it until each step in turn has returned something true."""

    async def shift():
        task = asyncio.create_task(courier.run())
        async with asyncio.timeout(90):
            for step in steps:
                while not await asyncio.to_thread(step):
                    assert not task.done(), task.result()
                    await asyncio.sleep(0.1)
        task.cancel()

    asyncio.run(shift())
