"""The nursing services, which share one way of reminding the ward."""

from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.services.audit import Audit
from fusion_server.services.nursing.care_plans import CarePlans
from fusion_server.services.nursing.falls import Falls
from fusion_server.services.nursing.night_chart import NightCharts
from fusion_server.services.nursing.night_checks import NightChecks
from fusion_server.services.nursing.register import FallsRegister
from fusion_server.services.nursing.reminders import Reminders
from fusion_server.services.nursing.telling import Tellings
from fusion_server.services.site_editing import SiteEditing


class Nursing:
    def __init__(
        self, hub: Hub, display: Display, audit: Audit, site: SiteEditing, *, simulated: bool
    ) -> None:
        self.simulated = simulated
        self.reminders = reminders = Reminders(hub)
        self.checks = NightChecks(hub, display, audit, reminders)
        self.charts = NightCharts(hub, audit)
        self.falls = Falls(hub, audit, reminders)
        self.register = FallsRegister(hub, audit, simulated=simulated)
        self.tellings = Tellings(hub, audit)
        self.plans = CarePlans(hub, audit, site)
