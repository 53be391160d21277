"""Reading the files that ERPs export."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from app.http.solving import Solve
from app.imports.cells import MAX_FILE_BYTES
from app.imports.layouts import Table
from app.schemas.imports import ImportOptions, ImportResult
from app.usecases.imports import import_table_as_json

router = APIRouter(tags=["Imports"])

_FILE = {
    "required": True,
    "description": "The file's bytes: CSV, tab-separated text or xlsx. The content type is not looked at.",
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


async def _file_bytes(request: Request) -> bytes:
    """Stops just past the limit, which is enough for the reader to refuse the file."""
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > MAX_FILE_BYTES:
            break
    return bytes(data)


@router.post("/v1/imports/{table}", response_model=ImportResult, openapi_extra={"requestBody": _FILE})
def import_file(
    table: Annotated[Table, Path(description="What the file holds.")],
    options: Annotated[ImportOptions, Query()],
    data: Annotated[bytes, Depends(_file_bytes)],
    solve: Solve,
) -> Response:
    """Read an export of SAP, Odoo, ERPNext, Business Central or NetSuite, or a spreadsheet of your own.

    Nothing is stored. A file with two possible readings is refused, and the fault's `pointer` is the query parameter
    that settles it.
    """
    return Response(solve(import_table_as_json, table, data, options), media_type="application/json")
