"""Periodic review with a different distribution in each period, answered by the solver of `network` systems."""

import math
from collections.abc import Iterator

from app.documents.nodes import Node
from app.documents.parsing import solver_refusals
from app.faults import Fault
from app.schemas.base import Json, Notice
from app.schemas.models.periodic_review import HorizonAnswer, HorizonRequest, PeriodLevels
from app.solvers.demand import Demand
from app.solvers.network.limits import Meter
from app.solvers.network.model import Location, Network, Purchasing
from app.solvers.network.planning import make_plan
from app.solvers.network.policy import Policy
from app.usecases.models.reading import Spread, clash, guarantee, is_set, read, steady_demand
from app.usecases.network.notices import about_method


def answer_horizon(document: Json) -> HorizonAnswer:
    request = read(HorizonRequest, document, _check)
    warnings: list[Notice] = []
    with solver_refusals("/demand_by_period"):
        network = _network(request, warnings)
        plan = make_plan(network, "myopic" if request.method == "myopic" else "clark_scarf", 0, Meter())
    warnings.extend(notice.model_copy(update={"pointer": ""}) for notice in about_method(plan.choice))
    return HorizonAnswer(
        guarantee=guarantee(plan.choice.is_optimal),
        exact=plan.estimate is None and plan.choice.step is None,
        method=plan.choice.method,
        warnings=warnings,
        levels=_levels(plan.choice.policy, len(network.locations) - 1),
        warehouse_levels=_levels(plan.choice.policy, 0) if request.warehouse else None,
        expected_cost=plan.cost,
        half_width=plan.estimate.half_width if plan.estimate else None,
        lower_bound=plan.lower_bound,
    )


def _check(body: Node) -> Iterator[Fault]:
    if is_set(body["unit_cost"]) and (is_set(body["lead_time"]) or body["warehouse"].given):
        yield clash(body, "unit_cost", "a 'lead_time' or a 'warehouse'", "use /v1/plans")
    if (body["salvage_value"].number or 0) > (body["unit_cost"].number or 0):
        yield body["salvage_value"].fault("salvage_above_cost", "This may not be above 'unit_cost'; lower it.")
    delay = sum(node["lead_time"].number or 0 for node in (body, body["warehouse"]))
    if 0 < len(body["demand_by_period"].rows()) <= delay:
        yield body["demand_by_period"].fault("out_of_range", "No order arrives within these periods; give more.")


def _network(request: HorizonRequest, warnings: list[Notice]) -> Network:
    laws = [steady_demand(law, f"/demand_by_period/{at}", warnings) for at, law in enumerate(request.demand_by_period)]
    spread = Spread()
    for law in laws:
        spread.expect(law)
        spread.add(law.pmf)
    stock, above = request.net_stock, request.warehouse
    location = Location(
        "the location",
        request.lead_time,
        (request.holding_cost,),
        supplier=0 if above else None,
        backorder=(request.backorder_cost,),
        demand=(Demand((laws[-1],), tuple(laws[:-1]), len(laws)),),
        on_hand=((0, stock),) if stock > 0 else (),
        owed=((1, -stock),) if stock < 0 else (),
    )
    locations = [location]
    if above:
        held = ((0, above.on_hand),) if above.on_hand else ()
        locations.insert(0, Location("the warehouse", above.lead_time, (above.holding_cost,), on_hand=held))
    terms = Purchasing(request.unit_cost, request.salvage_value, request.order_cost)
    return Network(tuple(locations), terms, last_period=len(laws), discount=request.discount)


def _levels(policy: Policy, index: int) -> list[PeriodLevels]:
    count = len(policy.timeline) - policy.network.reach[index]
    pairs = zip(policy.reorder_points[:count, 0, index], policy.targets[:count, 0, index], strict=True)
    return [
        PeriodLevels(
            period=period,
            reorder_point=point if math.isfinite(point) else None,
            order_up_to=level if math.isfinite(level) else None,
        )
        for period, (point, level) in enumerate(pairs, 1)
    ]
