"""`stockwright refresh` and `stockwright backtest`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app import limits
from app.cli.exports import SOURCE_HELP, Exports, takes_exports
from app.cli.options import EXIT_CODES, FailOn, FormatOption, OutputFile
from app.cli.startup import checked_settings, opened_database

commands = typer.Typer()
Folder = Annotated[Path, typer.Argument(help=f"The exports: {SOURCE_HELP}.")]
_AUTHOR = "command line"


def _system_id(name: str) -> str:
    if not name.isprintable() or "/" in name or not 0 < len(name) <= limits.MAX_NAME_LENGTH:
        raise typer.BadParameter(f"Use up to {limits.MAX_NAME_LENGTH} characters, and no slash, such as repair-shop.")
    return name


def _read(exports: Exports, folder: Path) -> tuple[dict[str, Any], list[Any]]:
    reading = exports.reading(folder)
    document, assumed = exports.document(reading)
    return document, [*reading.warnings, *assumed]


@commands.command(epilog=EXIT_CODES)
@takes_exports
def refresh(
    system: Annotated[str, typer.Argument(help="The stored system; a new one is created.", callback=_system_id)],
    folder: Folder,
    exports: Exports,
    auto_approve: Annotated[
        float | None, typer.Option(help="Approve routine lines worth up to this; 0 ends the rule.", metavar="VALUE")
    ] = None,
    form: FormatOption = None,
    output: OutputFile = None,
) -> None:
    """Bring a stored system up to date from exports, and store a decision to review. Earlier settings are kept."""
    from app.cli import reports, terminal
    from app.store.versions import SYSTEMS
    from app.usecases.catalogue import Catalogue
    from app.usecases.planner.refresh import stored_mapping
    from app.usecases.planner.week import refresh_and_decide

    rule = {} if auto_approve is None else {"auto_approve": {"max_value": auto_approve} if auto_approve else None}
    with opened_database(checked_settings()) as database, terminal.exit_codes():
        catalogue = Catalogue(database)
        with terminal.progress("Reading"):
            reading = exports.reading(folder, stored_mapping(catalogue, system))
            tables, assumed = exports.document(reading)
            tables["mapping"], warnings = reading.mapping.as_toml().strip(), [*reading.warnings, *assumed]
        with terminal.progress("Deciding"):
            week = refresh_and_decide(catalogue, system, tables | rule, _AUTHOR, warnings=warnings)
        terminal.report_warnings(
            week.warnings, None, {"system": catalogue.get(SYSTEMS, system, week.decision["system_version"]).body}
        )
        terminal.write_result(week.decision, form, output, reports.decision_csv, reports.decision_tables)
    stored = f"Stored decision {week.decision['id']} for version {week.refresh['version']} of '{system}'."
    typer.echo(f"{stored} Review it in the console of `stockwright serve`.", err=True)


@commands.command(epilog=EXIT_CODES)
@takes_exports
def backtest(
    folder: Folder,
    exports: Exports,
    cover: Annotated[
        tuple[float, float] | None,
        typer.Option(help="For parts with no min and max: periods of use beyond the lead time.", metavar="MIN MAX"),
    ] = None,
    periods: Annotated[int | None, typer.Option(help="Periods to replay; up to half the history if left out.")] = None,
    refit_every: Annotated[int | None, typer.Option(help="Periods between two fits; four fits if left out.")] = None,
    cost_factor: Annotated[
        list[float] | None,
        typer.Option(help="Run ours with the cost of waiting times this. Repeatable; 0.2, 1 and 5 if left out."),
    ] = None,
    form: FormatOption = None,
    output: OutputFile = None,
    fail_on: FailOn = None,
) -> None:
    """Replay your history: the stock and service of your min/max, and of our policy. Needs no server."""
    from app.cli import backtest_report, terminal
    from app.usecases.common.work import run_here
    from app.usecases.planner.backtest import BACKTEST, complete_backtest

    rule = cover and {"cover": {"min": cover[0], "max": cover[1]}}
    options = {"rule": rule, "periods": periods, "refit_every": refit_every, "cost_factors": cost_factor}
    with terminal.exit_codes():
        with terminal.progress("Reading") as advance:
            tables, warnings = _read(exports, folder)
            request = complete_backtest(tables | {name: value for name, value in options.items() if value is not None})
            request["warnings"][:0] = warnings
            terminal.report_warnings(request["warnings"], fail_on, request)
            advance("Replaying", 0)
            result = run_here(BACKTEST, request, lambda share: advance("Replaying", share))
        terminal.write_result(result, form, output, backtest_report.as_csv, backtest_report.as_tables)
