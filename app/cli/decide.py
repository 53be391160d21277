"""`stockwright decide`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.options import EXIT_CODES, FailOn, FormatOption, OutputFile, SeedOption, StateFile

if TYPE_CHECKING:
    from app.imports.layouts import Table

commands = typer.Typer()


def _export(text: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Export files")


def _setting(text: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="What export files do not say")


def _switch(text: str, names: str) -> Any:
    return typer.Option(names, help=text, rich_help_panel="What the history means")


@commands.command(epilog=EXIT_CODES)
def decide(
    source: Annotated[
        Path | None,
        typer.Argument(
            help="A JSON system or request, or a folder of exports named parts.csv, on_hand.xlsx and so on."
        ),
    ] = None,
    state: StateFile = None,
    policy: Annotated[str | None, typer.Option(help="Such as ordering=independent; or JSON, or a JSON file.")] = None,
    seed: SeedOption = None,
    parts: Annotated[Path | None, _export("The item list, with lead times and costs.")] = None,
    bill_of_materials: Annotated[Path | None, _export("What each made item or job needs.")] = None,
    demand_history: Annotated[Path | None, _export("A ledger of movements, or usage by month.")] = None,
    on_hand: Annotated[Path | None, _export("Stock.")] = None,
    on_order: Annotated[Path | None, _export("Open purchase lines.")] = None,
    backorders: Annotated[Path | None, _export("Open sales lines or repair jobs.")] = None,
    read: Annotated[
        list[str] | None, _export("Settle a reading: decimal=comma, on_order.date_order=dmy.", "SETTING")
    ] = None,
    as_of: Annotated[str | None, _setting("The day of the exports; today if left out.", "DATE")] = None,
    period: Annotated[str | None, _setting("How often you order: day, week or month.", "NAME")] = None,
    holding_rate: Annotated[
        float | None, _setting("Yearly holding cost over unit cost; 0.25 if left out.", "SHARE")
    ] = None,
    backorder_cost: Annotated[float | None, _setting("The cost of one job waiting one period.", "COST")] = None,
    backorder_ratio: Annotated[
        float | None, _setting("Or that cost over holding its parts; 19 if left out.", "N")
    ] = None,
    default_lead_time_days: Annotated[int | None, _setting("For parts that have no lead time.", "N")] = None,
    history_start: Annotated[str | None, _setting("The first day that the history covers.", "DATE")] = None,
    history_end: Annotated[str | None, _setting("The last day that it covers.", "DATE")] = None,
    count_part_usage: Annotated[
        bool | None,
        _switch(
            "Whether the history of a part in a bill is sales of spares.", "--count-part-usage/--no-count-part-usage"
        ),
    ] = None,
    work_orders: Annotated[
        bool | None, _switch("Whether the history's references are work orders.", "--work-orders/--no-work-orders")
    ] = None,
    locations: Annotated[
        list[str] | None, _setting("Use only this location. Repeatable.", "NAME", "--location")
    ] = None,
    item: Annotated[str | None, _setting("The item that a network or shipping system plans.", "ID")] = None,
    form: FormatOption = None,
    output: OutputFile = None,
    save_request: Annotated[
        Path | None, typer.Option(help="Also write the system and state as JSON, to reuse.", rich_help_panel="Output")
    ] = None,
    fail_on: FailOn = None,
    production_orders: Annotated[Path | None, _export("Open work orders that make parts or products.")] = None,
    job_parts: Annotated[Path | None, _export("Work orders' own kits, and what was issued.")] = None,
    offers: Annotated[Path | None, _export("Suppliers' prices and lead times.")] = None,
    suppliers: Annotated[Path | None, _export("Suppliers' minimums and order costs.")] = None,
    receipts: Annotated[Path | None, _export("Past deliveries, to learn how late they come.")] = None,
    working_days: Annotated[str | None, _setting("Such as mon,tue,wed,thu,fri.", "DAYS")] = None,
    holidays: Annotated[list[str] | None, _setting("A closed day. Repeatable.", "DATE", "--holiday")] = None,
    lead_times_in: Annotated[str | None, _setting("calendar_days, if left out, or working_days.", "NAME")] = None,
    notice_days: Annotated[int | None, _setting("How long before they are due orders are booked.", "N")] = None,
) -> None:
    """Say what to buy, build, ship and release now, from JSON or from an ERP's exports. Needs no server."""
    from app.cli import inputs, reports, terminal
    from app.usecases import decisions

    named: dict[Table, Path | None] = {
        "parts": parts,
        "bill_of_materials": bill_of_materials,
        "demand_history": demand_history,
        "on_hand": on_hand,
        "on_order": on_order,
        "backorders": backorders,
        "production_orders": production_orders,
        "job_parts": job_parts,
        "offers": offers,
        "suppliers": suppliers,
        "receipts": receipts,
    }
    settings = {
        "as_of": as_of,
        "period": period,
        "holding_rate": holding_rate,
        "backorder_cost": backorder_cost,
        "backorder_ratio": backorder_ratio,
        "default_lead_time_days": default_lead_time_days,
        "history_start": history_start,
        "history_end": history_end,
        "count_part_usage": count_part_usage,
        "work_orders": work_orders,
        "locations": locations,
        "item": item,
        "working_days": None if working_days is None else working_days.lower().replace(",", " ").split(),
        "holidays": holidays,
        "lead_times_in": lead_times_in,
        "notice_days": notice_days,
    }
    with terminal.exit_codes():
        with terminal.progress("Reading") as advance:
            body, warnings = _request(source, state, _given(named), read or [], _given(settings))
            body |= _given({"policy": inputs.read_policy(policy) if policy else None, "seed": seed})
            if save_request:
                save_request.write_text(terminal.as_json(body), encoding="utf-8")
            advance("Deciding", None)
            decision = decisions.decide(decisions.read_question(body)[0]).model_dump(mode="json")
        decision["warnings"] = [*warnings, *decision["warnings"]]
        terminal.report_warnings(decision["warnings"], fail_on, body)
        terminal.write_result(decision, form, output, reports.decision_csv, reports.decision_tables)


def _request(
    source: Path | None, state: Path | None, files: "dict[Table, Path]", read: list[str], settings: dict[str, Any]
) -> tuple[dict[str, Any], list[Any]]:
    """The body of a decision request, and the warnings from building it."""
    from app.cli import inputs
    from app.usecases.imports.request import request_from_tables

    body: dict[str, Any] = {}
    warnings: list[Any] = []
    if source and source.is_dir():
        found, warnings = inputs.exports_in(source)
        files = found | files
    elif source:
        body = inputs.read_body(source, state)
    elif not files:
        raise typer.BadParameter("Give a JSON system, a folder of exports, or --parts and --demand-history.")
    if not files:
        if settings or read:
            raise typer.BadParameter(f"This is only for export files: {next(iter(settings), 'read')}.")
        return body, warnings
    if state:
        raise typer.BadParameter("Give the state either as JSON or as export files.", param_hint="--state")

    tables, file_warnings = inputs.read_exports(files, read)
    if "as_of" not in settings:
        settings = settings | {"as_of": date.today().isoformat()}
        message = f"The exports are taken to be today's, {settings['as_of']}."
        warnings.append({"code": "assumed", "message": message, "pointer": "/as_of"})
    built = request_from_tables(tables | settings | _given({"system": body.get("system")}))
    request, own = built["request"], body.get("state")
    missing = [warning for warning in built["warnings"] if warning["code"] == "file_missing"]
    # The request names these parts by their ids, and only those that it plans.
    file_warnings = [warning for warning in file_warnings if warning["code"] != "no_purchase_factor"]
    warnings = [*([] if own else missing), *warnings, *file_warnings, *built["warnings"][len(missing) :]]
    if isinstance(own, dict):
        request["state"] = _merged(request["state"], own, files)
    return body | request, warnings


def _merged(built: dict[str, Any], own: dict[str, Any], files: "dict[Table, Path]") -> dict[str, Any]:
    """What the files do not give, such as the regime, stays as the JSON has it."""
    replaced = {
        *files,
        *(["period", "as_of"] if "as_of" in built else []),
        *(["booked"] if "backorders" in files else []),
    }
    kept = {field: value for field, value in own.items() if field not in replaced}
    # Production orders come on top of the JSON's purchases.
    if isinstance(kept.get("on_order"), list):
        kept["on_order"] = [*kept["on_order"], *built["on_order"]]
    return built | kept


def _given(values: dict[Any, Any]) -> dict[Any, Any]:
    return {name: value for name, value in values.items() if value is not None}
