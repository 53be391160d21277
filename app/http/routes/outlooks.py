"""The plan over the coming year, for a posted state or a stored decision."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from app import limits
from app.documents.nodes import Node
from app.http.answers import CSV_ANSWER, XLSX_ANSWER, csv_file, json_text, xlsx_file
from app.http.bodies import json_body
from app.http.dependencies import Stored
from app.http.parameters import SystemId
from app.http.problems import problems
from app.http.routes.records import DecisionId
from app.http.solving import Solve
from app.samples import assembly
from app.schemas.assembly.outlook import By, Outlook, OutlookRequest
from app.schemas.base import Json
from app.spreadsheet import write_csv, write_workbook
from app.usecases.assembly.outlooks import Figures, Selection, outlook_as_json, outlook_sheets
from app.usecases.common.contracts import stored_contracts

router = APIRouter()
_EXAMPLES = {"A quarter": {"system": assembly.SYSTEM, "state": assembly.STATE, "periods": 13}}
_STORED: dict[str, Any] = {"path": "/v1/systems/{id}/decisions/{decision_id}/outlook", "tags": ["Planner"]}
_REFUSALS = problems(s404="No such system or decision.", s409="The decision is not for an `assembly` system.")


@router.post("/v1/outlooks", response_model=Outlook, tags=["Decisions"])
def make_outlook(body: Annotated[Json, *json_body(OutlookRequest, _EXAMPLES)], stored: Stored, solve: Solve) -> Any:
    """What will be ordered, received, used and held in each coming period, starting with the decision. Stores
    nothing."""
    return json_text(solve(outlook_as_json, body, stored_contracts([Node(body)["system"]], stored.contract).get))


def _figures(
    request: Request,
    id: SystemId,
    decision_id: DecisionId,
    stored: Stored,
    solve: Solve,
    periods: Annotated[
        int | None, Query(ge=1, le=limits.MAX_HORIZON, description="How many periods; a year if left out.")
    ] = None,
) -> Figures:
    return request.app.state.outlooks.figures(stored, id, decision_id, periods, solve)


async def _selection(
    item: Annotated[str | None, Query(description="Only this part.")] = None,
    supplier: Annotated[
        str | None, Query(description="Only the parts that this supplier offers, and its orders.")
    ] = None,
    location: Annotated[str | None, Query(description="Only this location.")] = None,
) -> Selection:
    return Selection(item, supplier, location)


Found = Annotated[Figures, Depends(_figures)]
Selected = Annotated[Selection, Depends(_selection)]
Grouped = Annotated[By, Query(description="With `month`, each period counts in the month of its first day.")]


@router.get(**_STORED, response_model=Outlook, responses=_REFUSALS)
def get_outlook(
    figures: Found,
    selection: Selected,
    by: Grouped = "period",
    limit: Annotated[int, Query(ge=1, le=limits.MAX_PAGE, description="The most items on a page.")] = limits.MAX_PAGE,
    cursor: Annotated[str, Query(pattern=r"^[0-9]{1,9}$", description="The `next_cursor` of the page before.")] = "0",
) -> Any:
    """A stored decision's outlook. It has the planner's quantities and dates, and the changes that were approved."""
    return json_text(figures.view(by, replace(selection, first=int(cursor), limit=limit)).model_dump_json())


@router.get(_STORED["path"] + "/csv", tags=["Planner"], response_class=Response, responses=CSV_ANSWER | _REFUSALS)
def download_outlook_csv(
    decision_id: DecisionId, figures: Found, selection: Selected, by: Grouped = "period"
) -> Response:
    """The selected items' outlook as a CSV file."""
    return csv_file(write_csv(*outlook_sheets(figures.view(by, selection))["Items"]), f"outlook-{decision_id}.csv")


@router.get(_STORED["path"] + "/xlsx", tags=["Planner"], response_class=Response, responses=XLSX_ANSWER | _REFUSALS)
def download_outlook_xlsx(
    decision_id: DecisionId, figures: Found, selection: Selected, by: Grouped = "period"
) -> Response:
    """The same as an Excel workbook, with sheets for the totals and the suppliers."""
    return xlsx_file(write_workbook(outlook_sheets(figures.view(by, selection))), f"outlook-{decision_id}.xlsx")
