"""Serves a page and its static files, with a Content Security Policy that bars other hosts."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse

from subgossip_web.assets import STATIC, plotly_script

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def page_routes(folder: Path, *addresses: str) -> APIRouter:
    """Return routes for `folder`'s index.html at each address, and for files under /static."""
    router = APIRouter(include_in_schema=False)
    files = {path.name: path for path in (*STATIC.iterdir(), *folder.iterdir(), plotly_script())}

    @router.get("/static/{name}")
    async def static_file(name: str) -> FileResponse:
        if name not in files:
            raise HTTPException(404, "There is no such file.")
        return FileResponse(files[name], headers=_HEADERS)

    async def page() -> FileResponse:
        return await static_file("index.html")

    for address in addresses:
        router.get(address)(page)
    return router
