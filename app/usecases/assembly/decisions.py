"""A decision for an `assembly` system."""

from app.quantities import without_dust
from app.schemas.assembly import AssemblyDecision, AssemblyPolicy, AssemblySystem, Prices
from app.solvers.assembly.calibration import tuned_controller
from app.usecases.assembly import notices
from app.usecases.assembly.jobs import JobRows
from app.usecases.assembly.model import read_model, read_policy, read_situation
from app.usecases.assembly.orders import OrderRows
from app.usecases.common.kind import Question


def decide(question: Question[AssemblySystem, AssemblyPolicy]) -> AssemblyDecision:
    model, ledger, policy = read_model(question.system), question.ledger, question.policy
    situation = read_situation(model, ledger)
    controller = tuned_controller(model.shop, read_policy(model, policy), question.seed)
    action = controller.decide(situation)
    orders = OrderRows(model, ledger, policy, situation, action)
    jobs = JobRows(model, ledger, policy, action, orders)
    prices = None
    if found := controller.prices(situation, action):
        prices = Prices(
            parts={name: without_dust(found[0][part] * model.scales[part]) for name, part in model.parts.items()},
            jobs={name: without_dust(found[1][job]) for name, job in model.jobs.items()},
        )
    return AssemblyDecision(
        period=ledger.period,
        seed=question.seed,
        policy=policy,
        allocations=jobs.allocations,
        orders=orders.orders(),
        waiting=jobs.waiting(),
        stock=orders.stock(),
        prices=prices,
        warnings=[
            *ledger.warnings,
            *model.warnings,
            *notices.about_policy(model, policy, "/policy"),
            *notices.about_levels(model, controller, situation),
            *notices.about_gap(action.gap),
            *orders.warnings(),
        ],
    )
