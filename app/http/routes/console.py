"""Serves the console: static files that hold no data, and call the public API like any other client."""

from pathlib import Path

from fastapi import APIRouter, Request, Response
from starlette.staticfiles import StaticFiles

router = APIRouter(include_in_schema=False)

_FILES = StaticFiles(directory=Path(__file__).parents[2] / "console")
# Windows may have registered other types, and a browser refuses a module that is not called JavaScript.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html", ".svg": "image/svg+xml"}
_HEADERS = {
    # Trusted types make the browser refuse HTML that is built from text.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # The browser asks each time whether a file has changed, so an upgrade never mixes old modules with new.
    "Cache-Control": "no-cache",
}


@router.api_route("/", methods=["GET", "HEAD"])
async def open_console(request: Request) -> Response:
    return await get_console_file("index.html", request)


@router.api_route("/console/{path:path}", methods=["GET", "HEAD"])
async def get_console_file(path: str, request: Request) -> Response:
    response = await _FILES.get_response(path, request.scope)
    response.headers.update(
        _HEADERS | {"Content-Type": f"{_TYPES.get(Path(path).suffix, 'text/plain')}; charset=utf-8"}
    )
    return response
