"""Print, as OpenAPI, the messages that pages receive. The browser's types are generated from it."""

import json

import msgspec

from domain.version import VERSION
from fusion_server.live.frames import LiveMessage
from fusion_server.live.recent import RecentVitals
from fusion_server.services.alarms import AlarmDetails
from fusion_server.services.nursing.telling import CareFacts
from fusion_server.services.pocket.answers import TicketView
from fusion_server.services.pocket.own_phones import PocketOverview
from fusion_server.services.sessions import SessionInfo

MESSAGES = (
    AlarmDetails,
    CareFacts,
    LiveMessage,
    PocketOverview,
    RecentVitals,
    SessionInfo,
    TicketView,
)

if __name__ == "__main__":
    _, schemas = msgspec.json.schema_components(
        MESSAGES, ref_template="#/components/schemas/{name}"
    )
    about = {"title": "Wardwatch's messages to the browser", "version": VERSION}
    print(json.dumps({"openapi": "3.1.0", "info": about, "components": {"schemas": schemas}}))
