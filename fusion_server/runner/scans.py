"""Every scanner's scans at the edge, thinned to what is news before the ward is fed them."""

from collections import defaultdict

from msgspec.structs import replace

from domain.messages import Scan
from domain.site import Site
from lidar.thinning import ScanThinner


class EdgeScans:
    def __init__(self, site: Site) -> None:
        self._thinners: defaultdict[str, ScanThinner] = defaultdict(ScanThinner)
        self._latest: dict[str, Scan] = {}
        self.configure(site)

    def configure(self, site: Site) -> None:
        self._low = {scanner.device for scanner in site.scanners if scanner.is_low}
        self.refresh()  # a room may have become private, and no old beam of it may be repeated

    def refresh(self) -> None:
        for thinner in self._thinners.values():
            thinner.refresh()

    def forget(self, device: str) -> None:
        self._thinners.pop(device, None)
        self._latest.pop(device, None)

    def thin(self, scan: Scan) -> Scan | None:
        if not scan.unchanged:
            self._latest[scan.device] = scan
        return self._thinners[scan.device].thin(scan, low=scan.device in self._low)

    def whole(self, scan: Scan) -> Scan | None:
        """The scan with its beams, which are the last that came if it says `unchanged`."""
        latest = self._latest.get(scan.device)
        return latest and replace(latest, t=scan.t, sent=scan.sent)
