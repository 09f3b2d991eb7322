"""From what a service returns, or refuses, to an HTTP response."""

import msgspec
from fastapi.responses import JSONResponse, Response
from starlette.requests import HTTPConnection

from domain import errors
from domain.faults import FieldError
from domain.language import translated
from domain.site_edits import Clash

RAW_BODY = {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}

_STATUSES: dict[type[Exception], int] = {
    errors.WrongPassword: 401,
    errors.NotAllowed: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    Clash: 409,
    errors.TooManyAttempts: 429,
    errors.NotDelivered: 502,
    errors.Unavailable: 503,
}
_encoder = msgspec.json.Encoder(enc_hook=float)  # for NumPy's scalars


def as_json(value: object, status: int = 200) -> Response:
    return Response(_encoder.encode(value), status, media_type="application/json")


def as_download(data: bytes, name: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(data, media_type=media_type, headers=headers)


async def as_refusal(_: HTTPConnection, error: Exception) -> Response:
    """For a `Refusal`, or an `InputError`, which is 422."""
    body: dict[str, object] = {"detail": translated(str(error))}
    if isinstance(error, FieldError):
        fields = {name: translated(fault) for name, fault in error.fields.items()}
        body = {"detail": " ".join(fields.values()), "fields": fields}
    headers = (
        {"Retry-After": str(error.wait_s)} if isinstance(error, errors.TooManyAttempts) else {}
    )
    return JSONResponse(body, _STATUSES.get(type(error), 422), headers)
