"""Stock for a single selling period: the cost and profit forms, a last-time buy, and items under shared limits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from app.documents.nodes import Node, duplicate_names, unknown_names
from app.documents.parsing import solver_refusals
from app.faults import Fault, invalid
from app.schemas.base import Json, Notice
from app.schemas.demand import HistoryDemand, NormalDemand
from app.schemas.models.eoq import LimitUse
from app.schemas.models.newsvendor import (
    NewsvendorAnswer,
    NewsvendorBacktest,
    NewsvendorItem,
    NewsvendorLevel,
    NewsvendorRequest,
    SharedNewsvendorAnswer,
    SharedNewsvendorRequest,
)
from app.solvers.demand import NegativeBinomial, Normal, Pmf, Poisson
from app.solvers.models.continuous import Bell
from app.solvers.models.newsvendor import Newsvendor, stock_continuously, stock_whole_units
from app.solvers.models.pipeline import moments, over_periods
from app.usecases.common.forecasts import read_demand, read_level_demand
from app.usecases.models.reading import (
    Spread,
    excludes,
    guarantee,
    lead_time_within,
    needs,
    one_of,
    read,
    search_stopped,
)

Season = NewsvendorRequest | NewsvendorItem


def answer_newsvendor(document: Json) -> NewsvendorAnswer | SharedNewsvendorAnswer:
    if Node(document)["items"].given:
        return _shared(read(SharedNewsvendorRequest, document, _check_shared))
    return _single(read(NewsvendorRequest, document, _check_costs))


def _check_costs(item: Node, required: bool = True) -> Iterator[Fault]:
    yield from one_of(item, "backorder_cost", "price", "later_unit_cost", required=required)
    yield from needs(item, "backorder_cost", "holding_cost")
    yield from excludes(item, "backorder_cost", "unit_cost", "salvage_value", "goodwill_cost")
    for field in ("price", "later_unit_cost"):
        yield from needs(item, field, "unit_cost")
        yield from excludes(item, field, "holding_cost")
    if (cost := item["unit_cost"].number) is not None and (item["salvage_value"].number or 0) > cost >= 0:
        message = "A leftover unit may not fetch more than its unit_cost, or every unit would pay; lower it."
        yield item["salvage_value"].fault("salvage_above_cost", message)


def _check_shared(body: Node) -> Iterator[Fault]:
    items = body["items"].rows()
    yield from duplicate_names(body["items"])
    for item in items:
        yield from _check_costs(item, required=body["objective"].text in (None, "cost"))
    if limits := dict(body["limits"].entries()):
        yield from unknown_names(
            (use for item in items for use in item["uses"].entries()), limits, "limit", "unknown_limit"
        )


def _read_item(item: Season, pointer: str, warnings: list[Notice], spread: Spread) -> tuple[Newsvendor, bool]:
    """The item, and whether its demand is exactly the one that was asked for."""
    with solver_refusals(f"{pointer}/demand"):
        demand, exact = _season_demand(item, pointer, warnings, spread)
    if not exact:
        message = "Demand over this many periods has no exact distribution, so one was fitted to it."
        warnings.append(Notice(code="approximate_demand", message=message, pointer=f"{pointer}/periods"))
    if isinstance(demand, Bell) and demand.sd > demand.mean / 3 * (1 + 1e-9):
        message = (
            f"This normal distribution is negative {demand.covers(0):.1%} of the time, which distorts the figures. "
            "A negative binomial may fit better."
        )
        warnings.append(Notice(code="negative_demand", message=message, pointer=f"{pointer}/demand"))
    worth = item.later_unit_cost if item.price is None else item.price
    if worth is None:
        return Newsvendor(demand, item.holding_cost or 0.0, item.backorder_cost or 0.0), exact
    cost = item.unit_cost or 0.0
    return Newsvendor(demand, cost - (item.salvage_value or 0.0), worth + (item.goodwill_cost or 0.0) - cost), exact


def _season_demand(item: Season, pointer: str, warnings: list[Notice], spread: Spread) -> tuple[Pmf | Bell, bool]:
    reading = f"{pointer}/demand", warnings, lead_time_within(item.periods)
    is_whole = not (item.periods % 1 or item.periods_sd)
    stream = read_demand(item.demand, None, *reading) if is_whole else read_level_demand(item.demand, *reading)
    law, continuous = stream.at(1), isinstance(item.demand, NormalDemand)
    if stream.is_stationary:
        laws, times = [law], item.periods
    elif not is_whole:
        message = "With demand that changes by period, 'periods' must be a whole number and certain."
        raise invalid(f"{pointer}/periods", "changing_demand", message)
    else:
        spread.count(20 * int(item.periods))
        laws, times = [stream.at(period) for period in range(1, int(item.periods) + 1)], 1.0
        is_trend = isinstance(item.demand, HistoryDemand) and len(stream.cycle) == 1 and not item.demand.adjustments
        if item.periods < len(stream.lead_in) + len(stream.cycle) and not is_trend:
            message = f"Only the first {item.periods:g} of the forecast's periods count. Raise 'periods' to cover more."
            warnings.append(Notice(code="forecast_cut_short", message=message, pointer=f"{pointer}/periods"))
    for distinct in set(laws):
        spread.expect(distinct)
    pairs = [(law.mean, law.sd**2) if continuous and isinstance(law, Normal) else moments(law) for law in laws]
    rate, variance = sum(pair[0] for pair in pairs), sum(pair[1] for pair in pairs)
    mean, variance = rate * times, variance * times + (rate * item.periods_sd) ** 2
    if continuous:
        return Bell(mean, math.sqrt(variance)), not item.periods_sd
    if item.periods_sd or isinstance(law, Poisson) or (stream.is_stationary and isinstance(law, NegativeBinomial)):
        spread.expect(fitted := NegativeBinomial(mean, variance))
        total, exact = fitted.pmf, not item.periods_sd or isinstance(law, Poisson)
    elif stream.is_stationary:
        spread.add(law.pmf)
        total, exact = over_periods(law.pmf, times), not times % 1
    else:
        total, exact = Pmf.certain(0), True
        for law in laws:
            spread.add(total := total + law.pmf)
    spread.add(total)
    return total, exact


def _outcome(item: Season, vendor: Newsvendor, level: float) -> dict[str, Any]:
    mean, short, cost = vendor.demand.mean, vendor.shortage(level), vendor.cost(level)
    unit_cost = item.unit_cost or 0.0
    return {
        "order_up_to": level,
        "expected_cost": cost,
        "expected_profit": None if item.price is None else (item.price - unit_cost) * mean - cost,
        "expected_spend": None if item.later_unit_cost is None else unit_cost * mean + cost,
        "expected_shortage": short,
        "expected_leftover": vendor.leftover(level),
        "stockout_probability": vendor.stockout_probability(level),
        "fill_rate": 1 - min(short, mean) / mean if mean else 1.0,
        "safety_stock": level - mean,
    }


def _refuse_if_unbounded(item: Season, vendor: Newsvendor, pointer: str) -> None:
    certain = vendor.demand.sd == 0 if isinstance(vendor.demand, Bell) else vendor.demand.high == 0
    bounded = certain or (item.demand.distribution == "discrete" and not item.periods_sd)
    if vendor.over == 0 and vendor.under > 0 and not bounded:
        field = "salvage_value" if item.holding_cost is None else "holding_cost"
        message = "Leftovers cost nothing and demand has no upper limit, so no level is enough. Give them a cost."
        raise invalid(f"{pointer}/{field}", "unbounded", message)


def _single(request: NewsvendorRequest) -> NewsvendorAnswer:
    warnings: list[Notice] = []
    vendor, exact = _read_item(request, "", warnings, Spread())
    if (level := request.order_up_to) is None:
        _refuse_if_unbounded(request, vendor, "")
        level = vendor.best(request.whole_units)
    return NewsvendorAnswer(
        guarantee=guarantee(exact, chosen=request.order_up_to is None),
        exact=exact,
        method="critical_ratio" if request.order_up_to is None else "given",
        warnings=warnings,
        critical_ratio=vendor.under / (vendor.over + vendor.under) if vendor.under > 0 else 0.0,
        backtest=_backtest(request, vendor, level),
        **_outcome(request, vendor, level),
    )


def _backtest(request: NewsvendorRequest, vendor: Newsvendor, level: float) -> NewsvendorBacktest | None:
    if not isinstance(request.demand, HistoryDemand) or request.periods != 1 or request.periods_sd:
        return None
    seen = np.array([value for value in request.demand.observations if value is not None], dtype=float)
    return NewsvendorBacktest(
        holding_cost=vendor.over * np.maximum(level - seen, 0).sum(),
        backorder_cost=vendor.under * np.maximum(seen - level, 0).sum(),
        stockout_share=np.mean(seen > level),
        fill_rate=np.minimum(seen, level).sum() / seen.sum() if seen.any() else 1.0,
    )


def _shared(request: SharedNewsvendorRequest) -> SharedNewsvendorAnswer:
    warnings: list[Notice] = []
    spread, objective = Spread(), request.objective
    read_items = [_read_item(item, f"/items/{at}", warnings, spread) for at, item in enumerate(request.items)]
    vendors, exact = [vendor for vendor, _ in read_items], all(exact for _, exact in read_items)
    uses = np.array([[item.uses.get(name, 0.0) for item in request.items] for name in request.limits])
    limits = np.array(list(request.limits.values()), dtype=float)
    for at in np.flatnonzero(~uses.any(axis=0)) if objective == "cost" else ():
        _refuse_if_unbounded(request.items[at], vendors[at], f"/items/{at}")
    all_normal = all(isinstance(vendor.demand, Bell) for vendor in vendors)
    with solver_refusals("/items"):
        if all_normal and objective == "cost" and len(limits) == 1 and not request.whole_units:
            method, found = "priced_limits", stock_continuously(vendors, uses[0], float(limits[0]))
        else:
            method = "knapsack" if len(limits) == 1 else "integer_programme"
            found = stock_whole_units(vendors, uses, limits, objective)
    rows = [
        NewsvendorLevel(item=item.id, **_outcome(item, vendor, level))
        for item, vendor, level in zip(request.items, vendors, found.levels, strict=True)
    ]
    by_chance = objective == "no_shortage"
    return SharedNewsvendorAnswer(
        guarantee=guarantee(found.optimal and exact),
        exact=exact,
        method=method,
        warnings=warnings if found.optimal else [*warnings, search_stopped()],
        items=rows,
        expected_cost=sum(row.expected_cost for row in rows),
        expected_shortage=sum(row.expected_shortage for row in rows),
        no_shortage_probability=math.prod(1 - row.stockout_probability for row in rows),
        lower_bound=-math.expm1(-max(found.bound, 0.0)) if by_chance else found.bound,
        limits=[
            LimitUse(limit=name, used=used, price=None if by_chance else found.price)
            for name, used in zip(request.limits, uses @ np.array(found.levels), strict=True)
        ],
    )
