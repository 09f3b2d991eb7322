"""ESPHome Bluetooth proxies, each of which lends the node its radio over the network.

bleak-esphome's own connection manager waits up to a minute between tries and 90 s for a dead link,
during which the proxy's straps would be unwatched.
"""

import asyncio
import logging

from aioesphomeapi.client import APIClient
from aioesphomeapi.core import APIConnectionError
from bleak_esphome import connect_scanner

from domain.errors import InputError
from node.radio_specs import Proxy
from node.radios import Radios
from node.readers import Narrator, Say

log = logging.getLogger(__name__)

_RETRY_S = 2.0
_KEEPALIVE_S = 2.0  # the library gives up after 4.5 of these


async def use_proxy(radios: Radios, proxy: Proxy) -> None:
    """Runs until it is cancelled."""
    say = Narrator(f"proxy {proxy.host}")
    logging.getLogger("aioesphomeapi").setLevel(logging.CRITICAL)  # it would repeat each retry
    while True:
        client = APIClient(proxy.host, proxy.port, noise_psk=proxy.key, keepalive=_KEEPALIVE_S)
        try:
            await _lend(radios, proxy, client, say)
            say("the connection was lost. Still trying.")
        except (APIConnectionError, InputError) as error:
            say(f"{error}. Still trying.")
        except Exception:  # the other radios must go on
            log.exception("the proxy %s failed", proxy.host)
        finally:
            await client.disconnect(force=True)
        await asyncio.sleep(_RETRY_S)


async def _lend(radios: Radios, proxy: Proxy, client: APIClient, say: Say) -> None:
    lost = asyncio.Event()

    async def note_loss(_expected: bool) -> None:
        lost.set()

    await client.connect(on_stop=note_loss, login=True)
    about = await client.device_info()
    parts = connect_scanner(client, about, available=True)
    if not (parts.scanner and parts.scanner.connectable):
        raise InputError("it makes no connections; give its bluetooth_proxy `active: true`")
    with radios.using(parts.scanner, about.name[:64], proxy.place):
        try:
            say("connected")
            await lost.wait()
        finally:
            parts.bluetooth_device.async_set_unavailable()
            for end_link in list(parts.disconnect_callbacks):
                end_link()
