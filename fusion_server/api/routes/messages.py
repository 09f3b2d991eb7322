"""Set up and test the routes that messages take, and see what was sent."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Response

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Administrator
from fusion_server.services.messages import Messages

router = APIRouter(prefix="/api/messages", tags=["messages"])
Service = Annotated[Messages, provided(lambda services: services.messages)]


@router.get("")
async def overview(messages: Service, _: Administrator) -> Response:
    """An address may hold a password, so only its scheme comes back."""
    return as_json(await messages.overview())


@router.post("/routes")
async def add_route(
    fields: Annotated[dict[str, Any], Body()], messages: Service, actor: Administrator
) -> Response:
    """Takes `name`, `kind`, `url`, `level`, `priority`, `language`, `unconfirmed` and `ward_url`.
    A webhook's secret is in this answer, and in no later one."""
    route = await messages.add_route(actor, fields)
    return as_json({"id": route.id, "secret": route.secret})


@router.patch("/routes/{route_id}")
async def edit_route(
    route_id: str,
    fields: Annotated[dict[str, Any], Body()],
    messages: Service,
    actor: Administrator,
) -> None:
    """Takes any of the same fields but `kind`."""
    await messages.edit_route(actor, route_id, fields)


@router.delete("/routes/{route_id}")
async def remove_route(route_id: str, messages: Service, actor: Administrator) -> None:
    await messages.remove_route(actor, route_id)


@router.post("/routes/{route_id}/test")
async def try_route(route_id: str, messages: Service, _: Administrator) -> None:
    await messages.try_route(route_id)
