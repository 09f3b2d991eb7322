"""Build every service, and start every background job. What a mode changes is decided here."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path

from sqlalchemy import Engine

from domain.mode import Mode
from fusion_server.facility.link import BrokerLink
from fusion_server.facility.nodes import NodeBoard
from fusion_server.live.aliases import Aliases
from fusion_server.live.display import Display
from fusion_server.notify.composer import Composer
from fusion_server.notify.courier import Courier
from fusion_server.notify.night_check import NightCheck
from fusion_server.records.record_keeper import RecordKeeper
from fusion_server.runner.clock import Clock
from fusion_server.runner.hub import Hub, ReplayHub
from fusion_server.services.accounts import Accounts
from fusion_server.services.alarm_strips import StripKeeper
from fusion_server.services.alarms import Alarms
from fusion_server.services.audit import Audit
from fusion_server.services.daily_care import DailyCare
from fusion_server.services.devices import Devices
from fusion_server.services.erasure import Erasure
from fusion_server.services.facility import Facility
from fusion_server.services.health_records import HealthRecords
from fusion_server.services.ingest import Ingest
from fusion_server.services.messages import Messages
from fusion_server.services.nursing.build import Nursing
from fusion_server.services.people import People
from fusion_server.services.people_roster import Roster
from fusion_server.services.pilot.build import Pilot
from fusion_server.services.pocket.answers import Answers
from fusion_server.services.pocket.own_phones import OwnPhones
from fusion_server.services.readiness import Readiness
from fusion_server.services.record_entries import RecordEntries
from fusion_server.services.review.custodian import RecordingCustodian
from fusion_server.services.review.incidents import Incidents
from fusion_server.services.review.jobs import ReviewJobs
from fusion_server.services.review.recordings import Reviewed
from fusion_server.services.review.replays import Replays
from fusion_server.services.sessions import Sessions
from fusion_server.services.shifts import Shifts
from fusion_server.services.site_editing import SiteEditing
from fusion_server.services.straps import Straps
from fusion_server.services.streams import Streams
from fusion_server.services.survey import Survey
from fusion_server.services.tracks import Tracks
from fusion_server.services.twelve_leads import TwelveLeads
from fusion_server.services.wearer_page import WearerPage
from fusion_server.store.message_keys import load_keys
from recordings import FOLDER

log = logging.getLogger(__name__)

Job = Callable[[], Awaitable[None]]


class Services:
    def __init__(self, db: Engine, data_dir: Path, mode: Mode, clock: Clock) -> None:
        real, simulated = mode is Mode.LIVE, mode is Mode.DEMO
        self.is_replay = mode is Mode.REPLAY

        self.hub = hub = (ReplayHub if self.is_replay else Hub)(db, data_dir, clock)
        self.display = display = Display(hub.site, hub.alarms.open())
        keeper, strips = RecordKeeper(tidies=real), StripKeeper(db, display)
        hub.input_listeners += [display.add_input, keeper.add_input]
        hub.event_listeners += [display.add_event, keeper.add_event, strips.add_event]

        self.audit = audit = Audit(hub)
        self.sessions = Sessions(hub, audit, trusts_this_machine=not real)
        self.accounts = Accounts(hub, audit)
        self.site = SiteEditing(hub, audit)
        self.survey = Survey(hub)
        self.care = DailyCare(hub, display)
        self.devices = Devices(hub, display, audit, self.care)
        nodes = NodeBoard(hub)
        self.straps = Straps(hub, audit, nodes, self.devices)
        self.ingest = Ingest(hub, nodes)
        self.readiness = Readiness(hub, display)

        self.aliases = aliases = Aliases(load_keys(db).buttons)
        self.alarms = alarms = Alarms(hub, display, aliases)
        self.tracks = Tracks(hub, display, audit)
        self.streams = Streams(hub, display, self.care, mode, aliases)
        self.shifts = Shifts(hub, display)
        self.records = HealthRecords(hub, display, audit, keeper, simulated=simulated)
        self.entries = RecordEntries(hub, audit, self.records)
        self.nursing = nursing = Nursing(hub, display, audit, self.site, simulated=simulated)
        self.entries.observation_listeners.append(nursing.reminders.refresh)
        if not self.is_replay:
            hub.event_listeners.append(nursing.checks.add_event)
        self.twelve_leads = TwelveLeads(hub, audit, keeper.patches, simulated=simulated)

        self.reviewed = Reviewed(paths=[data_dir / FOLDER], data_dir=data_dir)
        self.replays = Replays(hub, audit, self.reviewed)
        self.review_jobs = ReviewJobs(hub, audit, self.reviewed)
        self.incidents = Incidents(hub, audit, self.reviewed)
        self.people = People(hub, display, audit, self.review_jobs)
        self.roster = Roster(hub, self.care)
        self.erasure = Erasure(hub, self.people, self.devices)

        composer = Composer(hub)
        courier = Courier(hub, display, composer) if real else None
        link = BrokerLink(hub, display, alarms.act_for_another_ward, nodes)
        self.messages = Messages(hub, audit, courier)
        self.answers = Answers(hub, display, alarms, composer)
        self.own_phones = OwnPhones(hub, audit, self.messages, sends=real)
        self.wearer_page = WearerPage(hub, display, composer.positions, courier)
        self.pilot = Pilot(hub, audit, self.messages, self.review_jobs, simulated=simulated)
        self.facility = Facility(hub, link)

        self.jobs: list[Job] = [
            hub.run,
            strips.run,
            alarms.show_who_answered,
            partial(keeper.run, hub),
            self.review_jobs.expire_results,
        ]
        if not self.is_replay:
            self.jobs += [
                RecordingCustodian(hub, self.review_jobs).run,
                self.shifts.count_monitored_time,
                self.erasure.run,
                nodes.run,
                self.people.expire_records,
                nursing.checks.keep_saving,
                nursing.register.count_bed_days,
            ]
        if courier:
            self.jobs += [
                courier.run,
                NightCheck(hub, courier, self.facility.is_facility_page).run,
                link.run,
                self.streams.watch_for_silence,
                self.devices.forget_revoked,
            ]

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        tasks = [asyncio.create_task(_keep_running(job)) for job in self.jobs]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)


async def _keep_running(job: Job) -> None:
    while True:
        try:
            return await job()
        except Exception:
            log.exception("a background job failed, and is being restarted")
            await asyncio.sleep(1)
