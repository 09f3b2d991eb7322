"""Register, enrol, assign and revoke devices."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field

from domain.errors import NotFound
from fusion_server.api.answers import as_json
from fusion_server.api.credentials import address_of
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Administrator, Anyone
from fusion_server.services.devices import Devices

router = APIRouter(tags=["devices"])
Service = Annotated[Devices, provided(lambda services: services.devices)]


class Named(BaseModel):
    device: str


class NewToken(Named):
    also_for: list[str] = Field([], description="Other devices that the token speaks for.")
    viewer: bool = Field(False, description="The token only reads events.")
    straps: bool = Field(False, description="The token is a node's, and speaks for every strap.")


class Wearing(Named):
    person: str | None = Field(None, description="Null takes the device back.")
    resume: bool = Field(False, description="They moved out, and are back.")


class Code(BaseModel):
    code: str


@router.get("/api/devices")
async def list_devices(devices: Service, _: Administrator) -> Response:
    """Every device that is registered, assigned, placed or heard, with its battery and wearer."""
    return as_json(await devices.listed())


@router.post("/api/devices", status_code=201)
async def add_device(new: NewToken, devices: Service, actor: Administrator) -> Response:
    """Make a token, which is shown only this once."""
    made = await devices.add(
        actor, new.device, new.also_for, viewer=new.viewer, holds_straps=new.straps
    )
    return as_json(made, 201)


@router.post("/api/devices/assign", status_code=204)
async def assign(wearing: Wearing, devices: Service, actor: Administrator) -> None:
    """Hand a wearable to a person from now on. It takes no history along."""
    await devices.assign(actor, wearing.device, wearing.person, resume=wearing.resume)


@router.post("/api/devices/revoke", status_code=204)
async def revoke(named: Named, devices: Service, actor: Administrator) -> None:
    """Stop a device's token working, close its sockets, and take it back from its wearer."""
    await devices.revoke(actor, named.device)


@router.post("/api/devices/enrolment")
async def start_enrolment(
    wearing: Wearing, request: Request, devices: Service, actor: Administrator
) -> Response:
    """A link and its QR code, which give one phone the device's token within 15 minutes.

    With `person` left out, the device keeps its wearer.
    """
    if "person" in wearing.model_fields_set and (wearing.person or devices.wearer(wearing.device)):
        await devices.assign(actor, wearing.device, wearing.person, resume=wearing.resume)
    asked_at_url = str(request.base_url).rstrip("/")
    return as_json(await devices.start_enrolment(actor, wearing.device, asked_at_url))


@router.post("/api/enrol")
async def enrol(given: Code, request: Request, devices: Service, _: Anyone) -> Response:
    """Swap an enrolment code for the device's token."""
    return as_json(await devices.enrol(given.code, address_of(request)))


@router.get("/authority.crt")
async def authority(devices: Service, _: Anyone) -> FileResponse:
    """The certificate that a phone must trust, when Wardwatch made its own."""
    if (path := devices.authority()) is None:
        raise NotFound("This server has not made a certificate.")
    return FileResponse(path, media_type="application/x-x509-ca-cert")
