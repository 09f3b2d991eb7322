"""Feed the demo's ward from the simulator, and give its residents a night to look back on."""

import asyncio

from domain.inputs import decode_input
from fusion_server.runner.children import running_child
from fusion_server.runner.feeds import feed_live
from fusion_server.runner.hub import Hub
from wardwatch.demo.simulation import Simulation

_RECORDS_AFTER_S = 4.0


async def simulate(hub: Hub, simulation: Simulation) -> None:
    while not hub.ward.running:
        await asyncio.sleep(0.05)
    inputs = map(decode_input, simulation.encoded_inputs(hub.now()))
    await asyncio.gather(feed_live(hub, inputs), _add_simulated_night(hub))


async def _add_simulated_night(hub: Hub) -> None:
    """Later, and in another process, so that the display does not wait."""
    await asyncio.sleep(_RECORDS_AFTER_S)
    arguments = str(hub.data_dir), str(hub.now())
    for part in ("records", "nursing", "past_week", "room_tests"):
        async with running_child(f"wardwatch.demo.{part}", *arguments, ending="kill") as child:
            await child.exited.wait()
