"""Read and edit the site, its floor picture, and the file that holds both."""

from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from domain.site import Site
from domain.site_edits import Edit
from fusion_server.api.answers import RAW_BODY, as_download, as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Administrator, AnyViewer
from fusion_server.services.site_editing import SiteEditing

router = APIRouter(prefix="/api/site", tags=["site"])
Service = Annotated[SiteEditing, provided(lambda services: services.site)]


class SiteEdit(BaseModel):
    model_config = ConfigDict(extra="forbid")

    part: str = Field(description="A field of the site, such as zones or time_zone.")
    id: str | None = Field(None, description="Which zone, rule, person or scanner.")
    was: Any = Field(None, description="What you last read. Leave it out to overwrite.")
    now: Any = Field(description="The new value, or only some of its fields. Null deletes.")


@router.get("")
async def read_site(site: Service, _: Administrator) -> Response:
    """The whole site. `/api/site/schema` describes it."""
    return as_json(await site.read())


@router.get("/schema")
async def site_schema(_: Administrator) -> Response:
    """The site's JSON Schema."""
    return as_json(msgspec.json.schema(Site))


@router.get("/choices")
async def choices(site: Service, _: Administrator) -> Response:
    """The time zones, and each stage's methods."""
    return as_json(await site.choices())


@router.patch("")
async def edit_site(edits: list[SiteEdit], site: Service, actor: Administrator) -> Response:
    """Apply every edit or none, and answer with the site.

    422 and 409 carry `fields`, a message for each field at fault. 409 means that someone else has
    changed a field since you read it.
    """
    return as_json(
        await site.edit(actor, [Edit(**e.model_dump(exclude_unset=True)) for e in edits])
    )


@router.get("/picture")
async def picture(site: Service, _: AnyViewer) -> Response:
    """The floor picture, as PNG."""
    return Response(await site.picture(), media_type="image/png")


@router.post("/picture", openapi_extra=RAW_BODY)
async def upload_picture(request: Request, site: Service, _: Administrator) -> Response:
    """Store a picture. It shows once the site's `picture` names its digest."""
    return as_json(await site.store_picture(await request.body()))


@router.get("/file")
async def download_site(site: Service, actor: Administrator) -> Response:
    """The site as one readable file. It holds residents' profiles, and no password or token."""
    return as_download(await site.export_file(actor), "site.json", "application/json")


@router.put("/file", openapi_extra=RAW_BODY)
async def upload_site(
    request: Request, site: Service, actor: Administrator, people: bool | None = None
) -> Response:
    """Replace the site. The file's people are taken if `people` is true, or the ward has none."""
    return as_json(await site.import_file(actor, await request.body(), people=people))
