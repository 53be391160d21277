"""`stockwright check`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.exports import SOURCE_HELP, Exports, takes_exports
from app.cli.options import EXIT_CODES, Exit, FailOn, FormatOption, OutputFile

if TYPE_CHECKING:
    from rich.console import RenderableType

commands = typer.Typer()

_MISSING = {
    "on_order": "NO OPEN ORDERS: no file gives on_order. Whatever is already on order will be ordered again.",
    "on_hand": "NO STOCK: no file gives on_hand. Whatever is on the shelf will be ordered again.",
}
_CHOICES_SHOWN, _NAME_WIDTH = 6, 32


@commands.command(epilog=EXIT_CODES)
@takes_exports
def check(
    source: Annotated[Path | None, typer.Argument(help=f"The exports: {SOURCE_HELP}.")] = None,
    save_mapping: Annotated[
        Path | None,
        typer.Option(
            help="Write the mapping with the --read settings. As mapping.toml in the folder, it is used from then on.",
            rich_help_panel="Output",
        ),
    ] = None,
    form: FormatOption = None,
    output: OutputFile = None,
    fail_on: FailOn = None,
    *,
    exports: Exports,
) -> None:
    """Show what is understood of an ERP's exports, before anything is decided."""
    from app.cli import terminal
    from app.faults import InvalidInput
    from app.schemas.problem import listed_fault

    with terminal.exit_codes():
        with terminal.progress("Reading"):
            reading = exports.reading(source)
            missing = [{"code": "file_missing", "message": _MISSING[t], "pointer": f"/{t}"} for t in reading.missing]
            result: dict[str, Any] = {"missing": reading.missing, "files": reading.files, "warnings": [], "errors": []}
            try:
                built = [] if reading.faults else exports.build(reading)[1]
                result["warnings"] = [warning for warning in built if warning["code"] != "file_missing"]
            except InvalidInput as error:
                result["errors"] = [listed_fault(fault).model_dump() for fault in error.faults]
        if save_mapping:
            save_mapping.write_text(reading.mapping.as_toml(), encoding="utf-8")
        terminal.write_result(result, form, output, _as_csv, _as_tables)
    if reading.faults or result["errors"]:
        raise typer.Exit(Exit.REFUSED)
    if {warning["code"] for warning in (*missing, *reading.warnings, *result["warnings"])} & set(fail_on or ()):
        raise typer.Exit(Exit.WARNED)


def _as_tables(result: dict[str, Any]) -> "Iterator[RenderableType]":
    from app.cli.terminal import inert, table

    yield from (inert(_MISSING[name], "bold white on red") for name in result["missing"])
    header = ["File", "Table", "Rows used", "Skipped", "Items", "Total quantity", "Dates"]
    yield table("Files", header, map(_overview, result["files"]), numeric=header[2:5])
    for report in result["files"]:
        yield inert(f"{report['name']}: {report['table'] or 'not read'}", "bold")
        yield from (inert(f"  {line}") for line in _understood(report))
        yield from _doubts(report)
        yield ""
    yield inert("Across the tables", "bold")
    if any(report["errors"] for report in result["files"]):
        yield inert("  The tables are compared once every file can be read.")
    elif not result["warnings"] and not result["errors"]:
        yield inert("  Nothing is in doubt.")
    yield from _doubts(result)


def _overview(report: dict[str, Any]) -> list[object]:
    if "detected" not in report:
        return [report["name"], "refused" if report["errors"] else "not read", *[""] * 5]
    totals = ", ".join(f"{total['quantity']:,.12g} {total['unit'] or ''}".strip() for total in report["totals"])
    counts = [report["rows"], sum(group["rows"] for group in report["skipped"]), report["items"]]
    days = f"{report['first_date']} to {report['last_date']}" if "first_date" in report else ""
    return [report["name"], report["table"], *(f"{count:,}" for count in counts), totals, days]


def _understood(report: dict[str, Any]) -> Iterator[str]:
    if not (detected := report.get("detected")):
        return
    ways = ("format", "encoding", "separator", "sheet", "layout", "header_line", "decimal", "date_order")
    yield "Read with " + ", ".join(f"{way.replace('_', ' ')} {detected[way]!r}" for way in ways if detected.get(way))
    if detected.get("currency"):
        yield f"Prices are in {detected['currency']}"
    names = [
        f"'{column['name']}'" if column["name"] else f"#{column['position']}" for column in detected["all_columns"]
    ]
    width = min(max(map(len, names)), _NAME_WIDTH)
    for name, column in zip(names, detected["all_columns"], strict=True):
        yield f"  {name:{width}}  {column['use']:8}  {column['reason']}"
    for group in report["skipped"]:
        yield f"Skipped {group['rows']:,}, the first on line {group['line']}: {group['reason']}"


def _doubts(report: dict[str, Any]) -> "Iterator[RenderableType]":
    from app.cli.terminal import inert

    for label, colour, doubts in (("error", "red", report["errors"]), ("warning", "yellow", report["warnings"])):
        for doubt in doubts:
            yield inert(f"  {label} ({doubt['code']}): ", colour) + inert(doubt["message"])
            if len(choices := doubt.get("choices", [])) <= _CHOICES_SHOWN or label == "error":
                yield from (inert(f'      --read "{each["parameter"]}={each["value"]}"', "dim") for each in choices)


def _as_csv(result: dict[str, Any]) -> str:
    """A line for each doubt."""
    from app.spreadsheet import write_csv

    rows = [["", name, "warning", "file_missing", _MISSING[name]] for name in result["missing"]]
    for report in (*result["files"], result):
        place = [report.get("name", ""), report.get("table") or ""]
        rows += [[*place, kind, d["code"], d["message"]] for kind in ("error", "warning") for d in report[f"{kind}s"]]
    return write_csv(["file", "table", "kind", "code", "message"], rows)
