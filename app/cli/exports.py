"""The options of every command that takes export files, and the request that they make. Light to import."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from app.usecases.imports.folder import Reading

SOURCE_HELP = "a folder of exports named parts.csv, on_hand.xlsx and so on, or a zip or workbook that holds them"


def _export(text: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Export files")


def _setting(text: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="What export files do not say")


def _switch(text: str, names: str) -> Any:
    return typer.Option(names, help=text, rich_help_panel="What the history means")


@dataclass(frozen=True)
class Exports:
    """A field is a table's file, or `read` or `mapping`, or else the setting of that name in a `TablesRequest`."""

    parts: Annotated[Path | None, _export("The item list, with lead times and costs.")] = None
    bill_of_materials: Annotated[Path | None, _export("What each made item or job needs.")] = None
    demand_history: Annotated[Path | None, _export("A ledger of movements, or usage by month.")] = None
    on_hand: Annotated[Path | None, _export("Stock.")] = None
    on_order: Annotated[Path | None, _export("Open purchase lines.")] = None
    backorders: Annotated[Path | None, _export("Open sales lines or repair jobs.")] = None
    production_orders: Annotated[Path | None, _export("Open work orders that make parts or products.")] = None
    job_parts: Annotated[Path | None, _export("Work orders' own kits, and what was issued.")] = None
    offers: Annotated[Path | None, _export("Suppliers' prices and lead times.")] = None
    suppliers: Annotated[Path | None, _export("Suppliers' minimums and order costs.")] = None
    receipts: Annotated[Path | None, _export("Past deliveries, to learn how late they come.")] = None
    routes: Annotated[Path | None, _export("The ways between the locations of the folder's locations table.")] = None
    read: Annotated[
        list[str] | None, _export("Settle a reading: decimal=comma, on_order.date_order=dmy.", "SETTING")
    ] = None
    mapping: Annotated[Path | None, _export("Saved --read settings, in place of the folder's mapping.toml.")] = None
    as_of: Annotated[str | None, _setting("The day of the exports; today if left out.", "DATE")] = None
    period: Annotated[str | None, _setting("How often you order: day, week or month.", "NAME")] = None
    holding_rate: Annotated[
        float | None, _setting("Yearly holding cost over unit cost; 0.25 if left out.", "SHARE")
    ] = None
    backorder_cost: Annotated[float | None, _setting("The cost of one job waiting one period.", "COST")] = None
    backorder_ratio: Annotated[float | None, _setting("Or that cost over holding its parts; 19 if left out.", "N")] = (
        None
    )
    default_lead_time_days: Annotated[int | None, _setting("For parts that have no lead time.", "N")] = None
    history_start: Annotated[str | None, _setting("The first day that the history covers.", "DATE")] = None
    history_end: Annotated[str | None, _setting("The last day that it covers.", "DATE")] = None
    count_part_usage: Annotated[
        bool | None,
        _switch(
            "Whether the history of a part in a bill is sales of spares.", "--count-part-usage/--no-count-part-usage"
        ),
    ] = None
    work_orders: Annotated[
        bool | None, _switch("Whether the history's references are work orders.", "--work-orders/--no-work-orders")
    ] = None
    locations: Annotated[list[str] | None, _setting("Use only this location. Repeatable.", "NAME", "--location")] = None
    item: Annotated[str | None, _setting("The item that a network or shipping system plans.", "ID")] = None
    working_days: Annotated[str | None, _setting("Such as mon,tue,wed,thu,fri.", "DAYS")] = None
    holidays: Annotated[list[str] | None, _setting("A closed day. Repeatable.", "DATE", "--holiday")] = None
    lead_times_in: Annotated[str | None, _setting("calendar_days, if left out, or working_days.", "NAME")] = None
    notice_days: Annotated[int | None, _setting("How long before they are due orders are booked.", "N")] = None

    def reading(self, source: Path | None, stored: str = "") -> "Reading":
        """The tables in a folder, zip or workbook, and in the files that are given one by one. `stored` is a
        system's mapping."""
        from app.cli import inputs

        return inputs.read_tables(source, self._files(), self.read or [], self.mapping, stored)

    def _files(self) -> dict[Any, Path]:
        from app.cli.inputs import TABLES

        return {table: path for table in TABLES if isinstance(path := getattr(self, table, None), Path)}

    def settings(self) -> dict[str, Any]:
        from app.cli.inputs import TABLES

        names = [field.name for field in fields(self) if field.name not in (*TABLES, "read", "mapping")]
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        if self.working_days is not None:
            given["working_days"] = self.working_days.lower().replace(",", " ").split()
        return given

    def document(self, reading: "Reading") -> tuple[dict[Any, Any], list[Any]]:
        """The tables and settings as a `TablesRequest`, and a warning if their day had to be assumed."""
        today = date.today().isoformat()
        assumed = {"code": "assumed", "message": f"The exports are taken to be today's, {today}.", "pointer": "/as_of"}
        document: dict[Any, Any] = {"as_of": today, **reading.whole().tables, **self.settings()}
        if self.locations:
            document["locations"] = [*reading.tables.get("locations", ()), *self.locations]
        return document, [assumed] if self.as_of is None else []

    def build(self, reading: "Reading", system: Any = None) -> tuple[dict[str, Any], list[Any]]:
        """A request from the tables, and the warnings from building it."""
        from app.usecases.imports.request import request_from_tables

        document, assumed = self.document(reading)
        built = request_from_tables(document | ({} if system is None else {"system": system}))
        return built["request"], [*built["warnings"], *assumed]

    def request(self, source: Path | None, state: Path | None) -> tuple[dict[str, Any], list[Any]]:
        """The body of a request from JSON, from exports or from both, and the warnings from building it."""
        from app.cli import inputs

        is_exports = source is not None and inputs.holds_exports(source)
        body = inputs.read_body(source, state) if source and not is_exports else {}
        if not is_exports and not self._files():
            if not source:
                raise typer.BadParameter("Give a JSON system, a folder of exports, or --parts and --demand-history.")
            if given := [field.name for field in fields(self) if getattr(self, field.name) is not None]:
                raise typer.BadParameter(f"This is only for export files: {given[0]}.")
            return body, []
        if state:
            raise typer.BadParameter("Give the state either as JSON or as export files.", param_hint="--state")

        reading = self.reading(source if is_exports else None)
        request, warnings = self.build(reading, body.get("system"))
        missing = [warning for warning in warnings if warning["code"] == "file_missing"]
        if isinstance(own := body.get("state"), dict):
            request["state"] = _merged(request["state"], own, set(reading.tables))
        return body | request, [*([] if own else missing), *reading.warnings, *warnings[len(missing) :]]


def takes_exports(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command an option for each field of `Exports`, in place of its parameter `exports`."""
    own, shared = inspect.signature(command).parameters, inspect.signature(Exports).parameters

    @wraps(command)
    def with_options(*arguments: Any, **given: Any) -> None:
        exports = Exports(**{name: given.pop(name, None) for name in shared})
        command(*arguments, exports=exports, **given)

    parameters = [each for name in own for each in (shared.values() if name == "exports" else [own[name]])]
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def _merged(built: dict[str, Any], own: dict[str, Any], files: set[str]) -> dict[str, Any]:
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
