"""The catalogue as the browser's modules import it."""

import json
from hashlib import sha256

from fastapi import FastAPI, Request, Response

from domain.language import chinese


def serve_catalogue(server: FastAPI) -> None:
    """As a module and not as JSON, which an iPhone before iOS 17.2 cannot import."""
    script = f"export const WORDS = {json.dumps(chinese(), ensure_ascii=False)};".encode()
    headers = {"ETag": f'"{sha256(script).hexdigest()}"'}

    @server.get("/assets/zh-hant.js", include_in_schema=False)
    async def catalogue(request: Request) -> Response:
        if request.headers.get("if-none-match") == headers["ETag"]:
            return Response(status_code=304, headers=headers)
        return Response(script, media_type="text/javascript", headers=headers)
