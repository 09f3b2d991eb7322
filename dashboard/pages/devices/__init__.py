"""Set-up, Devices: what the ward knows, straps heard nearby, and tokens."""

from dashboard.pages.devices.listing import PAGE

__all__ = ["PAGE"]
