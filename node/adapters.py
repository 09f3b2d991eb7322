"""This machine's own Bluetooth adapters, which may be plugged in and out."""

import asyncio
from collections.abc import Mapping
from contextlib import AsyncExitStack

from habluetooth import BluetoothScanningMode, HaScanner, ScannerStartError

from node.radio_specs import EVERY_ADAPTER, Adapter
from node.radios import FAULTS, Radios
from node.readers import Narrator

_LOOK_EVERY_S = 10.0
_CURE = (
    "Is there an adapter, and is it on? "
    "On Linux, try `bluetoothctl power on` and `rfkill unblock bluetooth`."
)


async def use_adapters(radios: Radios, wanted: Mapping[str, Adapter]) -> None:
    """`wanted` is by name or address. Runs until it is cancelled."""
    say = Narrator("Bluetooth")
    in_use: dict[tuple[str, str], AsyncExitStack] = {}  # by name and address
    try:
        while True:
            try:
                faults = await _follow(radios, wanted, in_use)
            except Exception as error:  # each system's Bluetooth stack has errors of its own
                faults = [str(error) or type(error).__name__]
            if faults:
                say(f"{'; '.join(faults)}. {_CURE} Still trying.")
            else:
                say(f"listening on {', '.join(name for name, _ in in_use)}")
            await asyncio.sleep(_LOOK_EVERY_S)
    finally:
        for stack in in_use.values():
            await stack.aclose()


async def _follow(
    radios: Radios, wanted: Mapping[str, Adapter], in_use: dict[tuple[str, str], AsyncExitStack]
) -> list[str]:
    """Start the adapters that have come, drop those that have gone, and return what is wrong."""
    found = await radios.manager.async_get_bluetooth_adapters(cached=False)
    present = {(name, it["address"]) for name, it in found.items() if it.get("powered", True)}
    for gone in in_use.keys() - present:
        await in_use.pop(gone).aclose()
    faults = []
    for name, address in sorted(present - in_use.keys()):
        if adapter := wanted.get(name) or wanted.get(address) or wanted.get(EVERY_ADAPTER):
            try:
                in_use[name, address] = await _start(radios, name, address, adapter)
            except (ScannerStartError, RuntimeError, *FAULTS) as error:
                faults.append(str(error) or f"{name} does not answer")
    known = {each for pair in present for each in pair} | ({EVERY_ADAPTER} if present else set())
    for name in sorted(wanted.keys() - known):
        faults.append("no adapter is on" if name == EVERY_ADAPTER else f"{name} is not on")
    return faults


async def _start(radios: Radios, name: str, address: str, adapter: Adapter) -> AsyncExitStack:
    await radios.manager.slot_manager.async_setup()
    scanner = HaScanner(BluetoothScanningMode.ACTIVE, name, address)
    async with AsyncExitStack() as stack:
        stack.enter_context(radios.using(scanner, name, adapter.place, adapter.slots))
        stack.push_async_callback(scanner.async_stop)
        await scanner.async_start()
        await radios.close_stale_links()
        return stack.pop_all()
