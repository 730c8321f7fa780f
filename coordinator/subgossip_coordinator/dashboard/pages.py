"""The dashboard's routes. Every page is the same file, whose script reads the address."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse

from subgossip_coordinator.dashboard.assets import STATIC, plotly_script

router = APIRouter(include_in_schema=False)

_FILES = {path.name: path for path in (*STATIC.iterdir(), plotly_script())}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@router.get("/")
@router.get("/runs")
@router.get("/runs/{id}")
@router.get("/compare")
@router.get("/new")
async def page() -> FileResponse:
    return FileResponse(_FILES["index.html"], headers=_HEADERS)


@router.get("/static/{name}")
async def static_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise HTTPException(404, "There is no such file.")
    return FileResponse(_FILES[name], headers=_HEADERS)
