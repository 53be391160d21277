"""The task that finds backorder costs to meet service targets."""

from dataclasses import dataclass

from app.documents.nodes import Node, duplicate_names, unknown_names
from app.documents.parsing import solver_refusals, try_parse
from app.faults import Fault, raise_if_any
from app.schemas.assembly import AssemblyPolicy
from app.schemas.base import Json, Notice
from app.schemas.service_targets import ServiceTargetRequest, ServiceTargetResult, TargetResult
from app.schemas.simulation import StockResult
from app.solvers.assembly.targets import Search, Target, Trial
from app.solvers.books import half_width
from app.usecases.assembly import notices
from app.usecases.assembly.checks import refuse_unsupported
from app.usecases.assembly.model import Model, read_model, read_policy
from app.usecases.common.contracts import Lookup, nothing_stored
from app.usecases.common.request import read
from app.usecases.common.work import Report, Work
from app.usecases.simulations import find_system

EXAMPLE: Json = {
    "system": {
        "kind": "assembly",
        "parts": [{"id": "seal", "lead_time": 3, "holding_cost": 3}],
        "jobs": [
            {
                "id": "reseal",
                "needs": {"seal": 1},
                "backorder_cost": 0,
                "demand": {"distribution": "poisson", "mean": 6},
            }
        ],
    },
    "targets": [{"item": "reseal", "share": 0.95, "within": 1}],
    "replications": 50,
}


@dataclass(frozen=True)
class _Question:
    request: ServiceTargetRequest
    model: Model
    policy: AssemblyPolicy
    search: Search
    filled_system: Json


def complete_service_targets(
    document: Json, systems: Lookup = nothing_stored, contracts: Lookup = nothing_stored
) -> Json:
    """Check a request, and fill in what it names from the store: the request for `SERVICE_TARGETS`."""
    system = _read(document, systems, contracts).filled_system
    return {**document, "system": system, "system_id": None}


def _read(document: Json, systems: Lookup, contracts: Lookup) -> _Question:
    body = Node(document)
    faults: list[Fault] = []
    request = try_parse(ServiceTargetRequest, body, faults)
    system = find_system(body, systems, faults)
    if system["kind"].text not in ("assembly", None):
        where = system["kind"] if body["system"].given else body["system_id"]
        raise_if_any([*faults, where.fault("unsupported_combination", "Service targets need an 'assembly' system.")])
    faults.extend(duplicate_names(body["targets"], "item"))
    if jobs := system["jobs"].names():
        uses = [(row["item"].text, row["item"]) for row in body["targets"].rows()]
        faults.extend(unknown_names(uses, jobs, "job type", "unknown_item"))
    if body["policy"]["ordering"].text == "levels":
        message = "Fixed levels do not follow backorder costs; use another ordering, or simulate your rule."
        faults.append(body["policy"]["ordering"].fault("unsupported_combination", message))
    reading = read(system, Node(None, "/state"), [body["policy"]], contracts, faults)
    with solver_refusals("/system"):
        refuse_unsupported(reading.system, reading.ledger, reading.policies[0], "/policy")
        model, policy = read_model(reading.system), reading.policies[0]
        targets = [Target(model.jobs[target.item], target.share, target.within) for target in request.targets]
        search = Search(model.shop, read_policy(model, policy), targets, request.replications, request.seed)
    return _Question(request, model, policy, search, reading.filled)


def _run(request: Json, piece: Json, report: Report) -> Json:
    question = _read(request, nothing_stored, nothing_stored)
    with solver_refusals("/system"):
        trial = question.search.run(report)
    model, periods, targets = question.model, question.search.span.periods, _target_results(question, trial)
    stock = trial.record.stock.mean(axis=1) / periods / model.scales
    return ServiceTargetResult(
        targets=targets,
        holding_cost=float(trial.record.holding.mean()) / periods,
        holding_cost_half_width=half_width(trial.record.holding / periods),
        stock=[
            StockResult(
                item=model.places.item(name), location=model.places.location(name), mean_on_hand=float(stock[part])
            )
            for name, part in model.parts.items()
            if model.posted[part].id == name
        ],
        policy=question.policy,
        replications=question.request.replications,
        periods=periods,
        seed=question.request.seed,
        warnings=[
            *model.warnings,
            *notices.about_policy(model, question.policy, "/policy"),
            *notices.about_gap(trial.record.gap),
            *(_missed(index, target) for index, target in enumerate(targets) if not target.met),
        ],
    ).model_dump(mode="json")


def _target_results(question: _Question, trial: Trial) -> list[TargetResult]:
    results = []
    for index, target in enumerate(question.request.targets):
        job, reached = question.model.jobs[target.item], 1 - float(trial.missed[index])
        ladder, has_demand = trial.shop.jobs[job].ladder, trial.record.demanded[job].any()
        results.append(
            TargetResult(
                **target.model_dump(),
                backorder_cost=list(ladder) if target.within else ladder[0],
                reached=reached if has_demand else None,
                half_width=float(trial.half_widths[index]) if has_demand else None,
                met=reached >= target.share,
            )
        )
    return results


def _missed(index: int, target: TargetResult) -> Notice:
    message = (
        f"{target.item} reached {target.reached:.2%}, short of {target.share:.2%}. "
        "Raise its backorder cost, or search again with more 'replications'."
    )
    return Notice(code="target_missed", message=message, pointer=f"/targets/{index}")


# Each round needs the one before, so the search is one piece.
SERVICE_TARGETS = Work("service_targets", lambda request: ["search"], _run, lambda request, results: results[0])
