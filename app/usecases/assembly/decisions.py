"""A decision for an `assembly` system."""

from app.quantities import without_dust
from app.schemas.assembly import AssemblyDecision, AssemblyPolicy, AssemblySystem, Prices
from app.usecases.assembly import notices, stock
from app.usecases.assembly.changes import Changes
from app.usecases.assembly.jobs import WorkRows
from app.usecases.assembly.orders import SupplyRows
from app.usecases.assembly.outcome import Outcome
from app.usecases.common.kind import Question


def decide(question: Question[AssemblySystem, AssemblyPolicy]) -> AssemblyDecision:
    outcome = Outcome(question)
    model, action = outcome.model, outcome.action
    supply, jobs, changes = SupplyRows(outcome), WorkRows(outcome), Changes(outcome)
    orders, stock_rows = supply.orders(), stock.stock_rows(outcome, supply.standings, changes.excess)
    prices = None
    if found := outcome.controller.prices(outcome.situation, action):
        parts, at = dict[str, float](), dict[str, dict[str, float]]()
        for name, part in model.parts.items():
            item, price = model.places.item(name), without_dust(found[0][part] * model.scales[part])
            parts[item] = max(price, parts.get(item, price))
            if location := model.places.location(name):
                at.setdefault(location, {})[item] = price
        prices = Prices(
            parts=parts,
            at=at or None,
            jobs={name: without_dust(found[1][job]) for name, job in model.jobs.items()},
        )
    return AssemblyDecision(
        period=question.ledger.period,
        seed=question.seed,
        policy=question.policy,
        allocations=jobs.allocations(),
        orders=orders,
        waiting=jobs.waiting(),
        stock=stock_rows,
        prices=prices,
        builds=supply.builds(),
        repairs=supply.repairs(),
        transfers=supply.transfers(),
        last_buys=stock.last_buys(outcome) or None,
        changes=changes.rows(),
        promises=jobs.promises(),
        substitutions=stock.substitutions(outcome, supply.shipped.values()),
        purchase_orders=(purchase_orders := supply.purchase_orders(orders)),
        totals=stock.totals(outcome, orders, stock_rows),
        projection=stock.projection(outcome) if "projection" in question.include else None,
        warnings=[
            *question.ledger.warnings,
            *model.warnings,
            *outcome.plant.warnings,
            *notices.about_policy(model, question.policy, "/policy"),
            *notices.about_levels(model, outcome.controller, outcome.situation, action),
            *notices.about_gap(action.gap),
            *jobs.warnings(),
            *changes.warnings(),
            *supply.warnings(),
            *supply.below_minimum(purchase_orders),
            *stock.expiry_warnings(outcome),
        ],
    )
