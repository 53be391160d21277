"""`stockwright simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.exports import SOURCE_HELP, Exports, takes_exports
from app.cli.options import EXIT_CODES, FailOn, FormatOption, OutputFile, SeedOption, StateFile

commands = typer.Typer()

# What the default policy is compared with, when no policies are given.
_SIMPLE_POLICIES = {
    "assembly": {"allocation": "first_come", "ordering": "independent"},
    "network": {"ordering": "myopic"},
    "shipping": {"ordering": "myopic"},
}
_REPLICATIONS = 100
_ENDLESS = {"periods": 100, "warm_up": 50}


@commands.command(epilog=EXIT_CODES)
@takes_exports
def simulate(
    source: Annotated[Path | None, typer.Argument(help=f"A JSON system or request; or {SOURCE_HELP}.")] = None,
    state: StateFile = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            help="Such as ordering=myopic; or default, JSON, or a JSON file. Repeat it: savings are against the "
            "first. If left out, a simple policy and the default."
        ),
    ] = None,
    replications: Annotated[int | None, typer.Option(help=f"Demand paths; {_REPLICATIONS} if left out.")] = None,
    periods: Annotated[
        int | None, typer.Option(help="Periods to count. If left out: to the horizon, or else 100 after 50 of warm-up.")
    ] = None,
    warm_up: Annotated[int | None, typer.Option(help="Periods to run first; costs are then per period.")] = None,
    seed: SeedOption = None,
    form: FormatOption = None,
    output: OutputFile = None,
    fail_on: FailOn = None,
    *,
    exports: Exports,
) -> None:
    """Compare policies on the same simulated demand. Needs no server."""
    from app.cli import inputs, reports, terminal
    from app.usecases.common.work import run_here
    from app.usecases.simulations import SIMULATION, complete_simulation

    with terminal.exit_codes():
        policies = [inputs.read_policy(text) for text in policy or []] or None
        options = {"policies": policies, "replications": replications, "periods": periods, "warm_up": warm_up}
        given = {name: value for name, value in (options | {"seed": seed}).items() if value is not None}
        with terminal.progress("Reading") as advance:
            body, warnings = exports.request(source, state)
            body = _with_defaults(body | given)
            advance("Solving", None)
            result = run_here(SIMULATION, complete_simulation(body), lambda share: advance("Simulating", share))
        result["warnings"] = [*warnings, *result["warnings"]]
        terminal.report_warnings(result["warnings"], fail_on, body)
        terminal.write_result(result, form, output, reports.simulation_csv, reports.simulation_tables)


def _with_defaults(body: dict[str, Any]) -> dict[str, Any]:
    from app.documents.nodes import Node

    system = Node(body)["system"]
    own_policy = body.pop("policy", None) or {}
    simple = _SIMPLE_POLICIES.get(system["kind"].text or "", {})
    policies = [simple if "policies" in body or _can_run(body, simple) else {"allocation": "first_come"}, own_policy]
    has_an_end = system["horizon"].given or body.get("periods") or body.get("demand")
    return {"policies": policies, "replications": _REPLICATIONS} | ({} if has_an_end else _ENDLESS) | body


def _can_run(body: dict[str, Any], policy: dict[str, Any]) -> bool:
    """`independent` ordering knows nothing of an order book, bills or supply terms."""
    from app.usecases.assembly.checks import unsupported
    from app.usecases.decisions import read_question

    if policy.get("ordering") != "independent":
        return True
    question = read_question({"system": body.get("system"), "state": body.get("state"), "policy": policy})[0]
    return not unsupported(question.system, question.ledger, question.policy, "/policy")
