"""Reading the files that ERPs export."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.responses import JSONResponse

from app.http.bodies import json_body
from app.http.solving import Solve
from app.imports.cells import MAX_FILE_BYTES
from app.imports.layouts import Table
from app.schemas.base import Json
from app.schemas.imports import ImportOptions, ImportResult
from app.schemas.imports_request import TablesRequest, TablesResult
from app.usecases.imports.files import import_table_as_json
from app.usecases.imports.request import request_from_tables

router = APIRouter(tags=["Imports"])

_STOCK_FILE = {
    "summary": "Stock, for on_hand",
    "value": "Item Code,Warehouse,Actual Qty\nseal,Main,7\nhose,Main,87.5\n",
}
_FILE = {
    "required": True,
    "description": "The file's bytes: CSV, tab-separated text or xlsx. The content type is not looked at.",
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


@router.post("/v1/requests/from-tables", response_model=TablesResult)
def build_request(
    body: Annotated[Json, *json_body(TablesRequest, {"A small shop": TABLES_EXAMPLE})], solve: Solve
) -> Response:
    """Make imported tables into a body for `POST /v1/decisions`: an `assembly` system and its state.

    With a `system` of your own, only the state is built. `warnings` says all that was assumed or left out.
    """
    return JSONResponse(solve(request_from_tables, body))
