"""Staff confirm or correct the name on a track, or say that nobody is there."""

from typing import Annotated

from fastapi import APIRouter, Body

from domain.errors import InputError
from fusion_server.api.dependencies import KnownAliases, provided
from fusion_server.api.guards import Carer
from fusion_server.services.tracks import Tracks

router = APIRouter(prefix="/api/tracks", tags=["tracks"])
Service = Annotated[Tracks, provided(lambda services: services.tracks)]


@router.put("/{track}/name", status_code=204)
async def name_track(
    track: int,
    body: Annotated[dict[str, str | None], Body(examples=[{"person": "r7"}])],
    tracks: Service,
    aliases: KnownAliases,
    actor: Carer,
) -> None:
    """With a `person` of null, the name now shown is wrong and the right one is not known.

    A track that has ended gives 404, unless it has an open alarm. A body on the floor that never
    had a track is named by the negative `track` of its alarm.
    """
    if "person" not in body:
        raise InputError('Say who it is as "person", or null if you do not know.')
    await tracks.name(actor, track, body["person"] and aliases.meant(body["person"]))


@router.delete("/{track}", status_code=204)
async def clear_track(track: int, tracks: Service, actor: Carer) -> None:
    await tracks.clear(actor, track)
