"""Reading the files that ERPs export."""

from typing import Annotated

from fastapi import APIRouter, Depends, File, Path, Query, Request, Response, UploadFile
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from app.faults import invalid
from app.http.bodies import json_body
from app.http.dependencies import Stored
from app.http.problems import problems
from app.http.solving import Solve
from app.imports.cells import MAX_FILE_BYTES
from app.imports.containers import MAX_FILES
from app.imports.layouts import Table
from app.schemas.base import Json, Name
from app.schemas.imports import ImportOptions, ImportResult
from app.schemas.imports_folder import FolderResult
from app.schemas.imports_request import TablesRequest, TablesResult
from app.usecases.imports.files import import_table_as_json
from app.usecases.imports.folder import read_folder_as_json
from app.usecases.imports.request import request_from_tables
from app.usecases.planner.refresh import stored_mapping

router = APIRouter(tags=["Imports"])

_STOCK_FILE = {
    "summary": "Stock, for on_hand",
    "value": "Item Code,Warehouse,Actual Qty\nseal,Main,7\nhose,Main,87.5\n",
}
_FILES = {"content": {"multipart/form-data": {"examples": {"stock": {"value": {"files": [_STOCK_FILE["value"]]}}}}}}
_FILE = {
    "required": True,
    "description": "The file's bytes: text, a workbook or a web page. The content type is not looked at.",
    "content": {
        "application/octet-stream": {
            "schema": {"type": "string", "format": "binary"},
            "examples": {"stock": _STOCK_FILE},
        }
    },
}
TABLES_EXAMPLE = {
    "as_of": "2027-01-04",
    "period": "month",
    "parts": [{"id": "seal", "lead_time_days": 45, "unit_cost": 12.5, "order_multiple": 10}],
    "bill_of_materials": [{"job": "overhaul", "item": "seal", "quantity": 2}],
    "demand_history": [
        {"item": "overhaul", "date": f"2026-{month:02}-01", "quantity": jobs}
        for month, jobs in enumerate([3, 5, 2, 4, 6, 3], 7)
    ],
    "on_hand": [{"item": "seal", "location": "Main", "quantity": 7}],
}


class ExportFiles(BaseModel):
    """A form with files."""

    files: list[UploadFile] = Field(
        max_length=MAX_FILES, description="Exports named after their tables, or one zip or workbook; and any mapping."
    )


async def _file_bytes(request: Request) -> bytes:
    """Stops just past the limit, which is enough for the reader to refuse the file."""
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > MAX_FILE_BYTES:
            break
    return bytes(data)


@router.post(
    "/v1/imports",
    response_model=FolderResult,
    responses=problems(s400="The body is not well-formed `multipart/form-data`."),
    openapi_extra={"requestBody": _FILES},
)
def import_files(
    form: Annotated[ExportFiles, File()],
    read: Annotated[list[str], Query(default_factory=list, description="Settings, such as `on_order.date_order=dmy`.")],
    solve: Solve,
    stored: Stored,
    system: Annotated[
        Name | None, Query(description="Use this system's stored mapping, unless the files include one.")
    ] = None,
) -> Response:
    """Read a set of exports, each as the table that it is named after, and report what was understood.

    Nothing is stored. A file that is refused is reported with the others, with the `choices` that would settle it.
    """
    contents = {file.filename or "": file.file.read(MAX_FILE_BYTES + 1) for file in form.files}
    if len(contents) < len(form.files):
        raise invalid("files", "duplicate_id", "Two files have the same name. Rename one.")
    mapping = stored_mapping(stored, system) if system else ""
    return Response(solve(read_folder_as_json, contents, read, mapping), media_type="application/json")


@router.post("/v1/imports/{table}", response_model=ImportResult, openapi_extra={"requestBody": _FILE})
def import_file(
    table: Annotated[Table, Path(description="What the file holds.")],
    options: Annotated[ImportOptions, Query()],
    data: Annotated[bytes, Depends(_file_bytes)],
    solve: Solve,
) -> Response:
    """Read an export of SAP, Odoo, ERPNext, Business Central, NetSuite or Tryton, or a spreadsheet of your own.

    Nothing is stored. A file with two possible readings is refused, and the fault's `pointer` is the query parameter
    that settles it.
    """
    return Response(solve(import_table_as_json, table, data, options), media_type="application/json")


@router.post("/v1/requests/from-tables", response_model=TablesResult)
def build_request(
    body: Annotated[Json, *json_body(TablesRequest, {"A small shop": TABLES_EXAMPLE})], solve: Solve
) -> Response:
    """Make imported tables into a body for `POST /v1/decisions`: an `assembly` system and its state.

    With a `system` of your own, only the state is built. `warnings` says all that was assumed or left out.
    """
    return JSONResponse(solve(request_from_tables, body))
