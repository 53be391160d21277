"""Lot sizes for known demand that changes from period to period."""

from collections.abc import Iterator

from app.documents.nodes import Node
from app.documents.parsing import solver_refusals
from app.faults import Fault
from app.schemas.base import Json, Notice
from app.schemas.models.lot_sizing import LotSizingAnswer, LotSizingRequest
from app.solvers.models.lot_sizing import LotProblem, plan_lots, price_lots
from app.usecases.models.reading import excludes, guarantee, read

_METHOD_NAMES = {"exact": "wagelmans_van_hoesel_kolen"}


def answer_lot_sizing(document: Json) -> LotSizingAnswer:
    request = read(LotSizingRequest, document, _check)
    periods = len(request.demand)
    order_costs, holding_costs, unit_costs = (
        costs if isinstance(costs, list) else [costs] * periods
        for costs in (request.order_cost, request.holding_cost, request.unit_cost)
    )
    supplies = [(0, request.on_hand), *((receipt.due_in, receipt.quantity) for receipt in request.on_order)]
    problem = LotProblem(
        request.demand, order_costs, holding_costs, unit_costs, supplies, request.closing_stock, request.lead_time
    )
    with solver_refusals("/lead_time"):
        best = plan_lots(problem)
    with solver_refusals("/orders" if request.orders else "/method"):
        if request.orders:
            plan = price_lots(problem, request.orders)
        else:
            plan = best if request.method == "exact" else plan_lots(problem, request.method)
    return LotSizingAnswer(
        guarantee=guarantee(request.method in ("exact", "wagner_whitin"), chosen=not request.orders),
        exact=True,
        method="given" if request.orders else _METHOD_NAMES.get(request.method, request.method),
        warnings=list(_doubts(request, unit_costs)),
        lower_bound=best.cost,
        **vars(plan),
    )


def _check(body: Node) -> Iterator[Fault]:
    yield from excludes(body, "orders", "method")
    demand = body["demand"].value
    for field in ("order_cost", "holding_cost", "unit_cost", "orders"):
        if isinstance(demand, list) and isinstance(values := body[field].value, list) and len(values) != len(demand):
            message = f"There are {len(demand)} periods of demand but {len(values)} values here; give one for each."
            yield body[field].fault("length_mismatch", message)


def _doubts(request: LotSizingRequest, unit_costs: list[float]) -> Iterator[Notice]:
    periods = len(request.demand)
    if request.method in ("silver_meal", "least_unit_cost") and len(set(unit_costs)) > 1:
        message = "This rule takes no notice of changing prices, though they are in its cost. Use the method 'exact'."
        yield Notice(code="prices_ignored", message=message, pointer="/unit_cost")
    if any(receipt.due_in >= periods for receipt in request.on_order):
        message = "Some of what is on order arrives after the last period, and was left out."
        yield Notice(code="after_horizon", message=message, pointer="/on_order")
    if request.orders and any(request.orders[max(periods - request.lead_time, 0) :]):
        message = "Some orders arrive after the last period. They are paid for, and meet no demand."
        yield Notice(code="after_horizon", message=message, pointer="/orders")
