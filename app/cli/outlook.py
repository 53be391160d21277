"""`stockwright outlook`."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.exports import SOURCE_HELP, Exports, takes_exports
from app.cli.options import EXIT_CODES, FailOn, FormatOption, StateFile

commands = typer.Typer()
_SUPPLIERS_SHOWN = 20


class By(StrEnum):
    month = "month"
    period = "period"


@commands.command(epilog=EXIT_CODES)
@takes_exports
def outlook(
    source: Annotated[Path | None, typer.Argument(help=f"A JSON system or request; or {SOURCE_HELP}.")] = None,
    state: StateFile = None,
    periods: Annotated[int | None, typer.Option(help="How many periods; a year if left out.")] = None,
    by: Annotated[By | None, typer.Option(help="By month if the system has a calendar, unless you say.")] = None,
    form: FormatOption = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="Write to this file; one that ends in .xlsx is a workbook.", rich_help_panel="Output"
        ),
    ] = None,
    fail_on: FailOn = None,
    *,
    exports: Exports,
) -> None:
    """Say what will be bought, from whom, and held over the coming year. Needs no server."""
    from app.cli import terminal
    from app.documents.nodes import Node
    from app.spreadsheet import write_csv, write_workbook
    from app.usecases.assembly import outlooks

    with terminal.exit_codes():
        with terminal.progress("Reading") as advance:
            body, warnings = exports.request(source, state)
            usual = body.get("by") or ("month" if Node(body)["system"]["calendar"].given else "period")
            advance("Planning", None)
            found = outlooks.outlook(
                body | {"by": by.value if by else usual, "periods": periods or body.get("periods")}
            )
        answer = found.model_dump(mode="json")
        answer["warnings"] = [*warnings, *answer["warnings"]]
        terminal.report_warnings(answer["warnings"], fail_on, body)
        if output and output.suffix.lower() == ".xlsx":
            output.write_bytes(write_workbook(outlooks.outlook_sheets(found)))
        else:
            terminal.write_result(
                answer, form, output, lambda _: write_csv(*outlooks.outlook_sheets(found)["Items"]), _tables
            )


def _tables(answer: dict[str, Any]) -> Iterator[Any]:
    from app.cli.terminal import inert, table

    days = [day[: 7 if answer["by"] == "month" else 10] for day in answer.get("dates", ())]
    names, totals = days or [f"in {ahead}" for ahead in range(answer["periods"])], answer["totals"]
    titles = {
        "order_value": "ordered",
        "receipt_value": "received",
        "repair_value": "repairs",
        "stock_value": "stock at the end",
    }
    header = [title for name, title in titles.items() if name in totals]
    rows = [
        [when, *(f"{totals[name][place]:,.0f}" for name in titles if name in totals)]
        for place, when in enumerate(names)
    ]
    rows.append(["in all", *(f"{sum(totals[name]):,.0f}" for name in list(titles)[:-1] if name in totals), ""])
    yield table("Outlook", [answer["by"], *header], rows, header)
    # Time runs down the page, so that a year fits a terminal, and the suppliers stand a few abreast.
    shown = answer["suppliers"][:_SUPPLIERS_SHOWN]
    for some in (shown[first : first + 5] for first in range(0, len(shown), 5)):
        header = [own.get("name") or own["supplier"] or "no supplier" for own in some]
        rows = [[when, *(f"{own['order_value'][place]:,.0f}" for own in some)] for place, when in enumerate(names)]
        rows.append(["in all", *(f"{sum(own['order_value']):,.0f}" for own in some)])
        yield table("Orders by supplier", [answer["by"], *header], rows, header)
    if more := len(answer["suppliers"]) - len(shown):
        yield inert(f"And {more:,} smaller suppliers, which --output outlook.xlsx lists.")
