"""A home as separate processes: two wards, a node, the facility page, and their broker."""

import subprocess
from contextlib import ExitStack

import httpx
import psutil

from domain.broker import parse_broker
from domain.site import Person, Scanner, Site
from fusion_server.store.database import open_database
from fusion_server.store.membership import Membership, save_membership
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from simulator.rplidar.emulator import ScannerEmulator
from tests.support.accounts import signed_in_client
from tests.support.broker import Broker, Cable, free_port
from tests.support.commands import COMMAND, ROOT, running_on
from tests.support.wearable import Wearable

RESIDENTS = {"ann": "Ann Lee", "bob": "Bob Ng", "cy": "Cy Rao", "di": "Di Ruiz"}
RESIDENTS |= {"eve": "Eve Kim", "flo": "Flo Diaz"}


class Member:
    """One `wardwatch serve` that has joined the broker."""

    def __init__(self, folder, site, broker_url, ca, ward, clock):
        self._clock = clock
        self.folder, self._port, self._stack = folder, free_port(), ExitStack()
        db = open_database(folder)
        change_site(db, lambda _: site)
        save_membership(db, Membership(parse_broker(broker_url, ca), ward))
        self.token = add_token(db, "hall", [f"{person}-tag" for person in RESIDENTS])
        db.dispose()

    def start(self):
        serving = running_on(self._clock, "serve", "--data", self.folder, port=self._port)
        self.server = self._stack.enter_context(serving)
        self.api = self._stack.enter_context(signed_in_client(self.server, self.folder))

    def stop(self):
        self._stack.close()

    def processes(self):
        return psutil.Process(self.server.process.pid), self.server.ward_process()

    def alarms(self, kind, **fields):
        """Its open alarms of one kind whose cause still holds."""
        wanted = {"kind": kind, "ended_at": None} | fields
        try:
            alarms = self.api.get("/api/alarms").raise_for_status().json()
        except httpx.TransportError:
            return []
        return [alarm for alarm in alarms if wanted.items() <= alarm.items()]

    def sees(self, ward):
        wards = self.api.get("/api/facility").raise_for_status().json()["wards"]
        return next((w for w in wards if w["ward"] == ward), {"link": None, "alarms": []})


class Home(ExitStack):
    def __init__(self, folder, clock):
        super().__init__()
        self.clock = clock
        self.broker = Broker(folder)
        self.cable = Cable(self.broker.port)  # between the east ward and the broker
        self._folder = folder

    def start_broker(self):
        self.broker.admit(
            *("--ward", "east", "--ward", "west", "--facility", "office"),
            *("--node", "east/hall", "--nurse-call", "calls"),
        )
        self.broker.start()
        self.callback(lambda: self.broker.kill())
        self.callback(self.cable.close)

    def start(self):
        people = tuple(Person(id=person, name=name) for person, name in RESIDENTS.items())
        east = Site(id="e", name="East wing", people=people, scanners=(Scanner(device="hall"),))
        for person in RESIDENTS:
            east = east.assign(f"{person}-tag", person, 0)
        self.scanner = self.enter_context(ScannerEmulator("A1"))
        self.start_node()
        self.callback(self.kill_node)
        self.east = self._join("east", east, self.cable.port)
        self.west = self._join("west", Site(id="w", name="West wing"))
        self.facility = self._join(None, Site(id="f", name="Facility"))

    def start_node(self):
        options = [
            "--server",
            self.broker.url(user="hall"),
            "--ca",
            self.broker.ca,
            "--ward",
            "east",
        ]
        options += ["--scanner", f"hall={self.scanner.port}", "--buffer", self._folder / "node.db"]
        self.node = subprocess.Popen([*COMMAND, "node", *options], cwd=ROOT)

    def wearable(self, person, member):
        """It talks to `member`, and its wearer is in VF."""
        wearable = Wearable(f"{person}-tag", member.server, member.token, self.clock.wall)
        wearable.in_vf = True
        return wearable

    def kill_node(self):
        self.node.kill()
        self.node.wait()

    def _join(self, ward, site, port=None):
        folder = self._folder / (ward or "facility")
        url = self.broker.url(port, ward or "office")
        member = Member(folder, site, url, self.broker.ca, ward, self.clock)
        self.callback(member.stop)
        member.start()
        return member
