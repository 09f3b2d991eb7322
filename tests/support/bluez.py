"""A stand-in for BlueZ on a D-Bus of its own, which the real bleak and habluetooth talk to."""

import asyncio
import os
import shutil
import subprocess
from contextlib import asynccontextmanager
from unittest import mock

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from tests.support.bluetooth import NeedsPairing
from tests.support.needs import lacking
from tests.support.proxies import running, several_nodes_and_no_adapter

ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
_MANAGER, _PROPERTIES = "org.freedesktop.DBus.ObjectManager", "org.freedesktop.DBus.Properties"
_SIGNATURES = {bool: "b", int: "n", str: "s", list: "as", bytes: "ay"}
_CONFIG = """<busconfig><listen>unix:path={}</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


@asynccontextmanager
async def bluez(folder, wearables):
    if not shutil.which("dbus-daemon"):
        lacking("no dbus-daemon; install it to test Bluetooth adapters")
    (folder / "bus.conf").write_text(_CONFIG.format(folder / "bus"))
    command = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={folder}/bus.conf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            address = daemon.stdout.readline().strip()
            with (
                mock.patch.dict(os.environ, DBUS_SYSTEM_BUS_ADDRESS=address),
                mock.patch("bluetooth_adapters.systems.linux.get_adapters_from_hci", dict),
                mock.patch("habluetooth.scanner_bleak.async_reset_adapter", mock.AsyncMock()),
                several_nodes_and_no_adapter(),
            ):
                stack = MockBlueZ(await MessageBus(bus_address=address).connect(), wearables)
                await stack.bus.request_name("org.bluez")
                async with running(stack.listen_to_the_air()):
                    yield stack
        finally:
            daemon.terminate()


def _variants(values):
    def variant(name, value):
        is_path = name in ("Adapter", "Device", "Service")
        return Variant("o" if is_path else _SIGNATURES[type(value)], value)

    return {name: variant(name, value) for name, value in values.items()}


class MockAdapter:
    def __init__(self, stack, number, rssi):
        self.stack, self.path, self.rssi = stack, f"/org/bluez/hci{number}", rssi
        self.discovering = False

    def path_of(self, wearable):
        return f"{self.path}/dev_{wearable.address.replace(':', '_')}"

    def hear(self, wearable):
        if (path := self.path_of(wearable)) in self.stack.objects:
            self.stack.change(path, DEVICE, RSSI=self.rssi)
            return
        about = {"Address": wearable.address, "Name": wearable.name, "Alias": wearable.name}
        about |= {"AddressType": "random", "Adapter": self.path, "UUIDs": list(wearable.services)}
        flags = dict.fromkeys(("Connected", "ServicesResolved", "Paired", "Trusted"), False)
        self.stack.add(path, DEVICE, (self, wearable), RSSI=self.rssi, **about, **flags)

    def hold(self, wearable):
        stack, path = self.stack, self.path_of(wearable)
        wearable.connect(self)
        stack.change(path, DEVICE, Connected=True)
        for number, (uuid, parts) in enumerate(wearable.services.items(), start=1):
            service = f"{path}/service{number:03}0"
            stack.add(service, SERVICE, None, UUID=uuid, Device=path, Primary=True)
            for handle, part in enumerate(parts, start=1):
                about = {"UUID": part, "Service": service, "Flags": ["read", "write", "notify"]}
                at = f"{service}/char{number:03}{handle}"
                stack.add(at, CHARACTERISTIC, (self, wearable), **about, Value=b"")
        stack.change(path, DEVICE, ServicesResolved=True)

    def release(self, wearable):
        wearable.holder = None
        self.stack.change(self.path_of(wearable), DEVICE, ServicesResolved=False, Connected=False)

    def notify(self, wearable, uuid, data):
        for path, interfaces in self.stack.objects.items():
            is_it = interfaces.get(CHARACTERISTIC, {}).get("UUID") == Variant("s", uuid)
            if is_it and path.startswith(self.path_of(wearable)):
                self.stack.change(path, CHARACTERISTIC, Value=data)


class MockBlueZ:
    def __init__(self, bus, wearables):
        self.bus, self.wearables, self.adapters = bus, wearables, []
        self.objects, self._behind = {}, {}
        bus.add_message_handler(self._answer)

    def plug_in(self, rssi=-50):
        number = len(self.adapters)
        self.adapters.append(adapter := MockAdapter(self, number, rssi))
        about = {"Address": f"E1:00:00:00:00:0{number}", "Powered": True, "Roles": ["central"]}
        self.add(adapter.path, ADAPTER, (adapter, None), **about)
        return adapter

    async def listen_to_the_air(self):
        while True:
            for adapter in self.adapters:
                for wearable in self.wearables:
                    if adapter.discovering and not wearable.holder:
                        adapter.hear(wearable)
            await asyncio.sleep(0.1)

    def add(self, path, interface, behind, **values):
        self.objects[path], self._behind[path] = {interface: _variants(values)}, behind
        body = [path, self.objects[path]]
        self.bus.send(Message.new_signal("/", _MANAGER, "InterfacesAdded", "oa{sa{sv}}", body))

    def change(self, path, interface, **values):
        self.objects[path][interface] |= _variants(values)
        body = [interface, _variants(values), []]
        self.bus.send(Message.new_signal(path, _PROPERTIES, "PropertiesChanged", "sa{sv}as", body))

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [self.objects])
        adapter, wearable = self._behind[call.path]
        uuid = self.objects[call.path].get(CHARACTERISTIC, {}).get("UUID")
        match call.member:
            case "StartDiscovery" | "StopDiscovery":
                adapter.discovering = call.member == "StartDiscovery"
            case "Connect":
                adapter.hold(wearable)
            case "Disconnect":
                adapter.release(wearable)
            case "Pair":
                wearable.locked = False
                self.change(call.path, DEVICE, Paired=True)
            case "Get":
                interface, name = call.body
                return Message.new_method_return(
                    call, "v", [self.objects[call.path][interface][name]]
                )
            case "StartNotify":
                wearable.subscribed.add(uuid.value)
            case "ReadValue":
                return Message.new_method_return(call, "ay", [wearable.values[uuid.value]])
            case "WriteValue":
                try:
                    wearable.write(uuid.value, bytes(call.body[0]))
                except NeedsPairing:
                    return Message.new_error(call, "org.bluez.Error.NotPermitted", "Not paired")
        return Message.new_method_return(call)
