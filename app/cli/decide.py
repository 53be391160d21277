"""`stockwright decide`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.exports import SOURCE_HELP, Exports, takes_exports
from app.cli.options import EXIT_CODES, FailOn, FormatOption, OutputFile, SeedOption, StateFile

commands = typer.Typer()


@commands.command(epilog=EXIT_CODES)
@takes_exports
def decide(
    source: Annotated[
        Path | None,
        typer.Argument(help=f"A JSON system or request; or {SOURCE_HELP}."),
    ] = None,
    state: StateFile = None,
    policy: Annotated[str | None, typer.Option(help="Such as ordering=independent; or JSON, or a JSON file.")] = None,
    seed: SeedOption = None,
    form: FormatOption = None,
    output: OutputFile = None,
    save_request: Annotated[
        Path | None, typer.Option(help="Also write the system and state as JSON, to reuse.", rich_help_panel="Output")
    ] = None,
    fail_on: FailOn = None,
    *,
    exports: Exports,
) -> None:
    """Say what to buy, build, ship and release now, from JSON or from an ERP's exports. Needs no server."""
    from app.cli import inputs, reports, terminal
    from app.usecases import decisions
    from app.usecases.imports.doubts import ranked, weigh

    with terminal.exit_codes():
        with terminal.progress("Reading") as advance:
            body, warnings = exports.request(source, state)
            body |= _given({"policy": inputs.read_policy(policy) if policy else None, "seed": seed})
            if save_request:
                save_request.write_text(terminal.as_json(body), encoding="utf-8")
            advance("Deciding", None)
            decision = decisions.decide(decisions.read_question(body)[0]).model_dump(mode="json")
        decision["warnings"] = [*ranked(weigh(decision, body["system"], warnings), warnings), *decision["warnings"]]
        terminal.report_warnings(decision["warnings"], fail_on, body)
        terminal.write_result(decision, form, output, reports.decision_csv, reports.decision_tables)


def _given(values: dict[Any, Any]) -> dict[Any, Any]:
    return {name: value for name, value in values.items() if value is not None}
