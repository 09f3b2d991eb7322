"""The flags that name a machine's own devices, for `node` and `try`."""

from typing import Annotated, Any

import typer


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel="Devices (each may repeat)"
    )


_Many = list[str] | None
Scanners = Annotated[
    _Many, _option("--scanner", "NAME[=PORT]", "An RPLiDAR; PORT may be a serial number.")
]
Ble = Annotated[
    _Many, _option("--ble", "NAME=ADDRESS", "A Bluetooth strap, oximeter or thermometer.")
]
Adapters = Annotated[
    _Many,
    _option("--adapter", "hci0|all", "Hold the ward's straps on it. Options: ,slots= ,place="),
]
Proxies = Annotated[
    _Many,
    _option("--proxy", "HOST", "The same, on an ESPHome proxy. Options: ,place= ,key= ,port="),
]
Serial = Annotated[
    _Many, _option("--serial", "NAME=PORT", "Checked packets. Options: ,baud= ,highpass=")
]
Lines = Annotated[
    _Many,
    _option(
        "--lines",
        "NAME=PORT",
        "Lines of numbers. Options: ,gain= ,baud= ,rate= ,columns= ,accel= ,highpass=",
    ),
]
Ad8232 = Annotated[
    _Many,
    _option(
        "--ad8232", "NAME", "An AD8232 on this Pi. Options: ,channel= ,lo+= ,lo-= ,gain= ,highpass="
    ),
]
