"""Reorder points and order quantities: picks the model that fits the demand, and says how far it can be trusted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.documents.nodes import Node, duplicate_names
from app.documents.parsing import solver_refusals
from app.faults import Fault, invalid, raise_if_any
from app.schemas.base import Json, Notice
from app.schemas.models.eoq import LimitUse
from app.schemas.models.reorder_point import (
    ReorderItem,
    ReorderLevel,
    ReorderPointAnswer,
    ReorderPointRequest,
    SharedReorderAnswer,
    SharedReorderRequest,
)
from app.solvers.demand import Discrete, Distribution, Normal, Pmf
from app.solvers.models import reorder_continuous as continuous
from app.solvers.models import reorder_whole as whole
from app.solvers.models.continuous import Bell, Laplace
from app.solvers.models.pipeline import build_pipeline, moments
from app.solvers.models.reorder import Policy, Terms
from app.solvers.models.reorder_items import Catalogue, share_limit
from app.usecases.common.wording import quoted
from app.usecases.models.reading import (
    Spread,
    chances,
    check_order_sizes,
    clash,
    excludes,
    guarantee,
    is_set,
    needs,
    no_demand,
    one_of,
    read,
    steady_demand,
)

_TARGETS = ("min_fill_rate", "max_stockout_probability")
_COSTS = ("backorder_cost", "shortage_cost")


@dataclass(frozen=True)
class _Solved:
    policy: Policy
    method: str
    rate: float
    exact: bool = False
    optimal: bool = False
    wait_variance: float | None = None


def answer_reorder_point(document: Json) -> ReorderPointAnswer | SharedReorderAnswer:
    if Node(document)["items"].given:
        return _shared(read(SharedReorderRequest, document, _check_shared))
    return _single(read(ReorderPointRequest, document, _check))


def _check(body: Node) -> Iterator[Fault]:
    yield from check_order_sizes(body)
    yield from needs(body, "reorder_point", "order_quantity")
    yield from excludes(body, "reorder_point", *_TARGETS)
    targets = [field for field in _TARGETS if body[field].given]
    costs = [field for field in _COSTS if is_set(body[field]) and abs(body[field].number or 1) >= 1e-12]
    if not targets and not costs and not body["reorder_point"].given:
        message = f"Shortages must cost something or be limited. Give {quoted((*_COSTS, *_TARGETS), 'or')} above 0."
        yield body["backorder_cost"].fault("missing_field", message)
    lost, approximate = body["lost_sales"].value is True, body["method"].text == "approximate"
    if lost and body["method"].text == "full_cost":
        yield clash(body, "lost_sales", "the 'method' full_cost", "leave the method out, or use /v1/plans")
    if lost:
        yield from (clash(body, field, "'lost_sales'", "give a 'shortage_cost'") for field in targets)
    elif approximate and targets:
        yield from (clash(body, field, f"'{targets[0]}' in the approximate method") for field in (*targets[1:], *costs))
        if 0 < (body["min_fill_rate"].number or 1) <= 0.5:
            yield body["min_fill_rate"].fault("out_of_range", "The approximate method needs a fill rate above 0.5.")
    if body["policy"].text == "order_up_to":
        others = [field for field in ("lead_time_distribution", "lost_sales", *_TARGETS) if is_set(body[field])]
        others += ["method"] * approximate + ["order_quantity"] * (
            body["order_quantity"].given > body["reorder_point"].given
        )
        yield from (clash(body, field, "the 'policy' order_up_to") for field in others)
        if "backorder_cost" not in costs and not body["reorder_point"].given:
            yield body["backorder_cost"].fault("missing_field", "The policy order_up_to needs a 'backorder_cost'.")


def _single(request: ReorderPointRequest) -> ReorderPointAnswer:
    warnings: list[Notice] = []
    lost = request.lost_sales
    terms = Terms(
        request.order_cost,
        request.holding_cost,
        0.0 if lost else request.backorder_cost,
        request.shortage_cost + request.backorder_cost * lost,
        request.min_fill_rate,
        request.max_stockout_probability,
        request.order_quantity,
    )
    approximate = request.method == "approximate" or lost
    with solver_refusals(""):
        law = steady_demand(request.demand, "/demand", warnings, request.lead_time)
        sizes = chances(request.order_sizes) if request.order_sizes else None
        smooth = approximate or request.lead_time_distribution or isinstance(law, Normal)
        if smooth and _lead_time_moments(request, law)[0]:
            solved = _continuous(request, law, sizes, terms, approximate, warnings)
        else:
            solved = _whole(request, law, sizes, terms, bool(smooth), warnings)
    policy, rate = solved.policy, solved.rate
    if rate == 0:
        warnings.append(no_demand("/demand"))
    implied = None
    if approximate and terms.has_target and policy.stockout_probability > 1e-100:
        implied = policy.order_quantity * terms.holding_cost / (rate * policy.stockout_probability)
    return ReorderPointAnswer(
        guarantee=guarantee(solved.exact and solved.optimal, chosen=request.reorder_point is None),
        exact=solved.exact,
        method=solved.method,
        warnings=warnings,
        order_up_to=policy.reorder_point + policy.order_quantity,
        safety_stock=policy.reorder_point - rate * request.lead_time,
        mean_wait=policy.expected_backorders / rate if rate else 0.0,
        wait_variance=solved.wait_variance,
        implied_shortage_cost=implied,
        **vars(policy),
    )


def _lead_time_moments(
    item: ReorderPointRequest | ReorderItem, law: Distribution, sizes: Pmf | None = None
) -> tuple[float, float]:
    """The demand rate, and the standard deviation of demand over a lead time."""
    rate, variance = (law.mean, law.sd**2) if isinstance(law, Normal) else moments(law)
    if rate < 1e-12:
        return 0.0, 0.0
    if sizes is not None:
        variance = rate * (sizes.mean + sizes.variance / sizes.mean)
    sd = math.sqrt(variance * item.lead_time + (rate * item.lead_time_sd) ** 2)
    return rate, sd if sd >= 1e-12 else 0.0


def _whole(
    request: ReorderPointRequest, law: Distribution, sizes: Pmf | None, terms: Terms, idle: bool, warnings: list[Notice]
) -> _Solved:
    """`idle` marks continuous demand with a mean of 0, which is no demand at all."""
    message = "This demand comes in whole units; give a whole number."
    fields = {"reorder_point": request.reorder_point, "order_quantity": request.order_quantity}
    raise_if_any([Fault(f"/{field}", "wrong_type", message) for field, value in fields.items() if value and value % 1])
    pipeline = build_pipeline(Normal(0, 0) if idle else law, request.lead_time, request.lead_time_sd, sizes)
    up_to = request.policy == "order_up_to" and not pipeline.single_units
    if sizes and not up_to and (step := np.gcd.reduce(sizes.values[sizes.probabilities > 0])) > 1:
        message = f"Every order size is a multiple of {step}. Count this item in packs of {step}."
        raise invalid("/order_sizes/values", "common_factor", message)
    if request.reorder_point is not None:
        found = whole.Found(int(request.reorder_point), int(request.order_quantity or 1), False)
    else:
        found = (whole.best_up_to if up_to else whole.best_lots)(pipeline, terms)
    policy = (whole.price_up_to if up_to else whole.price_lots)(pipeline, terms, found.reorder_point, found.quantity)
    if not pipeline.exact:
        message = (
            "Demand over a lead time was approximated. Poisson and negative binomial demand are exact with a constant "
            "lead time, and /v1/models/periodic-review is exact for any demand."
        )
        warnings.append(Notice(code="approximate_demand", message=message, pointer="/demand"))
    plain = pipeline.exact and pipeline.single_units and pipeline.rate and not request.lead_time_sd
    variance = whole.wait_variance(pipeline, policy) if plain and policy.reorder_point >= -1 else None
    method = "zheng_federgruen" if up_to else "federgruen_zheng"
    return _Solved(policy, method, pipeline.rate, pipeline.exact, found.proven, variance)


def _continuous(
    request: ReorderPointRequest,
    law: Distribution,
    sizes: Pmf | None,
    terms: Terms,
    approximate: bool,
    warnings: list[Notice],
) -> _Solved:
    rate, sd = _lead_time_moments(request, law, sizes)
    shape = request.lead_time_distribution or "normal"
    demand = (Bell if shape == "normal" else Laplace)(rate * request.lead_time, sd)
    point, quantity, lost = request.reorder_point, request.order_quantity or 0.0, request.lost_sales
    if approximate and point is None:
        policy = continuous.approximate_policy(rate, demand, terms, lost)
    elif point is None:
        policy = continuous.best_policy(rate, demand, terms)
    elif approximate:
        policy = continuous.price_approximately(rate, demand, terms, lost, point, quantity)
    else:
        policy = continuous.price_policy(rate, demand, terms, point, quantity)
    warnings.extend(_doubts(policy, demand.mean, sd, approximate))
    certain = isinstance(law, Normal) and law.sd == 0 and sd == 0 and not approximate
    return _Solved(policy, f"{shape}_{'approximate' if approximate else 'full_cost'}", rate, certain, certain)


def _doubts(policy: Policy, mean: float, sd: float, approximate: bool) -> Iterator[Notice]:
    if sd > mean / 2 * (1 + 1e-9):
        message = (
            f"Demand over a lead time has mean {mean:.3g} and standard deviation {sd:.3g}, which a symmetric curve "
            "fits poorly. Poisson or negative binomial demand with the default method is safer."
        )
        yield Notice(code="negative_demand", message=message, pointer="/demand")
    if policy.order_quantity == 0:
        message = "Orders cost nothing, so reorder whatever is used at once. Give order_quantity for a usable lot."
        yield Notice(code="no_order_cost", message=message, pointer="/order_cost")
    if approximate and policy.order_quantity < mean + 2 * sd:
        message = "The method assumes one open order at most, but demand over a lead time often passes the quantity."
        yield Notice(code="overlapping_orders", message=message, pointer="/method")
    if approximate and policy.reorder_point < mean - 1e-9 * policy.order_quantity:
        message = (
            "The method assumes rare shortages, but safety stock is negative. Its answer may be far from the best."
        )
        yield Notice(code="frequent_shortages", message=message, pointer="/method")


def _check_shared(body: Node) -> Iterator[Fault]:
    yield from duplicate_names(body["items"])
    yield from one_of(body, "max_shortages", "max_backorders")


def _shared(request: SharedReorderRequest) -> SharedReorderAnswer:
    warnings: list[Notice] = []
    rows, spread = [], Spread()
    for at, item in enumerate(request.items):
        with solver_refusals(pointer := f"/items/{at}/demand"):
            law = steady_demand(item.demand, pointer, warnings, item.lead_time)
            if isinstance(law, Discrete):
                spread.expect(law)
            rows.append((*_lead_time_moments(item, law), item.order_cost, item.holding_cost, item.essentiality))
    table = np.array(rows, dtype=float)
    moving = table[:, 0] > 0
    catalogue, by_backorders = Catalogue(*table[moving].T), request.max_backorders is not None
    limit = request.max_backorders or request.max_shortages or 0.0
    found = share_limit(catalogue, limit, by_backorders, request.holding_on == "position")
    figures = np.zeros((len(rows), 5))
    figures[moving] = np.array(
        [found.quantities, found.safety_factors, found.shortages, found.backorders, found.costs]
    ).T
    levels = [
        ReorderLevel(
            item=item.id,
            reorder_point=rate * item.lead_time + factor * sd,
            order_quantity=quantity,
            safety_factor=factor,
            fill_rate=1 - short / rate if rate else 1.0,
            expected_backorders=backorders,
            cost_per_period=cost,
        )
        for item, (rate, sd, *_), (quantity, factor, short, backorders, cost) in zip(
            request.items, rows, figures.tolist(), strict=True
        )
    ]
    if floored := [level.item for level, row in zip(levels, rows, strict=True) if row[1] and not level.safety_factor]:
        message = f"The limit is loose enough for {quoted(floored)} to go below zero safety stock; it was held at 0."
        warnings.append(Notice(code="no_safety_stock", message=message, pointer="/items"))
    used = catalogue.weights @ (found.backorders if by_backorders else found.shortages)
    return SharedReorderAnswer(
        guarantee="heuristic",
        exact=False,
        method="presutti_trepp",
        warnings=warnings,
        items=levels,
        cost_per_period=found.costs.sum(),
        limits=[LimitUse(limit="max_backorders" if by_backorders else "max_shortages", used=used, price=found.price)],
    )
