"""Keep the last seconds of every named ECG lead, and lay a wearer's leads on one clock."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Ecg
from domain.site import Site
from physio.leads.clock import PatchClock
from physio.leads.mapping import FS_HZ, standard_name

SHEET_S = 10.0
_KEPT_S = 20.0
_LIVE_S = 5.0
_LONGEST_HOLE_S = 0.021
_MOST_LEADS = 12


@dataclass
class _Patch:
    clock: PatchClock = field(default_factory=PatchClock)
    leads: dict[str, deque[tuple[float, Ecg]]] = field(default_factory=dict)


class Patches:
    """It listens beside the ward, not in it, so nothing made from it can reach an alarm."""

    def __init__(self) -> None:
        self._patches: dict[str, _Patch] = {}

    def add(self, stamped: Stamped) -> None:
        at, ecg = stamped
        if not isinstance(ecg, Ecg) or ecg.lead is None:
            return
        patch = self._patches.get(ecg.device) or self._patches.setdefault(ecg.device, _Patch())
        patch.clock.observe(ecg.last_t if ecg.sent is None else ecg.sent, at)
        if ecg.lead not in patch.leads and len(patch.leads) >= _MOST_LEADS:
            del patch.leads[min(patch.leads, key=lambda lead: patch.leads[lead][-1][0])]
        blocks = patch.leads.setdefault(ecg.lead, deque(maxlen=2000))
        blocks.append((at, ecg))
        while blocks[0][0] < at - _KEPT_S:
            blocks.popleft()

    def live(self, site: Site, person: str, now: float) -> dict[str, tuple[PatchClock, list[Ecg]]]:
        """The leads that this person's devices are sending."""
        return {
            standard_name(lead): (
                patch.clock,
                [
                    ecg
                    for at, ecg in blocks
                    if ecg.contact is not False and site.wearer(device, at) == person
                ],
            )
            for device, patch in self._patches.items()
            if site.wearer(device, now) == person
            for lead, blocks in patch.leads.items()
            if now - blocks[-1][0] <= _LIVE_S
        }

    def samples(
        self, site: Site, person: str, leads: tuple[str, ...], now: float
    ) -> dict[str, tuple[Floats, Floats]]:
        """Each lead's times on the ward's clock, and its samples."""
        live, found = self.live(site, person, now), {}
        for lead in leads:
            clock, blocks = live.get(lead, (None, []))
            if clock is None or not blocks:
                raise InputError(f"Not enough data: lead {lead} is not arriving.")
            t_s = np.concatenate([ecg.t + np.arange(len(ecg.mv)) / ecg.rate for ecg in blocks])
            t_s, mv = clock.to_receiver(t_s), np.concatenate([ecg.mv for ecg in blocks])
            good = ~np.isnan(mv) & (t_s > now - _KEPT_S)
            found[lead] = t_s[good], mv[good]
        return found


def on_one_clock(samples: dict[str, tuple[Floats, Floats]]) -> tuple[float, Floats]:
    """The start of the newest ten seconds that every lead covers, and a column for each lead."""
    from scipy.interpolate import CubicSpline

    end = min(t_s.max(initial=0.0) for t_s, _ in samples.values())
    even, columns = end - SHEET_S + np.arange(round(SHEET_S * FS_HZ)) / FS_HZ, []
    for lead, (t_s, mv) in samples.items():
        once = np.unique(np.round(t_s, 4), return_index=True)[1]
        t_s, mv = t_s[once], mv[once]
        holes = np.diff(t_s)[(t_s[1:] > even[0]) & (t_s[:-1] < end)]
        if not len(holes) or t_s[0] > even[0] or holes.max() > _LONGEST_HOLE_S:
            raise InputError(f"Not enough data: lead {lead} lacks {SHEET_S:.0f} unbroken seconds.")
        columns.append(CubicSpline(t_s, mv)(even))
        if np.ptp(columns[-1]) < 0.01:
            raise InputError(f"Not enough data: lead {lead} is flat. Is its patch on?")
    return float(even[0]), np.column_stack(columns)
