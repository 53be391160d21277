"""The economic order quantity, for one item or for several under shared limits."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from app.documents.nodes import Node, duplicate_names
from app.documents.parsing import solver_refusals
from app.faults import Fault, raise_if_any
from app.quantities import exact
from app.schemas.base import Json, Notice
from app.schemas.models.eoq import (
    EoqAnswer,
    EoqComparison,
    EoqRequest,
    EoqTier,
    LimitUse,
    SharedEoqAnswer,
    SharedEoqLot,
    SharedEoqRequest,
)
from app.solvers.models.eoq import Eoq, Lot, on_hand_at_reorder, worst_cost_ratio
from app.solvers.models.eoq_limits import SharedEoq, solve_shared
from app.usecases.models.reading import clash, excludes, guarantee, is_set, needs, no_demand, one_of, read

_LIMITS = ("max_investment", "max_space", "max_orders")


def answer_eoq(document: Json) -> EoqAnswer | SharedEoqAnswer:
    if Node(document)["items"].given:
        return _shared(read(SharedEoqRequest, document, lambda body: duplicate_names(body["items"])))
    return _single(read(EoqRequest, document, _check))


def _check(body: Node) -> Iterator[Fault]:
    yield from one_of(body, "holding_cost", "holding_rate")
    yield from one_of(body, "unit_cost", "discounts", required=False)
    yield from needs(body, "holding_rate", "unit_cost", "discounts")
    yield from excludes(body, "cost_errors", "discounts", "backorder_cost", "order_multiple", "order_quantity")
    if body["cost_errors"].given and is_set(body["min_order"]):
        yield clash(body, "min_order", "'cost_errors'")
    if body["holding_rate"].given and (price := body["unit_cost"].number) is not None and 0 <= price < 1e-9:
        yield body["unit_cost"].fault("out_of_range", "A free unit costs nothing to hold; give 'holding_cost' instead.")
    if body["discounts"]["type"].text == "incremental" and body["holding_rate"].given and body["backorder_cost"].given:
        yield clash(body, "backorder_cost", "'holding_rate' on incremental 'discounts'", "give 'holding_cost'")
    tiers = body["discounts"]["tiers"].rows()
    if tiers and tiers[0]["min_quantity"].number:
        yield tiers[0]["min_quantity"].fault(
            "out_of_range", "The first tier starts at 0; use 'min_order' for a least order."
        )
    for before, tier in pairwise(tiers):
        if (tier["min_quantity"].number or 0) < (before["min_quantity"].number or 0) + 1e-12 or (
            tier["min_quantity"].value == before["min_quantity"].value
        ):
            yield tier["min_quantity"].fault("not_increasing", "List the tiers by rising quantity.")
        if (tier["unit_cost"].number or 0) > (before["unit_cost"].number or np.inf):
            yield tier["unit_cost"].fault("price_rises", "A larger order may not have a higher price; lower it.")


def _problem(request: EoqRequest) -> Eoq:
    tiers = request.discounts.tiers if request.discounts else []
    return Eoq(
        request.demand_rate,
        request.order_cost,
        request.holding_cost or 0.0,
        request.holding_rate or 0.0,
        request.backorder_cost,
        breaks=tuple(tier.min_quantity for tier in tiers) or (0.0,),
        prices=tuple(tier.unit_cost for tier in tiers) or (request.unit_cost or 0.0,),
        incremental=request.discounts is not None and request.discounts.type == "incremental",
        multiple=request.order_multiple,
        minimum=request.min_order,
    )


def _single(request: EoqRequest) -> EoqAnswer:
    problem = _problem(request)
    best = problem.best()
    lot = best if request.order_quantity is None else problem.price(request.order_quantity)
    position = request.demand_rate * request.lead_time - lot.max_backorders
    priced, errors = request.unit_cost is not None or request.discounts is not None, request.cost_errors
    comparison = EoqComparison(
        order_quantity=best.quantity,
        cost_per_period=best.operating_cost,
        saving_per_period=lot.total_cost - best.total_cost,
    )
    return EoqAnswer(
        guarantee=guarantee(True, chosen=lot is best),
        exact=True,
        method=f"{request.discounts.type}_discounts" if request.discounts else "eoq",
        warnings=list(_doubts(request, lot)),
        order_quantity=lot.quantity,
        cost_per_period=lot.operating_cost,
        total_cost_per_period=lot.total_cost if priced else None,
        order_value=lot.purchase if priced else None,
        periods_between_orders=lot.quantity / request.demand_rate if request.demand_rate else None,
        reorder_point=position,
        reorder_point_on_hand=on_hand_at_reorder(position, lot),
        max_backorders=lot.max_backorders,
        tiers=[_tier(problem, tier) for tier in range(len(problem.breaks))] if request.discounts else None,
        best=None if lot is best else comparison,
        worst_cost_ratio=worst_cost_ratio(errors.order_cost, errors.holding_cost) if errors else None,
    )


def _tier(problem: Eoq, tier: int) -> EoqTier:
    lot = problem.best_in(tier)
    return EoqTier(
        min_quantity=problem.breaks[tier],
        unconstrained_quantity=problem.unconstrained(tier),
        order_quantity=lot.quantity if lot else None,
        total_cost_per_period=lot.total_cost if lot else None,
    )


def _doubts(request: EoqRequest, lot: Lot) -> Iterator[Notice]:
    if request.demand_rate == 0:
        yield no_demand("/demand_rate")
    elif lot.quantity == 0:
        message = "Orders cost nothing, so the smaller the better. Give order_multiple or min_order for a usable lot."
        yield Notice(code="no_order_cost", message=message, pointer="/order_cost")
    own, pack = request.order_quantity, request.order_multiple
    if own and (own < request.min_order or (pack and exact(own) % exact(pack))):
        message = "This quantity breaks min_order or order_multiple. It was priced all the same."
        yield Notice(code="quantity_not_allowed", message=message, pointer="/order_quantity")


def _shared(request: SharedEoqRequest) -> SharedEoqAnswer:
    rows = [
        (
            item.demand_rate,
            item.order_cost,
            request.holding_rate * item.unit_cost if item.holding_cost is None else item.holding_cost,
            item.unit_cost,
            item.space,
        )
        for item in request.items
    ]
    rates, order_costs, holding_costs, unit_costs, spaces = np.array(rows, dtype=float).T
    restraint = holding_costs + unit_costs * bool(request.max_investment) + spaces * bool(request.max_space)
    advice = "Nothing keeps this item's lot finite. Give it a holding cost, or a unit_cost or space that is limited."
    raise_if_any([Fault(f"/items/{at}", "unbounded", advice) for at in np.flatnonzero((restraint == 0) & (rates > 0))])
    limits = (request.max_investment, request.max_space, request.max_orders)
    problem = SharedEoq(rates, order_costs, holding_costs, unit_costs, spaces, limits)
    with solver_refusals("/max_orders"):
        quantities, prices = solve_shared(problem)
    costs = order_costs * problem.orders(quantities) + holding_costs * quantities / 2
    return SharedEoqAnswer(
        guarantee="optimal",
        exact=True,
        method="priced_limits",
        warnings=[],
        items=[
            SharedEoqLot(item=item.id, order_quantity=quantity, cost_per_period=cost)
            for item, quantity, cost in zip(request.items, quantities.tolist(), costs.tolist(), strict=True)
        ],
        cost_per_period=costs.sum(),
        limits=[
            LimitUse(limit=name, used=problem.usage(quantities, index), price=prices[index])
            for index, name in enumerate(_LIMITS)
            if limits[index] is not None
        ],
    )
