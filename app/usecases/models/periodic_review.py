"""Stock that is reviewed once a period: min/max levels, limited capacity, and triple balancing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.documents.nodes import Node
from app.documents.parsing import solver_refusals
from app.faults import Fault
from app.schemas.base import Json, Notice
from app.schemas.demand import Chances
from app.schemas.models.periodic_review import (
    BalancingAnswer,
    BalancingRequest,
    HorizonAnswer,
    PeriodicReviewAnswer,
    PeriodicReviewRequest,
)
from app.solvers.arrays import Floats, Ints
from app.solvers.demand import ZERO, Distribution, Normal, Pmf
from app.solvers.errors import TooLarge
from app.solvers.models.balancing import balance
from app.solvers.models.capacity import shortfall
from app.solvers.models.continuous import Bell
from app.solvers.models.min_max import best_min_max, visits, wagner_levels
from app.solvers.models.pipeline import moments
from app.usecases.models.horizon import answer_horizon
from app.usecases.models.reading import Spread, chances, clash, guarantee, is_set, needs, no_demand, read, steady_demand


def answer_periodic_review(document: Json) -> PeriodicReviewAnswer | HorizonAnswer | BalancingAnswer:
    body = Node(document)
    if body["demand_by_period"].given:
        return answer_horizon(document)
    if body["method"].text == "triple_balancing" or body["future_demand"].given:
        return _balancing(read(BalancingRequest, document, lambda _: ()))
    request = read(PeriodicReviewRequest, document, _check)
    warnings: list[Notice] = []
    law = steady_demand(request.demand, "/demand", warnings, request.lead_time + 1)
    return _wagner(request, law, warnings) if request.method == "wagner" else _exact(request, law, warnings)


def _check(body: Node) -> Iterator[Fault]:
    yield from needs(body, "reorder_point", "order_up_to")
    if body["capacity"].given:
        if is_set(body["order_cost"]):
            yield clash(body, "order_cost", "'capacity'", "use /v1/plans")
        if body["reorder_point"].given:
            yield clash(body, "reorder_point", "'capacity'")
    if body["method"].text == "wagner":
        yield from (clash(body, key, "the 'method' wagner") for key in ("capacity", "order_up_to") if body[key].given)
    point, level = body["reorder_point"].number, body["order_up_to"].number
    if point is not None and level is not None and point >= level:
        yield body["reorder_point"].fault("out_of_range", "The reorder point must be below 'order_up_to'; lower it.")


@dataclass(frozen=True)
class _Review:
    """`covered` is what a position must withstand before the period in which its order arrives has ended."""

    request: PeriodicReviewRequest
    demand: Pmf
    covered: Pmf

    def costs(self, positions: Ints) -> Floats:
        left, short = self.covered.leftover(positions), self.covered.shortage(positions)
        return self.request.holding_cost * left + self.request.backorder_cost * short

    def best(self) -> tuple[int, int]:
        request = self.request
        cheapest = self.covered.quantile(request.backorder_cost / (request.backorder_cost + request.holding_cost))
        if self.demand.high == 0 or request.order_cost == 0:
            return cheapest - 1, cheapest
        return best_min_max(self.demand, self.costs, cheapest, request.order_cost)

    def price(self, point: int, level: int) -> dict[str, Any]:
        moving = self.demand.high > 0
        weights = visits(self.demand, level - point) if moving else np.ones(1)
        positions, periods = level - np.arange(len(weights)), float(weights.sum())
        return {
            "cost_per_period": (self.request.order_cost * moving + weights @ self.costs(positions)) / periods,
            "expected_on_hand": weights @ self.covered.leftover(positions) / periods,
            "expected_backorders": weights @ self.covered.shortage(positions) / periods,
            "periods_between_orders": periods if moving and self.request.capacity is None else None,
        }

    def least_cost(self) -> float | None:
        try:
            return float(self.price(*self.best())["cost_per_period"])
        except TooLarge:
            return None


def _periods_covered(request: PeriodicReviewRequest) -> int:
    return request.lead_time + (request.timing == "order_first")


def _exact(request: PeriodicReviewRequest, law: Distribution, warnings: list[Notice]) -> PeriodicReviewAnswer:
    capacity, behind, level = request.capacity, None, request.order_up_to
    with solver_refusals("/demand"):
        demand = law.pmf
    if capacity is not None:
        with solver_refusals("/capacity"):
            behind = shortfall(demand, chances(capacity) if isinstance(capacity, Chances) else Pmf.certain(capacity))
    with solver_refusals("/demand" if level is None else "/order_up_to"):
        review = _Review(request, demand, demand.repeated(_periods_covered(request)) + (behind or ZERO))
        if level is None:
            point, level = review.best()
        else:
            point = level - 1 if request.reorder_point is None else request.reorder_point
        figures, chosen = review.price(point, level), request.order_up_to is None
    return PeriodicReviewAnswer(
        guarantee=guarantee(True, chosen),
        exact=True,
        method="given" if not chosen else "shortfall" if behind else "zheng_federgruen",
        warnings=warnings if demand.high else [*warnings, no_demand("/demand")],
        reorder_point=point,
        order_up_to=level,
        lower_bound=figures["cost_per_period"] if chosen else review.least_cost(),
        mean_shortfall=behind.mean if behind else None,
        shortfall_sd=math.sqrt(behind.variance) if behind else None,
        **figures,
    )


def _wagner(request: PeriodicReviewRequest, law: Distribution, warnings: list[Notice]) -> PeriodicReviewAnswer:
    periods = _periods_covered(request)
    with solver_refusals("/demand"):
        rate, variance = (law.mean, law.sd**2) if isinstance(law, Normal) else moments(law)
    covered = Bell(rate * periods, math.sqrt(variance * periods))
    point, level = wagner_levels(rate, covered, request.order_cost, request.holding_cost, request.backorder_cost)
    if rate == 0:
        warnings.append(no_demand("/demand"))
    elif covered.sd > covered.mean / 2:
        message = "Demand is too slow or lumpy for the normal curve that this method assumes. Use the method 'exact'."
        warnings.append(Notice(code="negative_demand", message=message, pointer="/method"))
    try:
        review = _Review(request, law.pmf, law.pmf.repeated(periods))
        figures = review.price(min(round(point), round(level) - 1), round(level)) | {"lower_bound": review.least_cost()}
    except TooLarge as error:
        figures = {"cost_per_period": None, "lower_bound": None}
        warnings.append(Notice(code="not_priced", message=f"The levels were not priced. {error}", pointer="/demand"))
    return PeriodicReviewAnswer(
        guarantee="heuristic",
        exact=False,
        method="wagner",
        warnings=warnings,
        reorder_point=point,
        order_up_to=level,
        **figures,
    )


def _balancing(request: BalancingRequest) -> BalancingAnswer:
    warnings: list[Notice] = []
    laws = [steady_demand(law, f"/future_demand/{at}", warnings) for at, law in enumerate(request.future_demand)]
    totals: list[Pmf | Bell] = []
    if len(normals := [(law.mean, law.sd**2) for law in laws if isinstance(law, Normal)]) == len(laws):
        totals.extend(Bell(mean, math.sqrt(variance)) for mean, variance in np.cumsum(normals, axis=0).tolist())
    else:
        total, spread = ZERO, Spread()
        with solver_refusals("/future_demand"):
            for law in laws:
                spread.expect(law)
                spread.add(total := total + law.pmf)
                totals.append(total)
    costs = (request.order_cost, request.holding_cost, request.backorder_cost)
    short = request.current_demand - request.net_stock
    found = balance(short, request.backorder_cost_paid, totals, costs, request.whole_units)
    return BalancingAnswer(
        guarantee="heuristic",
        exact=True,
        method="triple_balancing",
        warnings=warnings,
        order_quantity=found.quantity,
        backorder_cost_if_waiting=found.backorder_cost,
        backorder_cost_to_carry=0.0 if found.quantity else found.backorder_cost,
    )
