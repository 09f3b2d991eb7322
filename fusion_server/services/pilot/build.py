"""The pilot's services."""

import asyncio

from domain.site import Site
from fusion_server.pilot.places import UNDRAWN, PlaceCover, Sight, cover
from fusion_server.pilot.proposal import HIGH_M, LOW_M, NODE_HEIGHT_M, Proposal, propose
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.services.messages import Messages
from fusion_server.services.pilot.commissioning import Commissioning
from fusion_server.services.pilot.load import Load
from fusion_server.services.pilot.trying import Trying
from fusion_server.services.review.jobs import ReviewJobs

__all__ = [
    "HIGH_M",
    "LOW_M",
    "NODE_HEIGHT_M",
    "UNDRAWN",
    "Pilot",
    "PlaceCover",
    "Proposal",
    "Sight",
]


class Pilot:
    def __init__(
        self, hub: Hub, audit: Audit, messages: Messages, jobs: ReviewJobs, *, simulated: bool
    ) -> None:
        self._hub, self._audit, self.simulated = hub, audit, simulated
        self.rooms = Commissioning(hub, audit, messages)
        self.load = Load(hub, audit)
        self.trying = Trying(jobs)

    async def plan(self) -> tuple[Proposal, list[PlaceCover], list[PlaceCover]]:
        """A proposal, and what is seen without it and with it."""

        def work(site: Site) -> tuple[Proposal, list[PlaceCover], list[PlaceCover]]:
            proposal = propose(site)
            return proposal, cover(site), cover(proposal.site)

        return await asyncio.to_thread(work, self._hub.site)

    async def set_trial(self, actor: Actor, *, running: bool) -> None:
        hub = self._hub
        hub.check_changeable()
        if hub.site.in_trial != running:
            await hub.change_site(lambda site: site.with_trial(running, hub.now()))
            await self._audit.note(actor, "trial.started" if running else "trial.ended")
