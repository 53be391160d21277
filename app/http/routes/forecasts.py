"""A stored system's forecasts by item and month: see them, change them, and see whether that helped."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from app.http.answers import XLSX_ANSWER, xlsx_file
from app.http.bodies import json_body
from app.http.dependencies import KeyName, Stored
from app.http.parameters import SystemId
from app.http.problems import problems
from app.http.solving import Solve
from app.schemas.base import Json
from app.schemas.planner.forecast import ChangedForecast, ChangeResults, ForecastChanges, ForecastGrid
from app.spreadsheet import write_xlsx
from app.usecases.planner.forecast_grid import MAX_MONTHS, change_forecast, change_results, forecast_grid
from app.usecases.planner.forecast_sheet import load_sheet, sheet_of

router = APIRouter(
    prefix="/v1/systems/{id}/forecast",
    tags=["Planner"],
    responses=problems(s404="No such system.", s409="It is not an `assembly` system with a calendar."),
)

Months = Annotated[int, Query(description="How many months, from the current one.", ge=1, le=MAX_MONTHS)]
_CHANGES = {"A campaign in March": {"changes": [{"item": "overhaul", "month": "2027-03", "quantity": 9}]}}
_SHEET = {
    "required": True,
    "description": "The bytes of the edited workbook, or of a CSV file.",
    "content": {
        "application/octet-stream": {
            "schema": {"type": "string", "format": "binary"},
            "examples": {"sheet": {"summary": "One cell", "value": "Item,2027-03\noverhaul,9\n"}},
        }
    },
}


async def _bytes(request: Request) -> bytes:
    return await request.body()


@router.get("")
def get_forecast(id: SystemId, stored: Stored, solve: Solve, months: Months = 12) -> ForecastGrid:
    """Expected demand by item and month, with and without adjustments, and what each fit saw."""
    return forecast_grid(stored, id, months, solve)


@router.post("/changes")
def change_forecast_cells(
    id: SystemId,
    body: Annotated[Json, *json_body(ForecastChanges, _CHANGES)],
    stored: Stored,
    solve: Solve,
    author: KeyName,
) -> ChangedForecast:
    """Set the demand of some items and months. The changes apply at once, and outlive every refresh."""
    return change_forecast(stored, id, body, author, solve)


@router.get("/xlsx", response_class=Response, responses=XLSX_ANSWER)
def download_forecast_xlsx(id: SystemId, stored: Stored, solve: Solve, months: Months = 12) -> Response:
    """The grid as an Excel workbook, to edit and post back."""
    return xlsx_file(solve(write_xlsx, *sheet_of(forecast_grid(stored, id, months, solve))), "forecast.xlsx")


@router.post("/xlsx", openapi_extra={"requestBody": _SHEET})
def load_forecast_xlsx(
    id: SystemId, data: Annotated[bytes, Depends(_bytes)], stored: Stored, solve: Solve, author: KeyName
) -> ChangedForecast:
    """Store the cells that were edited in a downloaded workbook. An emptied cell takes an earlier change back."""
    return load_sheet(stored, id, data, author, solve)


@router.get("/results")
def get_forecast_results(id: SystemId, stored: Stored, solve: Solve) -> ChangeResults:
    """For each changed month that is over: was the change, or the fit that it replaced, nearer to what came?"""
    return change_results(stored, id, solve)
