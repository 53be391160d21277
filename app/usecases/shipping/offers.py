"""What a buyer takes into a negotiation: offers compared, a tariff sized, and a price that breaks even."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from app.documents.parsing import solver_refusals
from app.faults import invalid
from app.limits import MAX_DEMAND
from app.schemas.base import Notice
from app.schemas.logistics import LogisticsContract
from app.schemas.offers import (
    BreakEven,
    BreakEvenRequest,
    CompareRequest,
    Comparison,
    SearchRequest,
    SearchResult,
    SurfacePoint,
    TierUse,
    ValuedOffer,
)
from app.solvers.shipping.limits import Budget
from app.solvers.shipping.model import Agreement
from app.solvers.shipping.offers import costs_by_capacity, least_cost, reserved_weight, resized
from app.solvers.shipping.optimum import Need, Optimum, solve
from app.solvers.shipping.timeline import Timeline, lay_out
from app.solvers.shipping.usage import expected_capacity, expected_use
from app.usecases.common.wording import money
from app.usecases.shipping.menus import Menu
from app.usecases.shipping.plans import lane_cost
from app.usecases.shipping.translate import read_agreement, read_lane, read_start, source_names

_DEFAULT_STEPS = 30
# Costs this close, relative to their size, are equal as far as the solver can tell.
_TIE = 1e-9


class _Pricing:
    """One request's lane and offers in the solver's terms, and the cost with no contract."""

    def __init__(self, menu: Menu[Any]) -> None:
        self.warnings, self.budget = list(menu.ledger.warnings), Budget()
        self.start = read_start(menu.system, menu.ledger, self.warnings)
        self.agreements = [read_agreement(offer.contract, offer.pointer, self.warnings) for offer in menu.offers]
        with solver_refusals("/system"):
            self.lane = read_lane(menu.system, self.warnings)
        self.spot_only = self.cost(Agreement(), "/system")

    def cost(self, agreement: Agreement, pointer: str) -> float:
        with solver_refusals(pointer):
            return least_cost(self.lane, agreement, self.start, self.budget)

    def costed(self, cost: float) -> dict[str, Any]:
        return {**lane_cost(self.lane, cost).model_dump(), "value": _difference(self.spot_only, cost)}

    def verdict(self, value: float) -> str:
        amount = money(abs(value)) + (" a period" if self.lane.is_averaged else "")
        if value == 0:
            return "costs the same as the spot market alone"
        return f"costs {amount} {'less' if value > 0 else 'more'} than the spot market alone"


def _difference(first: float, second: float) -> float:
    return 0.0 if math.isclose(first, second, rel_tol=_TIE, abs_tol=1e-12) else first - second


def compare(menu: Menu[CompareRequest]) -> Comparison:
    pricing, rows, costs = _Pricing(menu), [], []
    for offer, agreement in zip(menu.offers, pricing.agreements, strict=True):
        with solver_refusals(offer.pointer):
            timeline = lay_out(pricing.lane, agreement, pricing.start)
            optimum = solve(timeline, agreement, Need.PLAN, pricing.budget)
            sources = list(_uses(timeline, optimum, pricing.budget))
        costs.append(optimum.cost)
        rows.append({"name": offer.name, "reservation_cost": timeline.reservation_cost(agreement), "sources": sources})
    offers = [
        ValuedOffer(**row, **pricing.costed(cost), rank=1 + sum(_difference(other, cost) < 0 for other in costs))
        for row, cost in zip(rows, costs, strict=True)
    ]
    best = min(range(len(offers)), key=lambda index: offers[index].rank)
    return Comparison(
        summary=f"The best offer is '{offers[best].name}', which {pricing.verdict(offers[best].value)}.",
        spot_only=lane_cost(pricing.lane, pricing.spot_only),
        offers=offers,
        best=best if offers[best].value > 0 else None,
        contract_versions=menu.contract_versions,
        warnings=pricing.warnings,
    )


def _uses(timeline: Timeline, optimum: Optimum, budget: Budget) -> Iterator[TierUse]:
    agreement = optimum.rule.agreement
    # With a flexible date the shipper picks among draws, so a random tier has no one capacity to fill.
    rooms = [
        None if tier.chances and agreement.flexible else room
        for tier, room in zip(agreement.tiers, expected_capacity(timeline, optimum).tolist(), strict=True)
    ]
    quantities = expected_use(timeline, optimum, budget).tolist()
    for name, quantity, room in zip(source_names(agreement), quantities, [*rooms, None], strict=True):
        yield TierUse(
            source=name,
            expected_quantity=round(quantity, 6),
            expected_capacity=room and round(room, 6),
            utilization=round(quantity / room, 6) if room else None,
        )


def search(menu: Menu[SearchRequest]) -> SearchResult:
    pricing, request, contract = _Pricing(menu), menu.request, menu.offers[0].contract
    tariff = pricing.agreements[0]
    tier = _tier_index(tariff, request.tier)
    linked = {_tier_index(tariff, name) for name in request.linked_tiers}
    intervals: Sequence[int | None] = sorted(set(request.intervals)) if request.intervals else [contract.schedule.every]
    capacities = sorted(set(request.capacities or _default_capacities(pricing, tariff, intervals[-1])))
    sized = [resized(tariff, tier, capacity, linked) for capacity in capacities]
    if any(sized[-1].tiers[index].capacities[0] > MAX_DEMAND for index in linked):
        message = f"A linked tier would take more than {MAX_DEMAND:,} units; try smaller capacities."
        raise invalid("/linked_tiers", "out_of_range", message)
    surface: list[SurfacePoint] = []
    costs: list[float] = []
    for every in intervals:
        timed = [replace(terms, every=every, first=contract.schedule.first or every) for terms in sized if every]
        with solver_refusals("/capacities"):
            row = costs_by_capacity(pricing.lane, timed or sized, pricing.start, pricing.budget)
        costs.extend(row)
        surface.extend(
            SurfacePoint(capacity=capacity, every=every, **pricing.costed(cost))
            for capacity, cost in zip(capacities, row, strict=True)
        )
    least = min(costs)
    best = next(point for point, cost in zip(surface, costs, strict=True) if not _difference(cost, least))
    rhythm = "" if best.every is None else " every period" if best.every == 1 else f" every {best.every} periods"
    return SearchResult(
        summary=f"The best size is {best.capacity} on '{tariff.tiers[tier].name}'{rhythm}, "
        f"which {pricing.verdict(best.value)}.",
        tier=tariff.tiers[tier].name,
        spot_only=lane_cost(pricing.lane, pricing.spot_only),
        best=best,
        contract=_signed(contract, sized[capacities.index(best.capacity)], best.every),
        surface=surface,
        contract_versions=menu.contract_versions,
        warnings=[
            *pricing.warnings,
            *_at_edge("capacities", best.capacity, capacities, 0),
            *_at_edge("intervals", best.every, intervals, 1),
        ],
    )


def _tier_index(agreement: Agreement, name: str | None) -> int:
    return next(index for index, tier in enumerate(agreement.tiers) if name in (None, tier.name) and not tier.chances)


def _default_capacities(pricing: _Pricing, tariff: Agreement, every: int | None) -> range:
    stages = lay_out(pricing.lane, Agreement(), pricing.start).stages
    busiest = max(pmf.mean for stage in stages for pmf in stage.demand)
    periods = tariff.periods or ()
    gap = every or max(after - before for before, after in zip((0, *periods), periods, strict=False))
    most = min(max(1, math.ceil(1.5 * busiest * gap)), MAX_DEMAND // 2)
    step = -(-most // _DEFAULT_STEPS)
    return range(step, most + step, step)


def _signed(contract: LogisticsContract, sized: Agreement, every: int | None) -> LogisticsContract:
    tiers = [
        terms if tier.chances else terms.model_copy(update={"capacity": tier.capacities[0]})
        for terms, tier in zip(contract.tiers, sized.tiers, strict=True)
    ]
    schedule = contract.schedule.model_copy(update={"every": every})
    return contract.model_copy(update={"tiers": tiers, "schedule": schedule})


def _at_edge(field: str, best: int | None, tried: Sequence[int | None], least: int) -> Iterator[Notice]:
    if len(tried) > 1 and best in (tried[0], tried[-1]) and best != least:
        message = f"The best of the {field}, {best}, is at the end of those tried; a better one may lie beyond it."
        yield Notice(code="best_at_edge", message=message, pointer=f"/{field}")


def break_even(menu: Menu[BreakEvenRequest]) -> BreakEven:
    pricing = _Pricing(menu)
    agreement = pricing.agreements[0]
    index = _tier_index(agreement, menu.request.tier)
    tier, cost = agreement.tiers[index], pricing.cost(agreement, "/offer")
    rival, rival_name = pricing.spot_only, "the spot market alone"
    if len(menu.offers) > 1:
        rival, rival_name = pricing.cost(pricing.agreements[1], "/against"), f"'{menu.offers[1].name}'"
    weight = reserved_weight(pricing.lane, agreement, pricing.start, index)
    if weight < 1e-100:
        message = f"Nothing is reserved on '{tier.name}' in the periods that count, so its price changes no cost."
        raise invalid("/tier", "nothing_reserved", f"{message} Check its capacity, the schedule and the horizon.")
    headroom = _difference(rival + tier.reservation_price * weight, cost)
    summary = f"The offer costs more than {rival_name} even if '{tier.name}' is reserved for nothing."
    if headroom >= 0:
        summary = (
            f"The offer costs less than {rival_name} while '{tier.name}' is reserved for under "
            f"{money(headroom / weight)}; it is quoted at {money(tier.reservation_price)}."
        )
    return BreakEven(
        summary=summary,
        tier=tier.name,
        reservation_price=headroom / weight if headroom >= 0 else None,
        quoted_price=tier.reservation_price,
        offer=lane_cost(pricing.lane, cost),
        against=lane_cost(pricing.lane, rival),
        contract_versions=menu.contract_versions,
        warnings=pricing.warnings,
    )
